//! imageproc's filter, which runs on one thread.

use image::{ImageBuffer, Luma, Primitive};
use imageproc::definitions::Clamp;
use imageproc::filter::filter;
use imageproc::kernel::Kernel;

use super::filters::Operands;
use crate::harness::Expect;
use crate::nests::twins::{Cells, Twins};

/// Adds imageproc to the `twins`. The call is the body of its `filter_clamped`.
pub(super) fn join<T, K>(
    twins: Twins<Option<Vec<T>>>,
    Operands { image, n, taps, size }: Operands<T, K>,
) -> Twins<Option<Vec<T>>>
where
    T: Cells + Primitive + Clamp<K> + Into<K>,
    K: Primitive + 'static,
{
    let image = ImageBuffer::<Luma<T>, _>::from_raw(n as u32, n as u32, image);
    let image = image.expect("the image has n × n pixels");
    twins.with("imageproc", Expect::Exact, move |out| {
        let kernel = Kernel::new(&taps, size as u32, size as u32);
        *out = Some(filter::<_, _, _, Luma<T>>(&image, kernel, <T as Clamp<K>>::clamp).into_raw());
    })
}
