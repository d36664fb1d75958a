//! The `#[lattice_tile]` attributes inside an annotated item, which the outer macro consumes.

use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block};

pub fn is_mark(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "lattice_tile")
}

/// Removes the marks inside an item.
pub struct Unmark;

impl VisitMut for Unmark {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| !is_mark(attribute));
    }
}

pub fn has_marks(body: &Block) -> bool {
    let mut unmarked = body.clone();
    Unmark.visit_block_mut(&mut unmarked);
    unmarked.to_token_stream().to_string() != body.to_token_stream().to_string()
}
