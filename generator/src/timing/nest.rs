//! All the choices that a seed makes.

use std::fmt;

use fastrand::Rng;

use super::draft::Draft;
use super::kinds::Kind;
use super::shape::{FREE, SMALL, Scale, Shape};
use super::spelling::Storage;
use crate::random::weighted;
use crate::text::has_word;

/// How the function gets its arrays.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    Arguments,
    /// As fields of `&mut self`, as its sizes and scalars are too.
    Fields,
    /// It builds and returns its output.
    Returned,
}

pub struct Nest {
    pub seed: u64,
    kind: &'static str,
    pub draft: Draft,
    pub body: String,
    pub storage: Storage,
    pub passing: Passing,
    /// Whether loops go over rows and cells where they can.
    pub iterates: bool,
    /// The attribute, without its brackets.
    pub attribute: String,
    sizes: Vec<&'static str>,
    /// The sizes that the compiler knows.
    pub constants: Vec<&'static str>,
    /// Whether those are literals, and not `const` items.
    pub has_literals: bool,
    pub shapes: Vec<Shape>,
}

impl Nest {
    /// An ordinary large call has up to `large` updates. Only the shapes depend on that.
    pub fn new(seed: u64, kinds: &[(u32, Kind)], large: f64) -> Self {
        let mut draft = Draft::new(Rng::with_seed(seed));
        let (kind, write) = weighted(&mut draft.rng, kinds);
        let body = write(&mut draft);
        let storage = Storage::choose(&mut draft);
        let can_return = draft.outputs().count() == 1 && !draft.in_place && !draft.has_total;
        let passings = [
            (6, Passing::Arguments),
            (2, Passing::Fields),
            (2 * u32::from(can_return), Passing::Returned),
        ];
        let passing = weighted(&mut draft.rng, &passings);
        let iterates = storage.has_rows() && draft.chance(25);
        let attribute = attribute(&mut draft);
        let has_literals = draft.chance(50);

        let axes = draft.arrays.iter().flat_map(|array| &array.axes);
        let text = axes.fold(body.clone(), |text, axis| text + " " + axis);
        let names = FREE.into_iter().chain(SMALL.map(|size| size.0));
        let sizes: Vec<_> = names.filter(|name| has_word(&text, name)).collect();
        let constants = constants(&mut draft, storage, &sizes);
        let shapes = shapes(&mut draft, &sizes, &constants, large);
        Self {
            seed,
            kind,
            draft,
            body,
            storage,
            passing,
            iterates,
            attribute,
            sizes,
            constants,
            has_literals,
            shapes,
        }
    }

    pub fn run_time_sizes(&self) -> impl Iterator<Item = &'static str> {
        self.sizes.iter().copied().filter(|name| !self.constants.contains(name))
    }
}

fn attribute(draft: &mut Draft) -> String {
    let cache = draft.chance(40).then_some(r#"cache = "L1", ways = 8"#);
    let reassociate = draft.is_reduction.then_some("reassociate = true");
    let options: Vec<_> = cache.into_iter().chain(reassociate).collect();
    if options.is_empty() {
        "lattice_tile".to_owned()
    } else {
        format!("lattice_tile({})", options.join(", "))
    }
}

fn constants(draft: &mut Draft, storage: Storage, sizes: &[&'static str]) -> Vec<&'static str> {
    let all = draft.chance(if storage == Storage::Arrays { 55 } else { 20 });
    let small = draft.chance(65);
    let inner_axes: Vec<_> = draft.arrays.iter().flat_map(|array| &array.axes[1..]).collect();
    let is_in_type = |name: &str| {
        name == "lanes"
            || storage == Storage::Arrays && inner_axes.iter().any(|axis| has_word(axis, name))
    };
    let is_constant = |name: &&str| all || small && !FREE.contains(name) || is_in_type(name);
    sizes.iter().copied().filter(is_constant).collect()
}

/// Three shapes, or one if no free size is left to run time.
fn shapes(draft: &mut Draft, sizes: &[&'static str], constants: &[&str], large: f64) -> Vec<Shape> {
    let scales = [Scale::Tiny, Scale::Middling, Scale::Large];
    let grows = sizes.iter().any(|name| FREE.contains(name) && !constants.contains(name));
    let scale = draft.pick(&scales[..if grows { 2 } else { 3 }]);
    let first = Shape::default().completed(sizes, draft, scale, large);
    if !grows {
        return vec![first];
    }
    let known = first.only(constants);
    let mut shapes = scales.map(|scale| known.completed(sizes, draft, scale, large)).to_vec();
    shapes.dedup();
    shapes
}

/// The seed, kind, container, element and binding of the sizes, between tabs.
impl fmt::Display for Nest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, kind, storage, draft: Draft { input, number, .. }, .. } = self;
        let iterators = if self.iterates { "+iter" } else { "" };
        let passing = match self.passing {
            Passing::Arguments => "",
            Passing::Fields => "+self",
            Passing::Returned => "+returned",
        };
        let cast = if input == number { String::new() } else { format!(">{number}") };
        let constant = if self.has_literals { "literal" } else { "const" };
        let binding = match self.constants.len() {
            0 => "run-time".to_owned(),
            count if count == self.sizes.len() => constant.to_owned(),
            _ => format!("run-time+{constant}({})", self.constants.join(",")),
        };
        write!(f, "{seed}\t{kind}\t{storage}{iterators}{passing}\t{input}{cast}\t{binding}")
    }
}
