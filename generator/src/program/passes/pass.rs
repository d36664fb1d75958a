//! Loops over `j` that hand an item to some sinks.

use super::Composer;
use super::sinks::{self, Sink};
use super::term::Item;
use crate::program::array::Role;
use crate::text::{has_word, replace_words};

impl Composer {
    /// A pass with `first` and perhaps more sinks.
    pub(super) fn pass(&mut self, first: Sink) -> String {
        let more = self.weighted(&[(13, 0), (6, 1), (1, 2)]);
        let others: Vec<_> = (0..more).map(|_| self.weighted(sinks::ANY)).collect();
        let Item { steps, value } = self.item();
        let pieces: Vec<_> =
            [first].into_iter().chain(others).map(|sink| sink(self, &value)).collect();
        let stores: String = pieces.iter().map(|piece| piece.inside.as_str()).collect();
        let body = if pieces.iter().all(|piece| !piece.fills_scratch) && self.chance(18) {
            self.guarded(&steps, &stores)
        } else {
            steps + &stores
        };
        let mut looped = self.across(&body);
        if self.chance(25) {
            looped = replace_words(&looped, |word| (word == "j").then(|| "u".to_owned()));
        }
        let (before, after): (String, String) =
            pieces.into_iter().map(|piece| (piece.before, piece.after)).collect();
        before + &looped + &after
    }

    /// `steps` and `stores`, of which a condition skips at least the second.
    pub(super) fn guarded(&mut self, steps: &str, stores: &str) -> String {
        let condition = self.condition();
        match self.rng.u32(0..4) {
            0 => format!("if {condition} {{\ncontinue;\n}}\n{steps}{stores}"),
            1 => format!("{steps}if {condition} {{\ncontinue;\n}}\n{stores}"),
            2 => format!("if {condition} {{\n{steps}{stores}}}\n"),
            _ => format!("{steps}if {condition} {{\n{stores}}}\n"),
        }
    }

    /// Sets `place`, which is a row or one value, to something that may be fed back.
    pub(super) fn overwrite(&mut self, place: &str) -> String {
        if has_word(place, "j") {
            let Item { steps, value } = self.item();
            return self.across(&format!("{steps}{place} = {};\n", self.number.damped(&value)));
        }
        let (name, left, right) = (self.name("v"), self.scalar(), self.own_input("", ""));
        let value = self.combined(&left, &right);
        format!("let {name} = {value};\n{place} = {};\n", self.number.damped(&name))
    }

    /// The statements that end an iteration. They leave no result unread.
    pub(super) fn conclusion(&mut self) -> String {
        // A table may take an unread row. Other places must be read before they are overwritten.
        let (tables, others): (Vec<_>, Vec<_>) = std::mem::take(&mut self.closing)
            .into_iter()
            .partition(|place| place.contains("table"));
        let mut text: String = tables.iter().map(|place| self.overwrite(place)).collect();
        // The rows of outputs show without a reader.
        let is_kept = |place: &String| place.contains("out");
        while self.unread.iter().any(|place| has_word(place, "j") && !is_kept(place)) {
            let sink = self.weighted(sinks::FINAL);
            let Item { steps, value } = self.item();
            let piece = sink(self, &value);
            text += &(piece.before + &self.across(&(steps + &piece.inside)) + &piece.after);
        }
        for place in self.unread.clone().iter().filter(|place| !has_word(place, "j")) {
            let cell = self.own_cell("out", Role::Output, "", "");
            text += &format!("{cell} = {};\n", self.number.read(place));
        }
        for place in others {
            text += &self.overwrite(&place);
        }
        text
    }
}
