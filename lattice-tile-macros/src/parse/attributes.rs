//! Attributes inside a nest.

use syn::Attribute;
use syn::visit_mut::VisitMut;

use crate::refusal::{Cause, Refusal, Result};

const HARMLESS: [&str; 7] = ["allow", "expect", "warn", "deny", "forbid", "doc", "rustfmt"];

/// `code` without its lint levels, which keep their effect on the loop as written. Any attribute that
/// could change what the code means, as `cfg` does, is refused. `visit` is the method of
/// [`VisitMut`] for that kind of code.
pub(super) fn stripped<T: Clone>(code: &T, visit: fn(&mut Strip, &mut T)) -> Result<T> {
    let (mut code, mut strip) = (code.clone(), Strip(None));
    visit(&mut strip, &mut code);
    strip.0.map_or(Ok(code), Err)
}

pub(super) struct Strip(Option<Refusal>);

impl VisitMut for Strip {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        for attribute in attributes.drain(..) {
            if !HARMLESS.iter().any(|name| attribute.path().segments[0].ident == name) {
                self.0.get_or_insert(Cause::Unsupported.at(&attribute));
            }
        }
    }
}
