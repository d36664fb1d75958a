//! Arguments and panic messages, which `std` lacks on `wasm32-unknown-unknown`. `hosts/node.mjs` is
//! the other side.

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Writes at most `room` bytes, and returns how many.
    fn read_arguments(start: *mut u8, room: usize) -> usize;
    fn print(start: *const u8, length: usize);
}

/// Has panics printed, and returns the program's arguments.
pub fn start() -> Vec<String> {
    std::panic::set_hook(Box::new(|panic| {
        let text = format!("{panic}\n");
        // SAFETY: The host reads just these bytes.
        unsafe { print(text.as_ptr(), text.len()) };
    }));
    let mut bytes = [0; 256];
    // SAFETY: The host stays within the array.
    let length = unsafe { read_arguments(bytes.as_mut_ptr(), bytes.len()) };
    String::from_utf8_lossy(&bytes[..length]).split(' ').map(str::to_owned).collect()
}
