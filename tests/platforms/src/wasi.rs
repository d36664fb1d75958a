//! The functions for threads that `std` is linked with, which the wasi-libc of Debian 12 lacks. They
//! start none.

use std::ffi::{c_int, c_void};

const NOT_SUPPORTED: c_int = 58;

macro_rules! stand_ins {
    ($(fn $name:ident($($parameter:ty),*) = $status:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($(_: $parameter),*) -> c_int {
            $status
        }
    )*};
}

stand_ins! {
    fn pthread_attr_init(*mut c_void) = 0;
    fn pthread_attr_destroy(*mut c_void) = 0;
    fn pthread_attr_setstacksize(*mut c_void, usize) = 0;
    fn pthread_create(*mut c_void, *const c_void, *const c_void, *mut c_void) = NOT_SUPPORTED;
    fn pthread_detach(*mut c_void) = NOT_SUPPORTED;
}
