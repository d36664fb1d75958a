//! Nests that read what they write: outlines of the textbook, and near misses of them.

mod outlines;

use std::ops::RangeInclusive;

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role, Test, VariableId};

pub use self::outlines::{OUTLINES, TEXTBOOK};
use super::Generator;
use crate::lower::whole;
use crate::program::Source;

/// What the names of an outline stand for.
struct Names {
    /// The words that are left, last first.
    words: Vec<String>,
    size: Linear,
    /// The counters, and the size.
    integers: Vec<(char, Linear)>,
    arrays: Vec<(char, usize)>,
    variables: Vec<(char, VariableId)>,
    /// The length of a row, if each array has one index.
    stride: Option<Linear>,
    /// Whether the subscripts change places, and whether they count down from the size.
    is_transposed: bool,
    is_mirrored: bool,
    /// Whether every loop counts from zero, as one over a slice does.
    is_sliced: bool,
    /// The percentage of choices that stray from the outline.
    slips: u32,
}

impl Names {
    fn word(&mut self) -> String {
        self.words.pop().expect("the outline goes on")
    }

    /// The value of `i+1`, `n-l` or `s*i+u`.
    fn integer(&self, text: &str) -> Linear {
        let factor = |letter: char| {
            let named = self.integers.iter().rfind(|it| it.0 == letter).map(|it| it.1.clone());
            named
                .or(letter.to_digit(10).map(|digit| i64::from(digit).into()))
                .or((letter == '-').then(|| (-1).into()))
        };
        let term = |text: &str| text.chars().filter_map(factor).reduce(|a, b| a.times(&b).unwrap());
        text.replace('-', "+-")
            .split('+')
            .filter_map(term)
            .fold(Linear::default(), |sum, term| sum.plus(1, &term).unwrap())
    }
}

impl Generator {
    pub(super) fn nest_in_place(&mut self) {
        let outline = self.pick(OUTLINES);
        self.outline(outline, true, 3..=7);
    }

    /// The nest of `outline`, which `varies` from seed to seed or not. Its size is mostly among these `lengths`.
    pub(super) fn outline(&mut self, outline: &str, varies: bool, lengths: RangeInclusive<i64>) {
        let (mut outline, is_batched) =
            (outline.to_owned(), varies && !outline.starts_with("for t") && self.chance(10));
        if is_batched {
            outline = format!("for z 0 m {outline} end");
        }
        let length = if self.chance(10) { self.rng.i64(0..=2) } else { self.rng.i64(lengths) };
        let (size, batches) = (self.to.size(length), self.to.size(2));
        let stride = (!is_batched && self.chance(40)).then(|| {
            let pitch = length + self.pick(&[3, 3, 3, 3, 0, -1]);
            self.to.size(pitch)
        });
        let mut integers = vec![('n', size.clone()), ('m', batches)];
        // A window, a stride, a number of steps and one of channels.
        for (name, values) in [('w', 1..=3), ('s', 1..=3), ('T', 0..=5), ('C', 1..=3)]
            .into_iter()
            .filter(|(name, _)| {
                outline.contains(&format!("0 {name} ")) || outline.contains(&format!("{name}*"))
            })
        {
            let value = self.rng.i64(values);
            integers.push((name, self.to.size(value)));
        }
        let mut names = Names {
            words: outline.split_whitespace().rev().map(str::to_owned).collect(),
            integers,
            size,
            arrays: Vec::new(),
            variables: Vec::new(),
            stride,
            is_transposed: varies && self.chance(25),
            is_mirrored: varies && self.chance(15),
            is_sliced: varies && self.chance(20),
            slips: if varies { self.pick(&[0, 0, 3, 6, 12]) } else { 0 },
        };
        self.outlined(&mut names);
    }

    /// The statements up to the next `end`.
    fn outlined(&mut self, names: &mut Names) {
        while let Some(word) = names.words.pop().filter(|word| word != "end") {
            match word.as_str() {
                "for" | "rev" => self.outlined_loop(names, word == "rev"),
                "if" => {
                    let value = self.outlined_value(names);
                    let test = self.to.op(Role::Plain, Source::Bit, Effect::None, vec![value]);
                    let [then, otherwise] = [true, false].map(|holds| {
                        self.to.enter();
                        self.to.assume(Test::Is(test, holds), &[test]);
                        holds.then(|| self.outlined(names));
                        self.to.exit(Kind::Branch { valued: false })
                    });
                    let choice = self.to.add(Kind::Choice, vec![test, then, otherwise]);
                    self.to.push(choice);
                }
                "swap" => {
                    let pair = [(); 2].map(|()| {
                        let name = names.word().remove(0);
                        self.outlined_array(names, name)
                    });
                    let statement =
                        self.to.op(Role::Plain, Source::Exchange, Effect::Unknown, Vec::new());
                    self.to.program.tree.exchanges.push((statement, pair));
                    self.to.push(statement);
                }
                "assert" => {
                    let value = self.outlined_value(names);
                    let assertion =
                        self.to.op(Role::Plain, Source::Opaque, Effect::Assertion, vec![value]);
                    self.to.push(assertion);
                    self.to.assume(Test::Assertion { proved: false }, &[]);
                }
                "let" | "mut" => {
                    let (name, start) = (names.word().remove(0), self.to.start());
                    let value = self.outlined_value(names);
                    names
                        .variables
                        .push((name, self.to.declare(start, &[whole(word == "mut")], value)));
                }
                target => {
                    let (updates, value) = (names.word() == "+=", self.outlined_value(names));
                    let operands = vec![self.outlined_place(names, target, true), value];
                    let statement = self.to.sourced(
                        Kind::Assign { updates, by: None },
                        Source::Opaque,
                        Effect::Unknown,
                        operands,
                    );
                    self.to.push(statement);
                }
            }
        }
    }

    fn outlined_loop(&mut self, names: &mut Names, is_reversed: bool) {
        let name = names.word().remove(0);
        let [lower, upper] = [(); 2].map(|()| {
            let (text, slip) = (names.word(), self.slip(names));
            names.integer(&text).plus(slip, &1.into()).unwrap()
        });
        let is_reversed = is_reversed != self.chance(names.slips);
        let value = if is_reversed || names.is_sliced {
            let counter =
                Linear::counter(self.to.enter_loop(0.into(), upper.plus(-1, &lower).unwrap()));
            let last = upper.plus(-1, &1.into()).unwrap();
            if is_reversed { last.plus(-1, &counter) } else { lower.plus(1, &counter) }.unwrap()
        } else {
            Linear::counter(self.to.enter_loop(lower, upper))
        };
        names.integers.push((name, value));
        self.outlined(names);
        names.integers.pop();
        self.to.exit_loop();
    }

    fn slip(&mut self, names: &Names) -> i64 {
        if self.chance(names.slips) { self.pick(&[-1, 1]) } else { 0 }
    }

    /// An operation on the operands up to the next `;`. A `/` among them makes it one that may panic.
    fn outlined_value(&mut self, names: &mut Names) -> NodeId {
        let (mut value, mut effect) = (None, Effect::Overflow);
        while let Some(word) = names.words.pop().filter(|word| word != ";") {
            let operand = match word.strip_prefix('#') {
                _ if word == "/" => {
                    effect = Effect::Panic;
                    continue;
                }
                Some(text) => self.to.add(Kind::Counter(names.integer(text)), Vec::new()),
                None => self.outlined_place(names, &word, false),
            };
            let role = Role::Operator(Some(Operation::Multiply));
            value = Some(value.map_or(operand, |left| {
                self.to.op(role, Source::Opaque, effect, vec![left, operand])
            }));
        }
        value.unwrap_or_else(|| self.to.literal(0))
    }

    fn outlined_array(&mut self, names: &mut Names, name: char) -> usize {
        if !names.arrays.iter().any(|it| it.0 == name) {
            names.arrays.push((name, self.to.outer(None)));
        }
        names.arrays.iter().find(|it| it.0 == name).unwrap().1
    }

    /// A variable, or a cell such as `a:i,k+1`.
    fn outlined_place(&mut self, names: &mut Names, text: &str, write: bool) -> NodeId {
        let name = text.chars().next().unwrap();
        let Some((_, subscripts)) = text.split_once(':') else {
            let (_, variable) = names.variables.iter().rfind(|it| it.0 == name).unwrap();
            return self.to.add(Kind::Variable(*variable), Vec::new());
        };
        let array = self.outlined_array(names, name);
        let subscript = |text| {
            // The margin is for the slips.
            let value = names.integer(text).plus(self.slip(names), &1.into()).unwrap();
            if names.is_mirrored { names.size.plus(-1, &value) } else { Some(value) }?
                .plus(1, &1.into())
        };
        let mut index =
            Vec::from_iter(subscripts.split(',').filter(|it| !it.is_empty()).filter_map(subscript));
        if names.is_transposed != (!write && self.chance(names.slips)) {
            index.reverse();
        }
        if let (Some(stride), [row, column]) = (&names.stride, &index[..]) {
            index = vec![row.times(stride).and_then(|start| start.plus(1, column)).unwrap()];
        }
        index.splice(..0, names.integers.iter().find(|it| it.0 == 'z').map(|it| it.1.clone()));
        self.to.cell(array, index, write)
    }
}
