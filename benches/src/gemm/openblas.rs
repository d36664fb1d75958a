//! OpenBLAS, loaded at run time from the Python wheel `scipy-openblas32`.

use std::env::consts::DLL_SUFFIX;
use std::ffi::{CStr, c_char, c_int};
use std::path::PathBuf;
use std::process::Command;

use libloading::Library;

use super::case::Shape;
use super::problem::Product;
use crate::element::Float;
use crate::harness::{Contender, Expect};
use crate::{Result, machine};

pub const INSTALL: &str = "python3 -m pip install scipy-openblas32";

const ROW_MAJOR: c_int = 101;
const AS_STORED: c_int = 111;
const TRANSPOSED: c_int = 112;

/// The signature of `cblas_dgemm`.
#[rustfmt::skip]
type Gemm<T> = unsafe extern "C" fn(
    c_int, c_int, c_int, c_int, c_int, c_int,
    T, *const T, c_int, *const T, c_int,
    T, *mut T, c_int,
);

/// Never unloaded, because the library's workers run its code until the process ends.
pub struct OpenBlas(&'static Library);

impl OpenBlas {
    pub fn load() -> Result<Self> {
        let path = locate().ok_or("python3 does not find scipy_openblas32")?;
        // SAFETY: loading OpenBLAS only picks a kernel and starts its workers.
        let library = unsafe { Library::new(path) }?;
        Ok(Self(Box::leak(Box::new(library))))
    }

    /// The version, and the kernel that the library picked for this processor.
    pub fn describe(&self) -> Result<String> {
        let text = |symbol: &str| -> Result<String> {
            // SAFETY: both functions take nothing and return a static C string.
            let text = unsafe {
                CStr::from_ptr(self.0.get::<unsafe extern "C" fn() -> *const c_char>(symbol)?())
            };
            Ok(text.to_string_lossy().into_owned())
        };
        let kernel = text("scipy_openblas_get_corename")?;
        let config = text("scipy_openblas_get_config")?;
        Ok(format!("OpenBLAS picked its {kernel} kernel (`{}`).", config.trim()))
    }

    pub fn contender<T: Float>(&self, product: &Product<T>, threads: usize) -> Result<Contender> {
        // SAFETY: these are the signatures in cblas.h, and the library stays loaded.
        let (gemm, set_threads) = unsafe {
            (
                *self.0.get::<Gemm<T>>(T::CBLAS_GEMM)?,
                *self.0.get::<extern "C" fn(c_int)>("scipy_openblas_set_num_threads")?,
            )
        };
        let Shape { m, n, k } = product.case.shape;
        let (m, n, k) = (c_int::try_from(m)?, c_int::try_from(n)?, c_int::try_from(k)?);
        let layout = product.case.layout;
        let (a_order, lda) = if layout.a_transposed { (TRANSPOSED, m) } else { (AS_STORED, k) };
        let (b_order, ldb) = if layout.b_transposed { (TRANSPOSED, k) } else { (AS_STORED, n) };
        let contender = product.contender("openblas", threads, Expect::Close, move |a, b, c| {
            let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
            // SAFETY: the slices hold dense matrices of the case's shape and layout.
            unsafe {
                gemm(ROW_MAJOR, a_order, b_order, m, n, k, T::ONE, a, lda, b, ldb, T::ONE, c, n)
            }
        });
        Ok(Contender {
            prepare: Some(Box::new(move || set_threads(threads as c_int))),
            ..contender
        })
    }
}

fn locate() -> Option<PathBuf> {
    const SCRIPT: &str = "import scipy_openblas32 as wheel; print(wheel.get_lib_dir())";
    let ask = |python| machine::first_line(Command::new(python).args(["-c", SCRIPT]));
    let directory = ["python3", "python"].into_iter().find_map(ask)?;
    let file = std::fs::read_dir(directory).ok()?.flatten().find(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("libscipy_openblas") && name.ends_with(DLL_SUFFIX)
    })?;
    Some(file.path())
}
