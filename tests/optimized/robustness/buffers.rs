//! Buffers with no room to spare, and strides at the limits of the arithmetic.

use crate::common::sample::values;
use crate::common::{Path, panic_of};
use crate::nests::{in_place, packed, plain};

#[cfg(unix)]
mod fenced {
    //! Operands that touch an inaccessible page, so that one byte too many is fatal in any build.

    use std::alloc::{self, Layout};
    use std::ffi::{c_int, c_void};
    use std::fmt::Debug;
    use std::ops::{AddAssign, Mul};

    use super::{Path, in_place, packed, plain, values};
    use crate::common::sample::Random;
    use crate::nests::{in_columns, in_rows};

    /// A multiple of every system's page size.
    const PAGE: usize = 64 << 10;
    const NO_ACCESS: c_int = 0;
    const READ_AND_WRITE: c_int = 3;

    unsafe extern "C" {
        fn mprotect(start: *mut c_void, bytes: usize, protection: c_int) -> c_int;
    }

    /// Four accessible pages between two that are not.
    struct Fenced(*mut u8);

    impl Fenced {
        const ROOM: usize = 4 * PAGE;
        const LAYOUT: Layout = match Layout::from_size_align(Self::ROOM + 2 * PAGE, PAGE) {
            Ok(layout) => layout,
            Err(_) => unreachable!(),
        };

        fn new() -> Self {
            // SAFETY: The size is not zero.
            let fenced = Self(unsafe { alloc::alloc(Self::LAYOUT) });
            fenced.protect(NO_ACCESS);
            fenced
        }

        fn protect(&self, protection: c_int) {
            for fence in [self.0, self.0.wrapping_add(PAGE + Self::ROOM)] {
                // SAFETY: The pages are this value's own, and nothing refers to them.
                assert_eq!(unsafe { mprotect(fence.cast(), PAGE, protection) }, 0);
            }
        }

        /// A copy of `cells` that touches the first fence or the last.
        fn place<T: Copy>(&mut self, cells: &[T], at_end: bool) -> &mut [T] {
            let spare = Self::ROOM.checked_sub(size_of_val(cells)).expect("it fits");
            let start = self.0.wrapping_add(PAGE + if at_end { spare } else { 0 });
            // SAFETY: The range lies between the fences, and either end of the room is aligned.
            unsafe {
                start.cast::<T>().copy_from(cells.as_ptr(), cells.len());
                std::slice::from_raw_parts_mut(start.cast(), cells.len())
            }
        }
    }

    impl Drop for Fenced {
        fn drop(&mut self) {
            self.protect(READ_AND_WRITE);
            // SAFETY: `new` allocated it with this layout.
            unsafe { alloc::dealloc(self.0, Self::LAYOUT) };
        }
    }

    /// The cells up to the last that these extents and strides reach.
    fn exact<T: Random>([x, y]: [usize; 2], [down, across]: [usize; 2]) -> Vec<T> {
        values(x as u64, (x - 1) * down + (y - 1) * across + 1)
    }

    fn products<T: Random + Debug + Copy + Send + Sync + AddAssign + Mul<Output = T>>() {
        let [mut a, mut b, mut c] = [(); 3].map(|()| Fenced::new());
        let shapes =
            [[1, 1, 1], [1, 67, 9], [9, 1, 33], [7, 15, 1], [5, 17, 3], [13, 31, 18], [25, 65, 7]];
        for shape @ [m, n, k] in shapes {
            let padded = in_rows([m, n + 3, k + 1]);
            for strides in [in_rows(shape), in_columns(shape), padded] {
                for at_end in [false, true] {
                    let a = &*a.place(&exact::<T>([m, k], strides[0]), at_end);
                    let b = &*b.place(&exact([k, n], strides[1]), at_end);
                    same!(Path::Contraction, (shape, strides), [packed, in_place], |twin| {
                        let c = c.place(&exact([m, n], strides[2]), at_end);
                        twin::product([a, b], c, shape, strides);
                        c
                    });
                }
            }
        }
    }

    #[test]
    fn products_stay_inside_their_operands() {
        products::<f64>();
        products::<f32>();
    }

    fn transposes<T: Random + Debug + Copy + Send + Sync>() {
        let [mut src, mut dst] = [(); 2].map(|()| Fenced::new());
        for shape @ [h, w] in [[1, 1], [1, 70], [70, 1], [7, 9], [16, 16], [17, 31], [65, 47]] {
            for (pad, at_end) in [(0, false), (0, true), (5, true)] {
                let src = &*src.place(&exact::<T>(shape, [w + pad, 1]), at_end);
                same!(Path::Sweep, (shape, pad), [packed, in_place], |twin| {
                    let dst = dst.place(&exact([w, h], [h + pad, 1]), at_end);
                    twin::transpose(src, dst, shape, [w + pad, h + pad]);
                    dst
                });
            }
        }
    }

    #[test]
    fn transposes_stay_inside_their_operands() {
        transposes::<u8>();
        transposes::<u16>();
        transposes::<[u8; 3]>();
        transposes::<f32>();
        transposes::<f64>();
        transposes::<[f64; 2]>();
    }
}

/// Each of them wraps to a small number, or changes sign, under some small factor.
const HUGE: [usize; 8] = [
    usize::MAX,
    usize::MAX - 7,
    usize::MAX / 2,
    usize::MAX / 2 + 1,
    usize::MAX / 4 + 1,
    usize::MAX / 8 + 1,
    usize::MAX / 16 + 1,
    usize::MAX / 7,
];

#[test]
fn a_huge_stride_panics_as_in_the_plain_loop() {
    let a = values::<f64>(1, 81);
    for huge in HUGE {
        for position in 0..6 {
            let mut strides = [[9, 1]; 3];
            strides.as_flattened_mut()[position] = huge;
            same!(Path::Plain(""), strides, [packed, in_place], |twin| {
                let mut c = values(2, 81);
                let panic = panic_of(|| twin::product([&a, &a], &mut c, [9; 3], strides));
                (panic.expect("the index is out of range"), c)
            });
        }
        for strides in [[huge, 9], [9, huge]] {
            same!(Path::Plain(""), strides, [packed, in_place], |twin| {
                let mut dst = values(2, 81);
                let panic = panic_of(|| twin::transpose(&a, &mut dst, [9; 2], strides));
                (panic.expect("the index is out of range"), dst)
            });
        }
    }
}

#[test]
fn a_huge_stride_is_harmless_along_a_loop_of_one_iteration() {
    let a = values::<f64>(1, 1600);
    for huge in HUGE {
        for (shape, strides) in [
            ([1, 40, 40], [[huge, 1], [40, 1], [huge, 1]]),
            ([40, 1, 40], [[40, 1], [1, huge], [1, huge]]),
            ([40, 40, 1], [[1, huge], [huge, 1], [40, 1]]),
        ] {
            same!(Path::Either, strides, [packed, in_place], |twin| {
                let mut c = values(2, 1600);
                twin::product([&a, &a], &mut c, shape, strides);
                c
            });
        }
        for (shape, strides) in [([1, 40], [huge, 1]), ([40, 1], [1, huge])] {
            same!(Path::Either, strides, [packed, in_place], |twin| {
                let mut dst = values(2, 40);
                twin::transpose(&a, &mut dst, shape, strides);
                dst
            });
        }
    }
}

#[test]
fn zero_sized_cells_may_lie_any_distance_apart() {
    let (src, mut dst) = ([(); usize::MAX], [(); usize::MAX]);
    for huge in HUGE {
        for side in [2, 5, 40] {
            same!(Path::Either, (huge, side), [packed, in_place], |twin| {
                panic_of(|| twin::transpose(&src, &mut dst, [side; 2], [huge; 2]))
            });
        }
    }
}

#[test]
fn huge_extents_panic_as_in_the_plain_loop() {
    let a = values::<f64>(1, 81);
    for huge in HUGE {
        for shape in [[huge, 9, 9], [9, huge, 9], [9, 9, huge], [huge; 3]] {
            same!(Path::Plain(""), shape, [packed, in_place], |twin| {
                let mut c = values(2, 81);
                let panic = panic_of(|| twin::product([&a, &a], &mut c, shape, [[9, 1]; 3]));
                (panic.expect("the index is out of range"), c)
            });
        }
    }
}
