//! Building, simplifying and evaluating terms.

use tenure_rewrite::{Bits, MAX_WIDTH, Model, Op, Range, Sort, SortError, Term, Terms};

use crate::random::{Pool, for_seeds, widths};

#[test]
fn rules_ranges_and_lowering_keep_the_value_of_random_terms() {
    for_seeds(600, |mut random| {
        let widths = widths(&mut random);
        let Pool { mut terms, variables, mut pairs } = Pool::new(&mut random, widths, 40);
        for term in terms.cone(&pairs.concat()) {
            pairs.extend(terms.lowered(term).map(|lowered| [lowered, term]));
        }
        assert_eq!(terms.error(), None);
        for _ in 0..12 {
            let mut model = random.model(&terms, &variables);
            for &[simple, original] in &pairs {
                let value = terms.evaluate(original, &mut model);
                let args: Vec<_> = terms
                    .args(original)
                    .iter()
                    .map(|&a| (terms.op(a), terms.evaluate(a, &mut model)))
                    .collect();
                let op = terms.op(original);
                assert_eq!(terms.evaluate(simple, &mut model), value, "{op:?} of {args:?}");
                for term in [simple, original] {
                    let range = terms.range(term);
                    assert!(range.contains(value.low_u128()), "{op:?} of {args:?} in {range:?}");
                    let cases = terms.cases(term).unwrap_or_default();
                    for case in cases.iter() {
                        assert_eq!(
                            terms.holds(case.guard, &mut model),
                            terms.as_bits(case.value) == Some(&value)
                        );
                    }
                }
            }
        }
    });
}

#[test]
fn ill_sorted_terms_are_errors() {
    let mut terms = Terms::new();
    let (byte, word) = (terms.fresh("b", Sort::BitVec(8)), terms.fresh("w", Sort::BitVec(32)));
    let error = terms.apply(Op::Add, &[byte, word]).unwrap_err();
    assert_eq!(error.to_string(), "Add does not apply to (_ BitVec 8), (_ BitVec 32)");
    assert!(terms.apply(Op::Extract { high: 8, low: 0 }, &[byte]).is_err());
    assert!(terms.apply(Op::Not, &[]).is_err());
    assert!(terms.apply(Op::Constant, &[]).is_err());
    assert!(matches!(
        terms.apply(Op::ZeroExtend(MAX_WIDTH + 1), &[byte]),
        Err(SortError::Width(_))
    ));
    assert_eq!(Terms::new().apply(Op::Neg, &[word]), Err(SortError::Foreign));
    assert_eq!(terms.error(), None);

    terms.add(byte, word);
    terms.read(byte, word, Sort::Bool);
    assert_eq!(terms.error(), Some(&error));
}

#[test]
fn sums_cancel_and_bytes_join() {
    let mut terms = Terms::new();
    let (a, n) = (terms.fresh("a", Sort::BitVec(64)), terms.fresh("n", Sort::BitVec(64)));
    let start = terms.with_constant(Op::Add, a, 2);
    let end = terms.add(start, n);
    let last = terms.with_constant(Op::Sub, end, 1);
    assert_eq!(terms.sub(last, start), terms.with_constant(Op::Sub, n, 1));

    let mut assembled = terms.constant(64, 0);
    for byte in 0..8 {
        let part = terms.extract(start, 8 * byte + 7, 8 * byte);
        let part = terms.zero_extend(part, 64);
        let part = terms.with_constant(Op::Shl, part, (8 * byte).into());
        assembled = terms.bit_or(assembled, part);
    }
    assert_eq!(assembled, start);
}

#[test]
fn long_sums_are_equal_in_any_order() {
    let mut terms = Terms::new();
    let values: Vec<Term> = (0..50).map(|_| terms.fresh("x", Sort::BitVec(32))).collect();
    let forwards = values.iter().copied().reduce(|sum, value| terms.add(sum, value)).unwrap();
    let backwards =
        values.iter().copied().rev().reduce(|sum, value| terms.add(sum, value)).unwrap();
    assert_eq!(terms.eq(forwards, backwards), Term::TRUE);
    let more = terms.add(backwards, values[20]);
    assert_ne!(terms.eq(forwards, more), Term::TRUE);
}

#[test]
fn a_wrapping_counter_keeps_its_few_values() {
    let mut terms = Terms::new();
    let zero = terms.constant(64, 0);
    let mut head = zero;
    for _ in 0..100 {
        let (next, moves) = (terms.with_constant(Op::Add, head, 1), terms.fresh("c", Sort::Bool));
        let wraps = terms.with_constant(Op::Eq, next, 5);
        let next = terms.ite(wraps, zero, next);
        head = terms.ite(moves, next, head);
    }
    assert_eq!(terms.cases(head).unwrap().len(), 5);
    assert_eq!(terms.with_constant(Op::Ult, head, 5), Term::TRUE);
}

#[test]
fn a_range_follows_from_narrower_arguments() {
    let mut terms = Terms::new();
    let x = terms.fresh("x", Sort::BitVec(32));
    let scaled = terms.with_constant(Op::Mul, x, 12);
    let arguments = [Range::unsigned(32, 1, 3).unwrap(), Range::constant(32, 12)];
    assert_eq!(terms.range_with(scaled, &arguments).members().collect::<Vec<_>>(), [12, 24, 36]);
}

#[test]
fn a_deep_term_needs_no_stack() {
    let mut terms = Terms::new();
    let x = terms.fresh("x", Sort::BitVec(32));
    let power = (0..300_000).fold(x, |power, _| terms.mul(power, x));
    let mut model = Model::new();
    model.assign(x, Bits::new(32, 3));
    assert_eq!(
        terms.evaluate(power, &mut model).to_u128(),
        Some(3u32.wrapping_pow(300_001).into())
    );
}
