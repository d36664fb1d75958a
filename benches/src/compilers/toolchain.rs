//! Compiles the C loop into a shared library, and loads it.

use std::path::Path;
use std::process::Command;

use libloading::Library;

use crate::element::Float;
use crate::gemm::case::Shape;
use crate::gemm::problem::Product;
use crate::harness::{Contender, Expect};
use crate::{Result, THREADS};

pub struct Toolchain {
    pub name: &'static str,
    pub threads: usize,
    pub program: &'static str,
    pub flags: &'static str,
}

#[rustfmt::skip]
pub const ALL: [Toolchain; 7] = [
    Toolchain::new("gcc-O0", 1, "gcc", "-O0"),
    Toolchain::new("gcc-O2", 1, "gcc", "-O2"),
    Toolchain::new("gcc-Ofast", 1, "gcc", "-Ofast -march=native"),
    Toolchain::new("graphite", 1, "gcc", "-Ofast -march=native -floop-nest-optimize"),
    Toolchain::new("polly", 1, "clang-19", "-O3 -ffast-math -march=native -mllvm -polly"),
    Toolchain::new("graphite", THREADS, "gcc",
        "-Ofast -march=native -floop-nest-optimize -floop-parallelize-all \
         -ftree-parallelize-loops=2"),
    // Polly leaves a nest serial once it has matched it as a matrix product.
    Toolchain::new("polly", THREADS, "clang-19",
        "-O3 -ffast-math -march=native -mllvm -polly -mllvm -polly-parallel \
         -mllvm -polly-pattern-matching-based-opts=false"),
];

const _: () = assert!(THREADS == 2, "update -ftree-parallelize-loops");

impl Toolchain {
    const fn new(
        name: &'static str,
        threads: usize,
        program: &'static str,
        flags: &'static str,
    ) -> Self {
        Self { name, threads, program, flags }
    }

    pub fn contender<T: Float>(&self, product: &Product<T>, directory: &Path) -> Result<Contender> {
        let Shape { m, n, k } = product.case.shape;
        // The loader caches by path, so every library needs its own.
        let stem =
            directory.join(format!("{}-{}-{}-{m}x{n}x{k}", self.name, self.threads, T::NAME));
        let [source, object, library] =
            ["c", "o", "so"].map(|extension| stem.with_extension(extension));
        std::fs::write(&source, include_str!("matmul.c"))?;
        run(Command::new(self.program)
            .args(self.flags.split(' '))
            .args([
                format!("-DT={}", T::C_NAME),
                format!("-DM={m}"),
                format!("-DN={n}"),
                format!("-DK={k}"),
            ])
            .args(["-fPIC", "-c", "-o"])
            .args([&object, &source]))?;
        // Linking with the fast-math flags would add start-up code that flushes denormals to
        // zero for the whole process.
        run(Command::new(self.program)
            .args(["-shared", "-o"])
            .args([&library, &object])
            .args((self.threads > 1).then_some("-lgomp")))?;

        // SAFETY: the library was just built from matmul.c, which gives this signature. It is
        // never unloaded, because OpenMP's workers outlive the calls.
        let matmul = unsafe {
            let library = Box::leak(Box::new(Library::new(&library)?));
            *library.get::<unsafe extern "C" fn(*const T, *const T, *mut T)>("matmul")?
        };
        let contender =
            product.contender(self.name, self.threads, Expect::Close, move |a, b, c| {
                // SAFETY: the slices are disjoint, and of the shape the loop was compiled for.
                unsafe { matmul(a.as_ptr(), b.as_ptr(), c.as_mut_ptr()) }
            });
        Ok(Contender { baseline: true, ..contender })
    }
}

fn run(command: &mut Command) -> Result<()> {
    let output = command.output()?;
    if output.status.success() {
        return Ok(());
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    Err(errors.lines().next().unwrap_or("the compiler failed").into())
}
