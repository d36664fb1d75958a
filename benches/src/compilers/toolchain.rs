//! Compiles C into a shared library, and loads it.

use std::path::Path;
use std::process::Command;

use libloading::Library;

use crate::element::Float;
use crate::gemm::case::Shape;
use crate::gemm::problem::Product;
use crate::harness::{Contender, Expect};
use crate::{Result, THREADS, report};

pub struct Toolchain {
    pub name: &'static str,
    pub threads: usize,
    pub program: &'static str,
    pub flags: &'static str,
}

pub const POLLY: Toolchain =
    Toolchain::new("polly", 1, "clang-19", "-O3 -ffast-math -march=native -mllvm -polly");

#[rustfmt::skip]
pub const ALL: [Toolchain; 7] = [
    Toolchain::new("gcc-O0", 1, "gcc", "-O0"),
    Toolchain::new("gcc-O2", 1, "gcc", "-O2"),
    Toolchain::new("gcc-Ofast", 1, "gcc", "-Ofast -march=native"),
    Toolchain::new("graphite", 1, "gcc", "-Ofast -march=native -floop-nest-optimize"),
    POLLY,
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

    /// Compiles `text` with the macros in `definitions`, as in `M=2 N=3`, into files named after
    /// `stem`. The loader caches by path, so every library needs its own.
    pub fn load(&self, text: &str, definitions: &str, stem: &Path) -> Result<&'static Library> {
        let [source, object, library] =
            ["c", "o", "so"].map(|extension| stem.with_extension(extension));
        std::fs::write(&source, text)?;
        run(Command::new(self.program)
            .args(self.flags.split(' '))
            .args(definitions.split(' ').map(|definition| format!("-D{definition}")))
            .args(["-fPIC", "-c", "-o"])
            .args([&object, &source]))?;
        // Linking with the fast-math flags would add start-up code that flushes denormals to
        // zero for the whole process.
        run(Command::new(self.program)
            .args(["-shared", "-o"])
            .args([&library, &object])
            .args((self.threads > 1).then_some("-lgomp")))?;
        // SAFETY: the library was just built from plain loops. It is never unloaded, because
        // OpenMP's workers outlive the calls.
        Ok(Box::leak(Box::new(unsafe { Library::new(&library) }?)))
    }

    pub fn report_missing(&self, error: &str) {
        let Self { name, threads, program, .. } = *self;
        let peer = format!("{name} on {}", report::threads(threads));
        let install = format!("apt-get install {program}");
        report::missing_peer(&peer, &format!("{program}: {error}"), &install);
    }

    pub fn contender<T: Float>(&self, product: &Product<T>, directory: &Path) -> Result<Contender> {
        let Shape { m, n, k } = product.case.shape;
        let stem =
            directory.join(format!("{}-{}-{}-{m}x{n}x{k}", self.name, self.threads, T::NAME));
        let definitions = format!("T={} M={m} N={n} K={k}", T::C_NAME);
        let library = self.load(include_str!("matmul.c"), &definitions, &stem)?;
        // SAFETY: matmul.c gives this signature.
        let matmul =
            unsafe { *library.get::<unsafe extern "C" fn(*const T, *const T, *mut T)>("matmul")? };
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
