//! The arrays that a guard did not recognise, kept until the reports of its call are made.
//!
//! Only the last choices of method lookup come here, so a call whose containers all have layouts
//! does nothing to set them aside or to forget them.

use std::any::type_name;
use std::cell::RefCell;

use super::foreign::{Unrecognised, is_foreign};
use super::{InParts, is_heard, wanted};
use crate::site::Site;

/// How a nest reaches the cells of a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    /// In one that would have used a layout.
    Direct,
    /// Through the user's getter or setter, which is also the way to an array that is recognised.
    Accessor,
}

#[derive(Debug)]
struct Note {
    array: Unrecognised,
    /// The function and the line of its nest. Without them, the guard is about to decline.
    nest: Option<(&'static str, u32)>,
    /// The parts that have reported it.
    told: Vec<usize>,
}

thread_local! {
    static NOTES: RefCell<Vec<Note>> = const { RefCell::new(Vec::new()) };
}

/// Tells the reports of `site` that no layout is used for an `S`. A caller that has no site must decline.
#[inline(always)]
pub(crate) fn without_layout<S: ?Sized>(site: Option<&'static Site>, way: Way) {
    if is_foreign::<S>() && wanted() {
        keep(type_name::<S>(), site, way);
    }
}

#[cold]
#[inline(never)]
fn keep(name: &'static str, site: Option<&'static Site>, way: Way) {
    let Some(array) = Unrecognised::named(name) else { return };
    if !is_heard() || way == Way::Accessor && array.of.is_on() {
        return;
    }
    let nest = site.map(|site| ((site.function)(), site.line));
    _ = NOTES.try_with(|notes| {
        let mut notes = notes.borrow_mut();
        notes.retain(|note| (note.array.name, note.nest) != (name, nest));
        notes.push(Note { array, nest, told: Vec::new() });
    });
}

/// The arrays for a report of this `nest`. One that is `in_parts` gives them to each part once.
pub(super) fn take(nest: (&str, u32), in_parts: Option<InParts>) -> Vec<Unrecognised> {
    let mut arrays = Vec::new();
    _ = NOTES.try_with(|notes| {
        notes.borrow_mut().retain_mut(|note| {
            if note.nest.is_some_and(|own| own != nest) {
                return true;
            }
            let Some(InParts { part, parts, .. }) = in_parts else {
                arrays.extend(note.told.is_empty().then_some(note.array));
                return false;
            };
            if !note.told.contains(&part) {
                arrays.push(note.array);
                note.told.push(part);
            }
            note.told.len() < parts
        });
    });
    arrays.sort_by_key(|array| (array.of.name, array.name));
    arrays.dedup_by_key(|array| array.name);
    arrays
}
