//! The buffers of `image`.

use super::release::{ImageBuffer, Luma, LumaA, Pixel, Rgb, Rgba};
use crate::view::Library;
use crate::{Layout, LayoutMut, Strided};

/// The samples of an image, which may be lent for writing.
pub trait Samples<T>: std::ops::Deref<Target = [T]> + Sized {
    /// All of them, for writing.
    fn exclusive<P: Pixel<Subpixel = T>>(image: &mut ImageBuffer<P, Self>) -> Option<&mut [T]>;
}

macro_rules! samples {
    ($($container:ty: |$image:pat_param| $exclusive:expr;)*) => {$(
        impl<T> Samples<T> for $container {
            fn exclusive<P: Pixel<Subpixel = T>>($image: &mut ImageBuffer<P, Self>) -> Option<&mut [T]> {
                $exclusive
            }
        }
    )*};
}
samples! {
    Vec<T>: |image| Some(image);
    &mut [T]: |image| Some(image);
    &[T]: |_| None;
}

/// An index is `(x, y)`, and the pixels lie row after row.
macro_rules! pixels {
    ($($Pixel:ident: $channels:literal),*) => {$(
        impl<T, C: Samples<T>> Strided<2> for ImageBuffer<$Pixel<T>, C>
        where
            $Pixel<T>: Pixel<Subpixel = T>,
        {
            type Element = $Pixel<T>;
            const LIBRARY: Library = Library::Images;

            #[inline]
            fn layout(&self) -> Option<Layout<'_, $Pixel<T>, 2>> {
                let (shape, cells) = ([self.width() as usize, self.height() as usize], self.as_chunks::<$channels>().0);
                // SAFETY: That array is the only field of the pixel, which is `repr(C)` or transparent.
                let cells = unsafe { &*(std::ptr::from_ref(cells) as *const [$Pixel<T>]) };
                Layout::new(cells, shape, [1, shape[0]])
            }

            #[inline]
            fn layout_mut(&mut self) -> Option<LayoutMut<'_, $Pixel<T>, 2>> {
                let shape = [self.width() as usize, self.height() as usize];
                let cells = C::exclusive(self)?.as_chunks_mut::<$channels>().0;
                // SAFETY: As above.
                let cells = unsafe { &mut *(std::ptr::from_mut(cells) as *mut [$Pixel<T>]) };
                LayoutMut::new(cells, shape, [1, shape[0]])
            }
        }
    )*};
}
pixels!(Luma: 1, LumaA: 2, Rgb: 3, Rgba: 4);
