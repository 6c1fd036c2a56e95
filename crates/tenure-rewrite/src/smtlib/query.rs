//! One question for an outside solver.

use super::{PrintError, Printer};
use crate::{Sort, Term, Terms};

/// A script that asks whether all of `formulas` can hold, and then for the values of `unknowns`,
/// which [`parse_values`](super::parse_values) reads back.
///
/// Terms are [lowered](Terms::lowered), and each [application](Terms::is_application) is a constant
/// of its own, so the caller adds the [lemmas](Terms::congruence_lemmas) to `formulas`.
///
/// # Errors
///
/// If a pointer or a memory stands where a value is needed, or the arena holds a sort error.
pub fn print_query(
    terms: &mut Terms,
    formulas: &[Term],
    unknowns: &[Term],
) -> Result<String, PrintError> {
    let (mut printer, roots) = (Printer::for_solver(), [formulas, unknowns].concat());
    printer.plan(terms, &roots)?;
    let is_array = |&term: &Term| matches!(terms.sort(term), Sort::Array { .. });
    let has_arrays = terms.cone(&roots).iter().any(is_array);
    printer.line("(set-option :produce-models true)");
    printer.line(if has_arrays { "(set-logic ALL)" } else { "(set-logic QF_BV)" });
    unknowns.iter().try_for_each(|&unknown| printer.declare(terms, unknown))?;
    formulas.iter().try_for_each(|&formula| printer.assert(terms, formula, None))?;
    printer.check_sat(terms, &[])?;
    if !unknowns.is_empty() {
        printer.get_value(terms, unknowns)?;
    }
    Ok(printer.finish())
}
