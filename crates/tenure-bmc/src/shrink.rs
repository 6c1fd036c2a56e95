//! Cuts inputs that are only compared with each other down to a few bits.
//!
//! If `n` inputs flow through choices into comparisons and nowhere else, then only their order
//! among each other and the constants matters. Any model can be squeezed into the interval that
//! reaches `n` beyond those constants, so the formula keeps its satisfiability there. A solver then
//! needs no more bits than that to learn that the order is transitive.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_rewrite::{Op, Sort, Term, Terms};

/// Formulas over fewer bits, satisfiable exactly when the originals are, each on its own.
pub(crate) struct Shrunk {
    pub(crate) formulas: Vec<Term>,
    /// Each input that was cut, with what replaced it.
    pub(crate) inputs: Vec<(Term, Term)>,
}

/// Bit-vectors of one width that flow into each other or are compared with each other.
#[derive(Default)]
struct Class {
    inputs: Vec<Term>,
    constants: Vec<Term>,
    has_choices: bool,
    signed: bool,
    unsigned: bool,
    /// The low bits that something else reads.
    bits_read: u32,
    /// Something else reads or computes a member.
    escapes: bool,
}

/// A union-find over terms.
#[derive(Default)]
struct Classes(FxHashMap<Term, Term>);

impl Classes {
    fn root(&mut self, term: Term) -> Term {
        let mut root = term;
        while let Some(&parent) = self.0.get(&root) {
            root = parent;
        }
        let mut next = term;
        while next != root {
            next = self.0.insert(next, root).unwrap_or(root);
        }
        root
    }

    fn unite(&mut self, a: Term, b: Term) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

pub(crate) fn shrink(terms: &mut Terms, formulas: &[Term]) -> Option<Shrunk> {
    let cone = terms.cone(formulas);
    let mut inputs = Vec::new();
    for class in classify(terms, &cone) {
        let Some(bits) = bits_needed(terms, &class) else { continue };
        for input in class.inputs {
            let (low, width) = (terms.resize(input, bits), terms.width(input));
            let cut = if class.signed {
                terms.sign_extend(low, width)
            } else {
                terms.zero_extend(low, width)
            };
            inputs.push((input, cut));
        }
    }
    if inputs.is_empty() {
        return None;
    }
    let mut replaced: FxHashMap<Term, Term> = inputs.iter().copied().collect();
    for term in cone {
        let new = rebuilt(terms, term, &replaced);
        if new != term {
            replaced.insert(term, new);
        }
    }
    let formulas = formulas.iter().map(|old| *replaced.get(old).unwrap_or(old)).collect();
    Some(Shrunk { formulas, inputs })
}

/// The term over the replacements of its arguments.
pub(crate) fn rebuilt(terms: &mut Terms, term: Term, replaced: &FxHashMap<Term, Term>) -> Term {
    if !terms.args(term).iter().any(|argument| replaced.contains_key(argument)) {
        return term;
    }
    let arguments: Vec<Term> =
        terms.args(term).iter().map(|old| *replaced.get(old).unwrap_or(old)).collect();
    terms.build(terms.op(term), &arguments)
}

fn is_word(terms: &Terms, term: Term) -> bool {
    matches!(terms.sort(term), Sort::BitVec(_))
}

/// The two words that a choice picks from, or that a comparison compares.
fn operands(terms: &Terms, term: Term) -> Option<[Term; 2]> {
    match (terms.op(term), terms.args(term)) {
        (Op::Ite, &[_, a, b]) | (Op::Eq | Op::Ult | Op::Slt, &[a, b]) if is_word(terms, a) => {
            Some([a, b])
        }
        _ => None,
    }
}

fn classify(terms: &Terms, cone: &[Term]) -> Vec<Class> {
    let is_constant = |term: Term| terms.op(term) == Op::Constant;
    let mut classes = Classes::default();
    for &term in cone {
        let Some(pair) = operands(terms, term) else { continue };
        let mut members =
            pair.into_iter().chain([term]).filter(|&t| is_word(terms, t) && !is_constant(t));
        if let Some(first) = members.next() {
            members.for_each(|member| classes.unite(first, member));
        }
    }

    let free_bytes = free_bytes(terms, cone);
    let mut found: FxHashMap<Term, Class> = FxHashMap::default();
    for &term in cone.iter().filter(|&&term| !is_constant(term)) {
        let (op, arguments) = (terms.op(term), terms.args(term));
        if let Some(pair) = operands(terms, term) {
            let member = pair.into_iter().find(|&operand| !is_constant(operand)).unwrap_or(term);
            let class = found.entry(classes.root(member)).or_default();
            class.constants.extend(pair.into_iter().filter(|&operand| is_constant(operand)));
            class.has_choices |= op == Op::Ite;
            class.signed |= op == Op::Slt;
            class.unsigned |= op == Op::Ult;
            continue;
        }
        for &argument in arguments.iter().filter(|&&t| is_word(terms, t) && !is_constant(t)) {
            let class = found.entry(classes.root(argument)).or_default();
            match op {
                Op::Extract { high, .. } => class.bits_read = class.bits_read.max(high + 1),
                _ => class.escapes = true,
            }
        }
        if is_word(terms, term) {
            let class = found.entry(classes.root(term)).or_default();
            let is_unread =
                op == Op::Concat && arguments.iter().all(|byte| free_bytes.contains(byte));
            if op == Op::Variable || is_unread {
                class.inputs.push(term);
            } else {
                class.escapes = true;
            }
        }
    }
    found.into_values().collect()
}

/// The bytes of unknown memory that are read once, and that no other read can equal.
fn free_bytes(terms: &Terms, cone: &[Term]) -> FxHashSet<Term> {
    let (mut readers, mut tangled) = (FxHashMap::<Term, u32>::default(), FxHashSet::default());
    for &term in cone {
        for &byte in terms.args(term).iter().filter(|&&argument| terms.op(argument) == Op::Byte) {
            *readers.entry(byte).or_default() += 1;
        }
        if let Some([memory, object, offset]) = terms.matches(term, Op::Byte)
            && terms.as_bits(object).and(terms.as_bits(offset)).is_none()
        {
            tangled.insert(memory);
        }
    }
    let is_free =
        |&(byte, count): &(Term, u32)| count == 1 && !tangled.contains(&terms.args(byte)[0]);
    readers.into_iter().filter(is_free).map(|(byte, _)| byte).collect()
}

/// The bits that are enough for the class's inputs, if that is a gain.
fn bits_needed(terms: &Terms, class: &Class) -> Option<u32> {
    let width = terms.width(*class.inputs.first()?);
    if class.escapes || class.signed && class.unsigned || width > 64 {
        return None;
    }
    let magnitude = |&constant: &Term| {
        let range = terms.range(constant);
        if class.signed { range.smin().unsigned_abs() } else { range.umin() }
    };
    let count = class.inputs.len() as u128;
    let largest = class.constants.iter().map(magnitude).max();
    let mut bits =
        u128::BITS - largest.map_or(count - 1, |largest| largest + count).leading_zeros();
    if class.bits_read > 0 {
        // A lone input keeps its low bits, and one more bit puts it beyond every constant.
        if count > 1 || class.has_choices {
            return None;
        }
        bits = bits.max(class.bits_read) + 1;
    }
    let bits = (bits + u32::from(class.signed && largest.is_some())).max(1);
    (bits < width).then_some(bits)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use tenure_rewrite::{Bits, Model};

    use super::*;

    const WIDTH: u32 = 5;

    /// Tries every value of the two inputs.
    fn is_satisfiable(terms: &Terms, formula: Term, inputs: [Term; 2]) -> bool {
        (0..1 << (2 * WIDTH)).any(|both: u128| {
            let mut model = Model::new();
            model.assign(inputs[0], Bits::new(WIDTH, both));
            model.assign(inputs[1], Bits::new(WIDTH, both >> WIDTH));
            terms.holds(formula, &mut model)
        })
    }

    proptest! {
        #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

        #[test]
        fn keeps_satisfiability(
            steps in prop::collection::vec((0..8u8, 0..16usize, 0..16usize, any::<bool>()), 1..7),
            constants in prop::collection::vec(-3..4i8, 0..3),
            signed: bool,
        ) {
            let mut terms = Terms::new();
            let inputs = ["x", "y"].map(|name| terms.fresh(name, Sort::BitVec(WIDTH)));
            let mut words = inputs.to_vec();
            words.extend(constants.iter().map(|&value| terms.constant(WIDTH, value as u128)));
            let mut formula = Term::TRUE;
            for (kind, a, b, negate) in steps {
                let (a, b) = (words[a % words.len()], words[b % words.len()]);
                let test = match kind {
                    0 => terms.eq(a, b),
                    1 => terms.bit(a, u32::from(negate)),
                    _ => terms.build(if signed { Op::Slt } else { Op::Ult }, &[a, b]),
                };
                if kind == 2 {
                    words.push(terms.ite(test, a, b));
                } else {
                    let test = if negate { terms.not(test) } else { test };
                    formula = terms.and(formula, test);
                }
            }
            if let Some(shrunk) = shrink(&mut terms, &[formula]) {
                let answers = [formula, shrunk.formulas[0]].map(|f| is_satisfiable(&terms, f, inputs));
                prop_assert_eq!(answers[0], answers[1]);
            }
        }
    }

    #[test]
    fn three_ordered_words_need_two_bits_unless_one_is_added_to() {
        let mut terms = Terms::new();
        let [x, y, z] = ["x", "y", "z"].map(|name| terms.fresh(name, Sort::BitVec(32)));
        let ordered = [terms.ult(x, y), terms.ult(y, z)];
        let shrunk = shrink(&mut terms, &ordered).unwrap();
        assert!(shrunk.inputs.iter().all(|&(_, cut)| terms.range(cut).umax() == 3));

        let sum = terms.add(x, y);
        let wraps = terms.ult(sum, x);
        assert!(shrink(&mut terms, &[ordered[0], ordered[1], wraps]).is_none());
    }
}
