//! Rules from outside the crate.

use tenure_rewrite::{Op, Options, Rewrite, RewriteError, Rewriter, Sort, Term, Terms};

fn plain_arena() -> (Terms, Term, Term) {
    let mut options = Options::default();
    options.builtin_rules = false;
    let mut terms = Terms::with_options(options);
    let [x, y] = ["x", "y"].map(|name| terms.fresh(name, Sort::BitVec(8)));
    (terms, x, y)
}

fn push_not(terms: &mut Terms, term: Term) -> Option<Rewrite> {
    let [inner] = terms.matches(term, Op::BitNot)?;
    let [a, b] = terms.matches(inner, Op::BitAnd)?.map(|operand| terms.bit_not(operand));
    Some(Rewrite::again("push-not", terms.bit_or(a, b)))
}

fn cancel_not(terms: &mut Terms, term: Term) -> Option<Rewrite> {
    let [inner] = terms.matches(term, Op::BitNot)?;
    terms.matches(inner, Op::BitNot).map(|[original]| Rewrite::done("cancel-not", original))
}

#[test]
fn only_the_given_rules_run_and_their_steps_chain() {
    let (mut terms, x, y) = plain_arena();
    let (not_x, zero) = (terms.bit_not(x), terms.sub(y, y));
    let both = terms.bit_and(not_x, zero);
    let neither = terms.bit_not(both);
    let mut rewriter = Rewriter::new((push_not, cancel_not));
    let result = rewriter.rewrite(&mut terms, neither).unwrap();

    assert_eq!(terms.op(zero), Op::Sub);
    let not_zero = terms.bit_not(zero);
    assert_eq!(result, terms.bit_or(x, not_zero));
    assert_eq!(rewriter.rewrite(&mut terms, neither), Ok(result));
    assert_eq!(rewriter.counts().collect::<Vec<_>>(), [("cancel-not", 1), ("push-not", 1)]);
}

#[test]
fn cycles_and_endless_growth_stop() {
    let (mut terms, x, y) = plain_arena();
    let sum = terms.add(x, y);
    let commute = |terms: &mut Terms, term| {
        let [a, b] = terms.matches(term, Op::Add)?;
        Some(Rewrite::again("commute", terms.add(b, a)))
    };
    let mut rewriter = Rewriter::new(commute);
    assert_eq!(rewriter.rewrite(&mut terms, sum), Ok(sum));
    assert!(!rewriter.is_exhausted());

    let grow = |terms: &mut Terms, term| {
        let [a, b] = terms.matches(term, Op::Add)?;
        let same = terms.bit_and(a, a);
        Some(Rewrite::again("grow", terms.add(same, b)))
    };
    let mut rewriter = Rewriter::new(grow).with_step_limit(100);
    rewriter.rewrite(&mut terms, sum).unwrap();
    assert!(rewriter.is_exhausted());
    assert_eq!(rewriter.counts().collect::<Vec<_>>(), [("grow", 100)]);
}

#[test]
fn a_faulty_rule_is_an_error() {
    let (mut terms, x, _) = plain_arena();
    let retype = |_: &mut Terms, _| Some(Rewrite::done("retype", Term::TRUE));
    let error = Rewriter::new(retype).rewrite(&mut terms, x).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the rule `retype` turned a term of sort (_ BitVec 8) into one of sort Bool"
    );
    let misbuild = |terms: &mut Terms, term| Some(Rewrite::done("misbuild", terms.not(term)));
    assert!(matches!(Rewriter::new(misbuild).rewrite(&mut terms, x), Err(RewriteError::Sort(_))));
}

#[test]
fn a_deep_term_needs_no_stack() {
    let (mut terms, x, _) = plain_arena();
    let deep = (0..200_000).fold(x, |term, _| terms.bit_not(term));
    assert_eq!(Rewriter::new(cancel_not).rewrite(&mut terms, deep), Ok(x));
}
