//! Measures lattice-tile against tuned libraries, C compilers and the plain loops.
//!
//! `cargo run --release -p lattice-tile-benches -- --help` lists suites and filters.

mod build_cost;
mod cli;
mod compilers;
mod element;
mod gemm;
mod harness;
mod machine;
#[cfg(any(
    feature = "affine",
    feature = "grids",
    feature = "in-place",
    feature = "passes",
    feature = "polybench",
    feature = "programs",
    feature = "spellings"
))]
mod nests;
mod report;
#[cfg(feature = "small")]
mod small;

use std::process::ExitCode;

use cli::{Options, Suite};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The thread count of every contender that is not serial.
const THREADS: usize = 2;

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if args.iter().any(|arg| arg == "--help" || arg == "-h") {
        print!("{}", cli::HELP);
        return ExitCode::SUCCESS;
    }
    let options = match Options::parse(&args) {
        Ok(options) => options,
        Err(error) => {
            eprintln!("error: {error}\nSee --help.");
            return ExitCode::from(2);
        }
    };
    // SAFETY: no other thread has been started.
    unsafe { configure_peers(&options) };
    match run(&options, &args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options, args: &[String]) -> Result<()> {
    if options.serve {
        return gemm::remote::serve(options);
    }
    if cfg!(debug_assertions) {
        return Err("a debug build measures nothing of use; pass --release to cargo".into());
    }
    rayon::ThreadPoolBuilder::new().num_threads(THREADS).build_global()?;

    report::progress("starting");
    println!("# lattice-tile benchmark\n");
    if !args.is_empty() {
        println!("Arguments: `{}`\n", args.join(" "));
    }
    println!("{}\n\n{}\n", machine::describe(), harness::method(options.rounds));

    let mut rows = 0;
    for suite in &options.suites {
        rows += match suite {
            Suite::Gemm => gemm::run(options)?,
            Suite::Idle => gemm::idle::run(options)?,
            #[cfg(feature = "small")]
            Suite::Small => small::run(options)?,
            Suite::Compilers => compilers::run(options)?,
            #[cfg(feature = "spellings")]
            Suite::Spellings => nests::spellings::run(options)?,
            #[cfg(feature = "affine")]
            Suite::Affine => nests::affine::run(options)?,
            #[cfg(feature = "passes")]
            Suite::Passes => nests::passes::run(options)?,
            #[cfg(feature = "in-place")]
            Suite::InPlace => nests::in_place::run(options)?,
            #[cfg(feature = "programs")]
            Suite::Programs => nests::programs::run(options)?,
            #[cfg(feature = "grids")]
            Suite::Grids => nests::grids::run(options)?,
            #[cfg(feature = "grids")]
            Suite::Widths => nests::grids::widths::run(options)?,
            #[cfg(feature = "polybench")]
            Suite::Polybench => nests::polybench::run(options)?,
            Suite::Build => build_cost::run(options)?,
        };
    }
    if rows == 0 {
        return Err("the filters leave nothing to measure".into());
    }
    report::progress("done");
    Ok(())
}

/// Sets the variables that the peers read once, when they start.
///
/// # Safety
///
/// The process must have only one thread.
unsafe fn configure_peers(options: &Options) {
    let matrixmultiply_threads = if options.serve { THREADS } else { 1 };
    // SAFETY: the caller guarantees that no other thread reads the environment.
    unsafe {
        std::env::set_var("MATMUL_NUM_THREADS", matrixmultiply_threads.to_string());
        std::env::set_var("OMP_NUM_THREADS", THREADS.to_string());
        std::env::set_var("OPENBLAS_NUM_THREADS", THREADS.to_string());
        // Idle workers spin for 2^22 cycles: they stay hot within a batch and sleep soon after it.
        std::env::set_var("OPENBLAS_THREAD_TIMEOUT", "22");
        // Some hosts pin an old kernel through these, which would handicap OpenBLAS.
        std::env::remove_var("OPENBLAS_CORETYPE");
        std::env::remove_var("OPENBLAS_L2_SIZE");
    }
}
