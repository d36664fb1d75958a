//! The arrays of a program, and the ways to reach their cells.

use super::Spelling::{self, *};
use super::Writer;
use super::item::Site;
use crate::program::array::{Array, FLAT, ROWS, Role};
use crate::program::operand::Storage;
use crate::random::Choose;
use crate::text::{items, replace_cells};

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// By indexing.
    Direct,
    /// The same, in an `Option`.
    Optional,
    /// A slice, by helpers of this kind.
    Slice(Spelling),
    /// A `Sheet`, by helpers of this kind.
    Sheet(Spelling),
    /// By a method that only has the name of a `Sheet`'s getter.
    Twisted(Spelling),
}

pub struct Operand {
    pub array: Array,
    pub access: Access,
}

impl Operand {
    /// Whether it is a flat slice that the nest indexes itself.
    pub fn is_slice(&self) -> bool {
        self.access == Access::Direct && self.array.storage.rank == 1
    }

    /// The struct that it is wrapped in.
    pub fn wrapper(&self) -> Option<&'static str> {
        match self.access {
            Access::Sheet(_) | Access::Twisted(TraitNamesake) => Some("Sheet"),
            Access::Twisted(_) => Some("Twisted"),
            _ => None,
        }
    }
}

impl Writer {
    /// Declares an array that is reached in one of the wanted ways, and returns its name.
    pub(super) fn operand(&mut self, stem: &str, role: Role, axes: &str) -> String {
        let is_matrix = items(axes).len() == 2;
        let access = if is_matrix { self.access(role) } else { Access::Direct };
        let has_rows = is_matrix && access == Access::Direct && self.rng.chance(20);
        self.declare(stem, role, if has_rows { &ROWS } else { &FLAT }, axes, access)
    }

    pub(super) fn declare(
        &mut self,
        stem: &str,
        role: Role,
        storage: &'static Storage,
        axes: &str,
        access: Access,
    ) -> String {
        let name = self.name(stem);
        let array = Array::new(name.clone(), "E", role, storage, axes);
        self.operands.push(Operand { array, access });
        name
    }

    fn access(&mut self, role: Role) -> Access {
        let method = if role == Role::Input { Getter } else { Setter };
        if self.declares_helpers() && (role == Role::Output || self.rng.chance(70)) {
            return Access::Sheet(method);
        }
        if !self.sees_helpers() {
            return Access::Direct;
        }
        if let Some(miss) = self.first_of(&[Namesake, OtherSignature, TraitNamesake])
            && role == Role::Input
            && self.rng.chance(60)
        {
            return Access::Twisted(miss);
        }
        let mut kinds = vec![method, method, IndexFunction, RowGetter];
        if self.site == Site::Module {
            kinds.extend([Macro, IndexImpl]);
        }
        let kind = match self.first_of(&kinds) {
            Some(kind) if self.rng.chance(70) => kind,
            _ if self.rng.chance(55) => self.rng.pick(&kinds),
            _ => return Access::Direct,
        };
        let is_slice = match kind {
            RowGetter | IndexImpl => false,
            Macro => true,
            _ => self.rng.chance(if kind == IndexFunction { 70 } else { 25 }),
        };
        if is_slice { Access::Slice(kind) } else { Access::Sheet(kind) }
    }

    pub(super) fn named(&self, name: &str) -> &Operand {
        self.operands.iter().find(|operand| operand.array.name == name).expect("a declared array")
    }

    /// `text` with its cells as Rust spells them.
    pub(super) fn spelled(&mut self, text: &str) -> String {
        replace_cells(text, |name, indices| self.cell(name, indices, false))
    }

    /// A cell, which is a place if `is_written`.
    fn cell(&mut self, name: &str, indices: &[&str], is_written: bool) -> String {
        let Operand { array, access } = self.named(name);
        let (access, width) = (*access, array.pitch.clone());
        let (Access::Slice(kind) | Access::Sheet(kind) | Access::Twisted(kind)) = access else {
            return array.cell(indices);
        };
        let at = self.pair(indices[0], indices[1]);
        if !self.declares_helpers() {
            self.used.insert(if kind == Setter && !is_written { Getter } else { kind });
        }
        match access {
            Access::Slice(IndexFunction) => format!("{name}[{}({at}, {width})]", self.slot()),
            Access::Slice(Macro) => self.by_macro(name, &at, &width),
            Access::Slice(_) => format!("{}({name}, {width}, {at})", self.fetch()),
            Access::Sheet(IndexFunction) if !is_written => {
                format!("{name}.cells[{name}.{}({at})]", self.place())
            }
            Access::Sheet(RowGetter) => {
                format!("{name}.{}({})[{}]", self.row_getter(is_written), indices[0], indices[1])
            }
            Access::Sheet(IndexImpl) => format!("{name}{}", self.by_index(indices[0], indices[1])),
            Access::Sheet(_) if is_written => format!("*{name}.{}({at})", self.place_getter()),
            Access::Twisted(_) => self.by_namesake(name, kind, &at),
            _ if self.sees_helpers() && self.rng.chance(10) => {
                format!("Sheet::{}({name}, {at})", self.getter())
            }
            _ => format!("{name}.{}({at})", self.getter()),
        }
    }

    /// A statement that stores `value` in a cell, or `adds` it.
    pub(super) fn store(&mut self, name: &str, at: &str, value: &str, adds: bool) -> String {
        let (indices, access) = (items(at), self.named(name).access);
        let is_call = access == Access::Slice(Setter)
            || access == Access::Sheet(Setter) && (self.declares_helpers() || self.rng.chance(80));
        if !is_call {
            let place = match access {
                Access::Direct | Access::Optional => format!("@{name}[{at}]"),
                _ => self.cell(name, &indices, true),
            };
            if !adds {
                return format!("{place} = {value};\n");
            }
            let place = if place.starts_with('*') { format!("({place})") } else { place };
            return self.number.add_to(&place, value);
        }
        self.used.insert(if self.declares_helpers() { Declared } else { Setter });
        let old = format!("@{name}[{at}]");
        let value = if adds { self.number.apply(&old, '+', value) } else { value.to_owned() };
        let (at, width) = (self.pair(indices[0], indices[1]), self.named(name).array.pitch.clone());
        match access {
            Access::Slice(_) => format!("{}({name}, {width}, {at}, {value});\n", self.stash()),
            _ => format!("{name}.{}({at}, {value});\n", self.setter()),
        }
    }

    /// A reference to a row of `k` cells. An array with one axis has no `index`.
    pub(super) fn row(&mut self, name: &str, index: &str) -> String {
        let operand = self.named(name);
        let (is_flat, wrapper) = (operand.array.storage.rank == 1, operand.wrapper());
        if wrapper == Some("Sheet") && self.sees_helpers() {
            self.used.insert(RowGetter);
            return format!("{name}.{}({index})", self.row_getter(false));
        }
        let path = if wrapper.is_some() { format!("{name}.cells") } else { name.to_owned() };
        match index {
            "" => format!("&{path}[..k]"),
            _ if !is_flat => format!("&{path}[{index}]"),
            _ if self.rng.bool() => format!("&{path}[{index} * k..][..k]"),
            _ => format!("&{path}[{index} * k..({index} + 1) * k]"),
        }
    }
}
