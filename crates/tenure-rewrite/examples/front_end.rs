//! An SMT front end: reads a script, adds one rule of its own, and prints the result.
//!
//! `cargo run -p tenure-rewrite --example front_end < script.smt2`

use std::error::Error;

use tenure_rewrite::smtlib::Script;
use tenure_rewrite::{Op, Rewrite, Rewriter, Term, Terms};

/// `(a | b) + (a & b)` is `a + b`.
fn or_plus_and(terms: &mut Terms, term: Term) -> Option<Rewrite> {
    let [first, second] = terms.matches(term, Op::Add)?;
    let [a, b] = [(first, second), (second, first)].into_iter().find_map(|(or, and)| {
        terms.matches(or, Op::BitOr).filter(|&pair| terms.matches(and, Op::BitAnd) == Some(pair))
    })?;
    Some(Rewrite::again("or-plus-and", terms.add(a, b)))
}

fn main() -> Result<(), Box<dyn Error>> {
    let text = std::io::read_to_string(std::io::stdin())?;
    let mut terms = Terms::new();
    let mut script = Script::parse(&mut terms, &text).map_err(|error| error.to_string())?;

    let mut rewriter = Rewriter::new(or_plus_and).with_step_limit(10_000);
    script.rewrite(&mut terms, &mut rewriter)?;
    print!("{}", script.print(&mut terms)?);

    for (rule, count) in
        rewriter.counts().chain(terms.rule_counts()).filter(|&(_, count)| count > 0)
    {
        eprintln!("{count:>8} {rule}");
    }
    Ok(())
}
