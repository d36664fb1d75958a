//! Spellings whose meaning depends on types and scopes, which the macro cannot see.
//!
//! Each feature is on in a few programs, and is frequent in those. None of them writes a product
//! of elements, because under `fma` the twin would not know that it is fused.

mod closures;
mod conditions;
mod inference;
mod matches;
mod names;
mod namesakes;
mod references;

use fastrand::Rng;

use super::Generator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    LiteralBounds,
    Capitals,
    Constants,
    RawNames,
    TypedReferences,
    Namesakes,
    ArrayMap,
    Matches,
    Conditions,
    Closures,
}

impl Feature {
    /// Each with the percentage of programs that have it.
    const ALL: [(u32, Self); 10] = [
        (7, Self::LiteralBounds),
        (6, Self::Capitals),
        (4, Self::Constants),
        (4, Self::RawNames),
        (6, Self::TypedReferences),
        (6, Self::Namesakes),
        (2, Self::ArrayMap),
        (5, Self::Matches),
        (6, Self::Conditions),
        (5, Self::Closures),
    ];

    /// The features of a program. They have a random stream of their own, so that a program without
    /// any does not depend on their number.
    pub fn of(seed: u64) -> Vec<Self> {
        let mut rng = Rng::with_seed(seed).fork();
        let chosen = Self::ALL.into_iter().filter(|&(percent, _)| rng.u32(0..100) < percent);
        chosen.map(|(_, feature)| feature).collect()
    }
}

impl Generator {
    pub(super) fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether to use `feature` at a place that does so in `percent` of the cases.
    pub(super) fn wants(&mut self, feature: Feature, percent: u32) -> bool {
        self.has(feature) && self.chance(percent)
    }

    /// One of the program's features, in `percent` of the cases. It grows rarer with each use,
    /// since one refused spelling hides all others.
    fn feature(&mut self, percent: u32) -> Option<Feature> {
        let feature = *self.rng.choice(&self.features)?;
        self.chance(percent / (1 + self.uses)).then_some(feature)
    }

    /// An expression of the element type that can be the receiver of a method.
    pub(super) fn featured_leaf(&mut self) -> Option<String> {
        if !self.features.is_empty() && !self.locals.is_empty() && self.chance(35) {
            return self.locals.last().cloned();
        }
        let leaf: fn(&mut Self) -> String = match self.feature(40)? {
            Feature::LiteralBounds => Self::counter_leaf,
            Feature::Capitals => Self::capital_leaf,
            Feature::Constants => Self::constant_leaf,
            Feature::TypedReferences => Self::reference_leaf,
            Feature::Namesakes => Self::namesake_leaf,
            Feature::Conditions => Self::guarded_leaf,
            Feature::Closures => Self::closure_leaf,
            Feature::RawNames | Feature::ArrayMap | Feature::Matches => return None,
        };
        self.uses += 1;
        Some(leaf(self))
    }

    /// Statements in a `for`, which may add to the locals.
    pub(super) fn featured_aside(&mut self) -> Option<String> {
        let aside: fn(&mut Self) -> String = match self.feature(25)? {
            Feature::LiteralBounds if self.scope.len() < self.counters.len() => Self::sibling,
            Feature::TypedReferences => Self::typed_reference,
            Feature::Matches => Self::skipping_match,
            Feature::Conditions => Self::rarely_used,
            Feature::Closures => Self::closure_definition,
            _ => return None,
        };
        self.uses += 1;
        Some(aside(self))
    }

    /// A statement in a `for` that changes `place`.
    pub(super) fn featured_update(&mut self, place: &str) -> Option<String> {
        let update: fn(&mut Self, &str) -> String = match self.feature(50)? {
            Feature::RawNames => Self::scratch,
            Feature::Namesakes => Self::namesake_loop,
            Feature::ArrayMap => Self::array_map,
            Feature::Matches => Self::matched_update,
            Feature::Conditions => Self::guarded_loop,
            Feature::Closures => Self::moving_loop,
            _ => return None,
        };
        self.uses += 1;
        Some(update(self, place))
    }

    /// Puts `statements` before the loops, once. In them, `$T` stands for the element type.
    fn declare(&mut self, statements: &str) {
        let statements = statements.replace("$T", self.element) + "\n";
        if !self.prologue.contains(&statements) {
            self.prologue += &statements;
        }
    }

    /// Names `callee` in `pure(..)`, most of the time.
    fn vouch(&mut self, callee: &str) {
        if self.chance(85) && !self.pure.iter().any(|name| name == callee) {
            self.pure.push(callee.to_owned());
        }
    }

    /// Declares three numbers, and returns their name.
    fn weights(&mut self) -> &'static str {
        self.declare("let weights = [2 as $T, 5 as $T, 3 as $T];");
        "weights"
    }

    /// A cell of an input. Unlike a leaf, it can be borrowed or captured while others are written.
    fn input(&mut self) -> String {
        let inputs: Vec<_> = (0..self.operands.len())
            .filter(|&id| !self.operands[id].written && self.is_reachable(id))
            .collect();
        let id = self.rng.choice(inputs);
        let id = id.unwrap_or_else(|| self.add_operand(self.scope.clone(), false));
        self.cell(id)
    }

    /// A counter in scope, as a `usize`.
    fn index(&mut self) -> String {
        let counter = self.any_counter();
        format!("({})", self.position(&counter))
    }

    /// A `usize` below `limit`.
    fn index_below(&mut self, limit: u32) -> String {
        match self.chance(25) {
            true => self.rng.u32(0..limit).to_string(),
            false => format!("{} % {limit}", self.index()),
        }
    }

    /// A statement that subtracts `place` from `term`, and so is sensitive to order.
    fn absorb(&self, place: &str, term: &str) -> String {
        format!("{place} = {};\n", self.apply(term, '-', place))
    }
}
