//! The kinds of nests over grids.

mod borders;
mod recurrences;
mod time;
mod windows;

use super::Author;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Windows,
    Borders,
    Time,
    Recurrences,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Windows, Self::Borders, Self::Time, Self::Recurrences];

    /// The kinds take turns, among all seeds and among every twelfth.
    pub fn of(seed: u64) -> Self {
        Self::ALL[(seed % 4 + seed / 12 % 4) as usize % 4]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Windows => "windows",
            Self::Borders => "borders",
            Self::Time => "time loops",
            Self::Recurrences => "recurrences",
        }
    }
}

impl Author {
    pub(super) fn nest(&mut self) -> String {
        match self.kind {
            Kind::Windows => self.windows(),
            Kind::Borders => self.borders(),
            Kind::Time => self.time_loop(),
            Kind::Recurrences => self.recurrence(),
        }
    }
}
