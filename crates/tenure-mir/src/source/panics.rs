//! Where the macros that panic are used.

use syn::spanned::Spanned;
use syn::visit::Visit;

use super::{Position, position};
use crate::standard::is_among;

const MACROS: &str = "assert assert_eq assert_ne panic todo unimplemented unreachable";

struct Uses(Vec<[Position; 2]>);

impl Visit<'_> for Uses {
    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = call.path.segments.last().map_or(String::new(), |last| last.ident.to_string());
        if is_among(MACROS, name.trim_start_matches("debug_")) {
            self.0.push(
                [call.path.span().start(), call.delimiter.span().close().end()].map(position),
            );
        }
    }
}

/// The start and end of each use.
pub(super) fn uses(file: &syn::File) -> Vec<[Position; 2]> {
    let mut uses = Uses(Vec::new());
    uses.visit_file(file);
    uses.0
}
