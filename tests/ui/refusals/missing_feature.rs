struct Image;

#[lattice_tile::lattice_tile]
fn brighten(image: &mut Image) {
    for (x, y, pixel) in image.enumerate_pixels_mut() {
        for channel in 0..3 {
            pixel[channel] = (x + y) as u8;
        }
    }
}

impl Image {
    fn enumerate_pixels_mut(&mut self) -> Vec<(u32, u32, &mut [u8; 3])> {
        Vec::new()
    }
}

fn main() {}
