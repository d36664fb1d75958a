//! The probe for systems that have no module of their own: it learns nothing.

use super::Report;

pub(super) fn reports() -> Vec<Report> {
    Vec::new()
}
