//! The function around the nest, and the item that has the attribute.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::Spelling::{self, *};
use super::Writer;
use super::helpers::Home;
use super::operands::{Access, Operand};
use crate::program::array::Role;
use crate::program::call::{dumps, scalars};
use crate::program::either;
use crate::program::options::{forcing, placed};
use crate::random::Choose;
use crate::text::{has_word, indented, replace_word};

/// What has the attribute.
#[derive(Clone, Copy, PartialEq)]
pub enum Site {
    Function,
    Module,
    /// That of `Sheet`.
    Impl,
}

impl Site {
    pub fn choose(rng: &mut Rng, wanted: &[Spelling]) -> Self {
        let decides = |spelling: &&Spelling| {
            spelling.needs_helpers() || [Declared, LateType].contains(spelling)
        };
        match wanted.iter().find(decides) {
            None | Some(Declared | LateType) => Self::Function,
            Some(OnMod | Macro | IndexImpl | Shadow) => Self::Module,
            Some(OnImpl) => Self::Impl,
            _ => rng.pick(&[Self::Module, Self::Module, Self::Impl]),
        }
    }
}

/// Stands on the line before the nest.
const MARK: &str = "// The nest.\n";

/// It is always tiled, so its item must compile. Nothing calls it, so it adds no reports.
const ANCHOR: &str = "\
pub fn ordinary(from: &[f64], to: &mut [f64], side: usize) {
for y in 0..side {
for x in 0..side {
to[x * side + y] = from[y * side + x];
}
}
}
";

const BOUNDS: &str = "<E: Container + Copy + Default + PartialOrd + std::iter::Sum + std::ops::AddAssign \
                      + std::ops::Add<Output = E> + std::ops::Mul<Output = E>THREADS>";

/// The lines of `source` from the mark to the head of the outermost loop, counted from 1.
pub fn head(source: &str) -> RangeInclusive<usize> {
    let mut lines = (1..).zip(source.lines()).skip_while(|(_, line)| line.trim() != MARK.trim());
    let first = lines.next().map_or(0, |(number, _)| number);
    let is_loop =
        |line: &str| has_word(line, "for") || has_word(line, "while") || line.contains('|');
    first..=lines.find(|(_, line)| is_loop(line)).map_or(0, |(number, _)| number)
}

impl Writer {
    pub(super) fn is_parallel(&self) -> bool {
        Spelling::PARALLEL.iter().any(|spelling| self.used.contains(spelling))
    }

    /// The operands that the caller owns.
    pub(super) fn arguments(&self) -> impl Iterator<Item = &Operand> {
        self.operands.iter().filter(|operand| operand.array.role != Role::Local)
    }

    /// Both twins.
    pub(super) fn item(&mut self, nest: &str) -> String {
        let nest = self.spelled(nest);
        self.shadow(&nest);
        let mut options = vec![forcing(&mut self.rng)];
        for (name, option) in [("get", "pure(get)"), ("put", "setter(put)")] {
            if self.declares_helpers() && self.helpers.has(name) {
                options.push(option.to_owned());
            }
        }
        options.retain(|option| !option.is_empty());
        let options = options.join(", ");
        let attribute = either(&format!("#[lattice_tile::lattice_tile({options})]\n"), "");
        let text = if self.site != Site::Function {
            self.container(&attribute, &nest)
        } else {
            let [outside, before, after] = if nest.starts_with("for ") && self.result.is_none() {
                placed(&mut self.rng, &options)
            } else {
                [attribute, String::new(), String::new()]
            };
            let function = self.function(&format!("{before}{nest}{after}"), false);
            format!("{}{outside}{function}", self.sheet(false))
        };
        let imports = if self.is_parallel() { "use rayon::prelude::*;\n" } else { "" };
        let outside = self.helpers.text(Home::Outside) + &self.structure("Twisted", "");
        let element = if self.is_generic { "T" } else { self.number.name };
        indented(&replace_word(&format!("{imports}{outside}{text}"), "E", element))
    }

    /// The annotated `mod` or `impl`.
    fn container(&mut self, attribute: &str, nest: &str) -> String {
        let is_anchored = self.wants(Anchor) || self.rng.chance(35);
        self.used.extend(is_anchored.then_some(Anchor));
        let free = self.helpers.text(Home::Free) + if is_anchored { ANCHOR } else { "" };
        if self.site == Site::Impl {
            self.used.insert(OnImpl);
            let (methods, function) = (self.helpers.text(Home::Method), self.function(nest, true));
            return format!(
                "{}{attribute}impl Sheet {{\n{methods}{free}{function}}}\n",
                self.structure("Sheet", "")
            );
        }
        self.used.insert(OnMod);
        let can_be_generic =
            self.operands.iter().any(|operand| matches!(operand.access, Access::Sheet(_)))
                && !self.used.iter().any(|spelling| spelling.is_miss());
        let is_generic = can_be_generic && self.uses(Generic);
        let (sheet, mut function) = (self.sheet(is_generic), self.function(nest, false));
        if is_generic {
            function =
                function.replace(" Sheet, ", " Sheet<E>, ").replace("&Sheet, ", "&Sheet<E>, ");
        }
        // A macro must stand before its use. A function need not.
        let functions = if self.rng.bool() { free + &function } else { function + &free };
        format!(
            "pub use inner::*;\n{attribute}pub mod inner {{\nuse super::*;\n{sheet}{functions}}}\n"
        )
    }

    /// The declaration of a matrix type, if the program needs it.
    fn structure(&self, name: &str, generics: &str) -> String {
        let is_needed = self.operands.iter().any(|operand| operand.wrapper() == Some(name))
            || name == "Sheet"
                && (self.site == Site::Impl || !self.helpers.text(Home::Method).is_empty());
        let fields = "pub rows: usize, pub cols: usize, pub cells: Vec<E>";
        if is_needed {
            format!("pub struct {name}{generics} {{ {fields} }}\n")
        } else {
            String::new()
        }
    }

    /// `Sheet` with its methods, and the other items of the `mod`.
    fn sheet(&self, is_generic: bool) -> String {
        let generics = if is_generic { "<E>" } else { "" };
        let mut text = self.structure("Sheet", generics);
        if !text.is_empty() {
            text += &format!("impl SHEET {{\n{}}}\n", self.helpers.text(Home::Method));
        }
        text = replace_word(
            &(text + &self.helpers.text(Home::Module)),
            "SHEET",
            &format!("Sheet{generics}"),
        );
        if is_generic {
            replace_word(&text.replace("impl ", "impl<T: Copy> "), "E", "T")
        } else {
            text
        }
    }

    /// The function `nest`. In an `impl`, a `Sheet` may be its receiver.
    fn function(&mut self, nest: &str, is_in_impl: bool) -> String {
        let is_sheet = |operand: &Operand| matches!(operand.access, Access::Sheet(_));
        let sheets: Vec<_> =
            (0..self.operands.len()).filter(|&at| is_sheet(&self.operands[at])).collect();
        let receiver = self.rng.choice(sheets).filter(|_| is_in_impl);
        let mut nest = nest.to_owned();
        if let Some(position) = receiver {
            self.operands.swap(0, position);
            nest = replace_word(&nest, &self.operands[0].array.name, "self");
        }
        let parameter = |(position, operand): (usize, &Operand)| {
            let (name, borrow) = (&operand.array.name, operand.array.borrow());
            match operand.wrapper() {
                _ if position == 0 && receiver.is_some() => format!("{borrow}self, "),
                Some(ty) => format!("{name}: {borrow}{ty}, "),
                None if operand.access == Access::Optional => {
                    format!("mut {name}: Option<&mut [E]>, ")
                }
                None => operand.array.parameter(),
            }
        };
        let parameters: String = self.arguments().enumerate().map(parameter).collect();
        let threads = if self.is_parallel() { " + Send + Sync" } else { "" };
        let generics =
            if self.is_generic { BOUNDS.replace("THREADS", threads) } else { String::new() };
        let constants = match self.number.is_copy() {
            true => "",
            false if self.used.contains(&FlatMap) => {
                "let (zero, limit) = (&Boxed::from(0), &Boxed::from(101));\n"
            }
            false => "let (zero, limit) = (Boxed::from(0), Boxed::from(101));\n",
        };
        let (result, end) = match self.result {
            Some(ty) => (ty, String::new()),
            None => ("Vec<u64>", format!("{}{}", self.epilogue, dumps(&self.variables))),
        };
        format!(
            "pub fn nest{generics}({parameters}{}) -> {result} {{\n\
             {constants}{}{MARK}{nest}{end}}}\n",
            scalars("E"),
            self.prologue,
        )
    }
}
