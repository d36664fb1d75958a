//! The values of the interpreter.

use lattice_tile_core::nest::tree::Operation;

pub type Value = u64;

/// A hash that depends on the order of the two. It is odd, so that long products do not vanish.
pub fn mix(a: Value, b: Value) -> Value {
    let x = (a.rotate_left(23) ^ 0x2545_f491_4f6c_dd1d).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 31).wrapping_add(b).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (x ^ x >> 29) | 1
}

pub fn hash(source: usize, operands: &[Value]) -> Value {
    operands.iter().fold(mix(0, source as Value), |hash, &operand| mix(hash, operand))
}

/// True for two hashes in three.
pub fn bit(hash: Value) -> bool {
    !(hash >> 8).is_multiple_of(3)
}

pub fn exact(operation: Operation, operands: &[Value]) -> Value {
    let (a, b) = (operands[0], operands[1]);
    match operation {
        Operation::Add | Operation::WrappingAdd => a.wrapping_add(b),
        Operation::Subtract => a.wrapping_sub(b),
        Operation::Multiply => a.wrapping_mul(b),
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
        Operation::MulAdd => a.wrapping_mul(b).wrapping_add(operands[2]),
    }
}
