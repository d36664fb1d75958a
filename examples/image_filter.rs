//! Sobel edges of an `image::GrayImage`, written with that crate's own accessors and a helper.
//!
//! `cargo run --release --features image --example image_filter`

use std::time::Instant;

use image::{GrayImage, Luma};

macro_rules! filter {
    ($(#[$attribute:meta])? mod $name:ident) => {
        $(#[$attribute])?
        mod $name {
            use image::{GrayImage, Luma};

            fn at(image: &GrayImage, x: u32, y: u32) -> i16 {
                i16::from(image.get_pixel(x, y)[0])
            }

            pub fn edges(image: &GrayImage) -> GrayImage {
                let mut edges = GrayImage::new(image.width() - 2, image.height() - 2);
                for (x, y, pixel) in edges.enumerate_pixels_mut() {
                    let (mut across, mut down) = (0, 0);
                    for step in 0..3 {
                        let weight = 1 + i16::from(step == 1);
                        across += weight * (at(image, x + 2, y + step) - at(image, x, y + step));
                        down += weight * (at(image, x + step, y + 2) - at(image, x + step, y));
                    }
                    *pixel = Luma([(across.max(-across) + down.max(-down)).min(255) as u8]);
                }
                edges
            }
        }
    };
}

filter!(mod plain);
filter!(#[lattice_tile::lattice_tile] mod tiled);

/// The result of `filter`, and its best time in milliseconds.
fn timed(filter: fn(&GrayImage) -> GrayImage, image: &GrayImage) -> (GrayImage, f64) {
    let run = |_| {
        let start = Instant::now();
        (filter(image), start.elapsed().as_secs_f64() * 1e3)
    };
    (0..5).map(run).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are five runs")
}

fn main() {
    let rings = GrayImage::from_fn(1920, 1080, |x, y| Luma([((x * x + y * y) / 512) as u8]));
    let [(expected, plain), (edges, tiled)] =
        [plain::edges, tiled::edges].map(|filter| timed(filter, &rings));
    assert!(edges == expected);
    println!(
        "1920 x 1080: the same bits in {tiled:.2} ms, and {plain:.2} ms without the attribute"
    );
}
