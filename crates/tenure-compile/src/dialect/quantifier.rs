//! Rewrites `__CPROVER_forall`, `__CPROVER_exists` and `==>`, and drops `const` from the parameters
//! of uninterpreted functions, whose declarations may disagree about it.
//!
//! A quantifier becomes a loop over the range that its guard gives. The whole formula is evaluated
//! at each index, so the range only has to cover the indices that matter.
//! What is not understood is either left for clang to reject, or becomes an unsupported construct.

use super::tokens::{Node, Tokens, parse};

const FORALL: &[u8] = b"__CPROVER_forall";
const EXISTS: &[u8] = b"__CPROVER_exists";
const UNINTERPRETED: &[u8] = b"__CPROVER_uninterpreted_";
/// What binds less tightly than `==>`.
const SEPARATORS: &str = ", ; ? : = += -= *= /= %= &= |= ^= <<= >>= return";
/// What binds no more tightly than a comparison.
const LOOSE: &str = "< <= > >= == != & ^ | && || ? , = ==>";

pub(crate) fn rewrite(text: &[u8]) -> Vec<u8> {
    let mut tokens = Tokens { text }.peekable();
    let mut output = Vec::with_capacity(text.len());
    while tokens.peek().is_some() {
        let nodes = parse(&mut tokens, 0);
        emit(&nodes, &mut output);
        if let Some(stray) = tokens.next() {
            emit_node(&stray, &mut output);
        }
    }
    output
}

fn emit(nodes: &[Node], output: &mut Vec<u8>) {
    for clause in nodes.split_inclusive(|node| node.is_any(SEPARATORS)) {
        // `a ==> b ==> c` is `!(a) || !(b) || c`.
        for operand in clause.split_inclusive(|node| node.is_any("==>")) {
            match operand.split_last() {
                Some((arrow, premise)) if arrow.is_any("==>") => {
                    output.extend(b" !(");
                    emit_operand(premise, output);
                    output.extend([arrow.space, b")||"].concat());
                }
                _ => emit_operand(operand, output),
            }
        }
    }
}

fn emit_operand(mut nodes: &[Node], output: &mut Vec<u8>) {
    while let Some((node, rest)) = nodes.split_first() {
        nodes = rest;
        if (node.text == FORALL || node.text == EXISTS)
            && let Some((block, rest)) = nodes.split_first()
            && let Some(quantifier) = Quantifier::parse(node.text == FORALL, block)
        {
            output.extend([node.space, block.space].concat());
            quantifier.emit(output);
            output.extend(block.close.iter().flat_map(|close| close.space));
            nodes = rest;
        } else if node.text.starts_with(UNINTERPRETED)
            && let Some((group, rest)) = nodes.split_first()
        {
            output.extend([node.space, node.text, group.space, group.text].concat());
            for part in group.inner.split_inclusive(|word| word.is_any("const")) {
                match part.split_last() {
                    Some((word, before)) if word.is_any("const") => {
                        emit(before, output);
                        output.extend(word.space);
                    }
                    _ => emit(part, output),
                }
            }
            group.close.iter().for_each(|close| emit_node(close, output));
            nodes = rest;
        } else {
            emit_node(node, output);
        }
    }
}

fn emit_node(node: &Node, output: &mut Vec<u8>) {
    output.extend_from_slice(node.space);
    output.extend_from_slice(node.text);
    emit(&node.inner, output);
    node.close.iter().for_each(|close| emit_node(close, output));
}

struct Quantifier<'n, 'a> {
    universal: bool,
    declaration: &'n [Node<'a>],
    variable: &'a [u8],
    formula: &'n [Node<'a>],
}

/// A comparison of the variable with an expression that does not mention it.
struct Bound {
    /// The comparison as C, with the variable on the left.
    test: String,
    limit: String,
    is_lower: bool,
}

impl<'n, 'a> Quantifier<'n, 'a> {
    fn parse(universal: bool, block: &'n Node<'a>) -> Option<Self> {
        let mut parts = block.inner.split(|node| node.is_any(";"));
        let (declaration, formula) = (parts.next()?, parts.next()?);
        (block.is_any("{") && parts.all(<[Node]>::is_empty)).then_some(Self {
            universal,
            declaration,
            variable: declaration.last()?.text,
            formula,
        })
    }

    fn emit(&self, output: &mut Vec<u8>) {
        let i = String::from_utf8_lossy(self.variable);
        let bounds = self.bounds();
        let refuse = "__tenure_unsupported(\"a quantifier whose guard gives no range\");";
        let is_signed = format!("(({i} = -1) < 0)");
        // In an unsigned comparison, negative values pass a lower bound too.
        let start = match bounds.iter().find(|bound| bound.is_lower) {
            Some(Bound { test, limit, .. }) => format!(
                "if ({is_signed} && ({test}) && ({limit}) >= 0) {refuse} \
                 {i} = 0; if (!{is_signed} && ({i} = 0, {test})) {i} = 0; \
                 else if (({i} = ({limit})) != ({limit})) {refuse}"
            ),
            None => format!("if ({is_signed}) {refuse} {i} = 0;"),
        };
        let upper = bounds.iter().find(|bound| !bound.is_lower);
        let (start, test) = upper.map_or((refuse, "0"), |bound| (&start, &bound.test));
        let (unit, fold) = if self.universal { (1, '&') } else { (0, '|') };
        output.extend(format!("({{ _Bool __tenure_holds = {unit}; ").bytes());
        emit(self.declaration, output);
        let head =
            format!("; {start} for (; {i} < 0 || {test}; ++{i}) {{ __tenure_holds {fold}= !!(");
        output.extend(head.bytes());
        emit(self.formula, output);
        // If the guard holds at the type's last value, wrapping round would never end the loop.
        let is_last = format!("(__typeof__({i}))({i} + 1) <= {i}");
        output.extend(format!("); if ({is_last}) break; }} __tenure_holds; }})").bytes());
    }

    /// The bounds outside which the formula cannot change the result.
    fn bounds(&self) -> Vec<Bound> {
        let formula = unwrap(self.formula);
        let mut pending = Vec::new();
        if !self.universal {
            pending.push(formula);
        } else if !formula.iter().any(|node| node.is_any(SEPARATORS)) {
            let mut operands: Vec<_> = formula.split(|node| node.is_any("==>")).collect();
            let conclusion = operands.pop().unwrap_or_default();
            pending = operands;
            for disjunct in conclusion.split(|node| node.is_any("||")) {
                if let [not, group] = unwrap(disjunct)
                    && not.is_any("!")
                {
                    pending.push(std::slice::from_ref(group));
                }
            }
        }
        let mut bounds = Vec::new();
        while let Some(guard) = pending.pop() {
            let guard = unwrap(guard);
            if guard.iter().any(|node| node.is_any("|| ? , = ==>")) {
                continue;
            } else if guard.iter().any(|node| node.is_any("&&")) {
                pending.extend(guard.split(|node| node.is_any("&&")).rev());
            } else {
                bounds.extend(self.bound(guard));
            }
        }
        bounds
    }

    fn bound(&self, comparison: &[Node]) -> Option<Bound> {
        let at = comparison.iter().position(|n| n.is_any("< <= > >="))?;
        let (left, right) = (&comparison[..at], &comparison[at + 1..]);
        let is_variable = |side| matches!(unwrap(side), [only] if only.text == self.variable);
        let (limit, flipped) = match (is_variable(left), is_variable(right)) {
            (true, false) => (right, false),
            (false, true) => (left, true),
            _ => return None,
        };
        let unfit = |node: &Node| node.is_any(LOOSE) || node.mentions(self.variable);
        if limit.iter().any(unfit) {
            return None;
        }
        let is_lower = comparison[at].is_any("> >=") != flipped;
        let direction = if is_lower { '>' } else { '<' };
        let equal = if comparison[at].is_any("<= >=") { "=" } else { "" };
        let (i, limit) = (String::from_utf8_lossy(self.variable), one_line(limit));
        Some(Bound { test: format!("{i} {direction}{equal} ({limit})"), limit, is_lower })
    }
}

/// Strips the parentheses around a whole expression.
fn unwrap<'n, 'a>(mut nodes: &'n [Node<'a>]) -> &'n [Node<'a>] {
    while let [group] = nodes
        && group.is_any("(")
    {
        nodes = &group.inner;
    }
    nodes
}

fn one_line(nodes: &[Node]) -> String {
    let mut line = String::new();
    for node in nodes {
        line += if node.space.is_empty() { "" } else { " " };
        line += &String::from_utf8_lossy(node.text);
        line += &one_line(&node.inner);
        line += &one_line(node.close.as_deref().map_or(&[], std::slice::from_ref));
    }
    line
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::rewrite;

    const PIECES: &str = "( ) { } [ ] ; , i int 0 < >= && || ! \" ' \\ \n # ==> __CPROVER_forall \
        __CPROVER_exists __CPROVER_forall{int\ti; é";

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(7),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn keeps_lines_and_plain_text(
            pieces in prop::collection::vec(
                prop::sample::select(PIECES.split(' ').collect::<Vec<_>>()), 0..60)
        ) {
            let text = pieces.join(" ");
            let rewritten = String::from_utf8_lossy(&rewrite(text.as_bytes())).into_owned();
            if !text.contains("==>") && !text.contains("__CPROVER") {
                prop_assert_eq!(&rewritten, &text);
            }
            if !text.contains(['"', '\'', ';']) {
                prop_assert_eq!(rewritten.matches('\n').count(), text.matches('\n').count());
            }
        }
    }

    #[test]
    fn leaves_deep_nesting_alone() {
        let text = "(".repeat(100_000) + &")".repeat(100_000);
        assert_eq!(rewrite(text.as_bytes()), text.as_bytes());
    }
}
