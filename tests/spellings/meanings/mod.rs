//! Valid code that a careless reading would change. Each function gives the value or the panic of its
//! plain twin: in tiles, or as written for the reason that stands before it. A case that gives a reason
//! needs a bound that is no constant, since an optimised build does not report tiny nests.

/// Makes a test of each case: some items, a function `run`, and a call of it if it has parameters.
macro_rules! meanings {
    ($(
        $path:ident $(($reason:literal))? $([$($options:tt)*])? $name:ident {
            { $($items:tt)* }
            { fn run $($function:tt)* }
            $(|$run:ident| $call:block)?
        }
    )*) => {$(
        #[allow(dead_code, unused, nonstandard_style, reason = "the code is other people's")]
        mod $name {
            $($items)*

            mod plain {
                use super::*;
                pub(super) fn run $($function)*
            }

            #[lattice_tile::lattice_tile(points = 7, $($($options)*)?)]
            mod tiled {
                use super::*;
                pub(super) fn run $($function)*

                /// With this in the module, a refusal is reported and is no error.
                fn clear(c: &mut [u8], n: usize) {
                    for i in 0..n { for j in 0..n { c[i * n + j] = 0; } }
                }
            }

            #[test]
            fn keeps_its_meaning() {
                same!(crate::common::Path::$path $(($reason))?, stringify!($name), [tiled], |twin| {
                    let mut value = None;
                    let panic = crate::common::panic_of(|| value = Some(call!(twin::run $(, $run $call)?)));
                    (value, panic)
                });
            }
        }
    )*};
}

macro_rules! call {
    ($function:path) => {
        $function()
    };
    ($function:path, $run:ident $call:block) => {{
        let $run = $function;
        $call
    }};
}

mod borrows;
mod names;
mod namesakes;
mod order;
mod types;
