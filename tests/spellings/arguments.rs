//! Arguments for a spelling, made from the name and the type of each parameter.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Mutex;

use lattice_tile::{Layout, LayoutMut, Strided};

use crate::common::sample::{Random, rows, values};

pub const M: usize = 37;
pub const K: usize = 35;
pub const N: usize = 41;

/// The rows and columns of the operand with this name. A `t` stands for a transpose.
fn shape(name: &str) -> [usize; 2] {
    match name {
        "a" | "a2" => [M, K],
        "b" | "b2" => [K, N],
        "bt" => [N, K],
        "c" | "c2" | "mask" => [M, N],
        "ct" => [N, M],
        "x" => [1, K],
        "y" => [1, M],
        "z" => [1, N],
        "s" | "s2" | "s3" => [N, N],
        _ => [256, 256],
    }
}

fn seed(name: &str) -> u64 {
    name.bytes().fold(0, |seed, byte| (seed * 131 + u64::from(byte)) % 65_521)
}

/// Gives `value` up for good. Its address is kept, so that a leak checker reports only other memory.
fn lend<'a, T>(value: T) -> &'a mut T {
    static LENT: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    let lent = Box::leak(Box::new(value));
    LENT.lock().unwrap().push(std::ptr::from_ref(lent).addr());
    lent
}

pub trait Argument {
    fn named(name: &str) -> Self;
}

macro_rules! arguments {
    ($([$($generics:tt)*] $ty:ty = |$name:ident| $value:expr;)*) => {$(
        impl<$($generics)*> Argument for $ty {
            fn named($name: &str) -> Self {
                $value
            }
        }
    )*};
}

arguments! {
    [] usize = |name| match name { "m" => M, "k" => K, "n" => N, _ => 3 };
    [] u32 = |name| usize::named(name) as u32;
    [] i32 = |name| usize::named(name) as i32;
    [] u64 = |name| usize::named(name) as u64;
    [] bool = |name| name != "no";
    [] f32 = |name| f64::named(name) as f32;
    [] f64 = |name| 0.3 + seed(name) as f64 / 1e5;
    [T: Random] Vec<T> = |name| values(seed(name), shape(name).iter().product());
    [T: Random] Vec<Vec<T>> = |name| rows(seed(name), shape(name)[0], shape(name)[1]);
    [T: Random] VecDeque<T> = |name| Vec::<T>::named(name).into();
    [T: Random] Vec<&[T]> = |name| Vec::<Vec<T>>::named(name).into_iter().map(|row| &lend(row)[..]).collect();
    [T: Random] Vec<Vec<Vec<T>>> = |name| ["", "2"].map(|end| Argument::named(&format!("{name}{end}"))).into();
    [T: Random, const R: usize] [T; R] = |name| values(seed(name), 1).remove(0);
    [T: Random] Box<[T]> = |name| Vec::<T>::named(name).into();
    [T: Random] Rc<[T]> = |name| Vec::<T>::named(name).into();
    [T: Random] Matrix<T> = |name| Matrix { rows: shape(name)[0], cols: shape(name)[1], data: Argument::named(name) };
    [T: Random] Revealed<T> = |name| Revealed(Argument::named(name));
    [T: Random] Rows<T> = |name| Rows(Argument::named(name));
    [T: Random] ndarray::Array2<T> = |name| Self::from_shape_vec(shape(name), Argument::named(name)).unwrap();
    [] Layer = |_name| Layer { a: Argument::named("a"), b: Argument::named("b"), c: Argument::named("c"), m: M, k: K, n: N };
}

/// Lends an argument for the rest of the test.
macro_rules! references {
    ($([$($generics:tt)*] $target:ty = $owned:ty;)*) => {$(
        arguments! {
            [$($generics)*] &mut $target = |name| lend::<$owned>(Argument::named(name));
            [$($generics)*] &$target = |name| <&mut $target>::named(name);
        }
    )*};
}

references! {
    [T: Argument] T = T;
    [T: Random] [T] = Vec<T>;
    [T: Random] [Vec<T>] = Vec<Vec<T>>;
    [T: Random] [Vec<Vec<T>>] = Vec<Vec<Vec<T>>>;
}

/// Row-major, behind `Index` and getters.
#[derive(Clone, Debug)]
pub struct Matrix<T> {
    pub rows: usize,
    pub cols: usize,
    pub data: Vec<T>,
}

impl<T: Copy> Matrix<T> {
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn get(&self, r: usize, c: usize) -> T {
        self[(r, c)]
    }

    pub fn at(&self, r: usize, c: usize) -> &T {
        &self[(r, c)]
    }

    pub fn at_mut(&mut self, r: usize, c: usize) -> &mut T {
        &mut self[(r, c)]
    }

    pub unsafe fn unchecked_mut(&mut self, r: usize, c: usize) -> &mut T {
        unsafe { self.data.get_unchecked_mut(r * self.cols + c) }
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, (r, c): (usize, usize)) -> &T {
        &self.data[r * self.cols + c]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (r, c): (usize, usize)) -> &mut T {
        &mut self.data[r * self.cols + c]
    }
}

/// Indexed by row, which gives a slice.
#[derive(Debug)]
pub struct Rows<T>(pub Matrix<T>);

impl<T> Index<usize> for Rows<T> {
    type Output = [T];

    fn index(&self, r: usize) -> &[T] {
        &self.0.data[r * self.0.cols..][..self.0.cols]
    }
}

impl<T> IndexMut<usize> for Rows<T> {
    fn index_mut(&mut self, r: usize) -> &mut [T] {
        &mut self.0.data[r * self.0.cols..][..self.0.cols]
    }
}

/// A matrix that implements `Strided`.
#[derive(Debug)]
pub struct Revealed<T>(pub Matrix<T>);

impl<T> Index<[usize; 2]> for Revealed<T> {
    type Output = T;

    fn index(&self, [r, c]: [usize; 2]) -> &T {
        &self.0[(r, c)]
    }
}

impl<T> IndexMut<[usize; 2]> for Revealed<T> {
    fn index_mut(&mut self, [r, c]: [usize; 2]) -> &mut T {
        &mut self.0[(r, c)]
    }
}

impl<T> Strided<2> for Revealed<T> {
    type Element = T;

    fn layout(&self) -> Option<Layout<'_, T, 2>> {
        Layout::new(&self.0.data, [self.0.rows, self.0.cols], [self.0.cols, 1])
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, T, 2>> {
        LayoutMut::new(&mut self.0.data, [self.0.rows, self.0.cols], [self.0.cols, 1])
    }
}

/// All operands and sizes in one struct.
#[derive(Clone, Debug)]
pub struct Layer {
    pub a: Vec<f32>,
    pub b: Vec<f32>,
    pub c: Vec<f32>,
    pub m: usize,
    pub k: usize,
    pub n: usize,
}
