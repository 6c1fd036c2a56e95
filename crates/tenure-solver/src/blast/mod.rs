//! The built-in solver: bit-blasting into a shared circuit, and a SAT search on its parts.

mod circuit;
mod cnf;
mod words;

use circuit::Circuit;
use cnf::Encoding;
use tenure_rewrite::{Bits, Op, Term, Terms};

use crate::refine::{Backend, Decision, Query, Refinement};
use crate::sat::{Lit, Outcome};
use crate::translate::Translation;
use crate::{Answer, Error, Limit, Reason, Solver};

/// The conflicts that a query may take in the shared solver before it gets one of its own.
const SHARED_CONFLICTS: u64 = 1_000;

/// The most gates in the circuit, which keeps the clause arena within its 31-bit positions.
const MAX_GATES: usize = 20_000_000;

/// A solver for bit-vectors in plain Rust. It has no start-up cost and keeps its circuits and
/// learnt clauses, so an easy check takes microseconds. It does not handle arrays.
#[derive(Default)]
pub struct BitBlaster {
    backend: Blaster,
    refinement: Refinement,
}

impl BitBlaster {
    /// A solver that has seen nothing yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Solver for BitBlaster {
    fn check(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        self.refinement.check(&mut self.backend, terms, formulas, limit)
    }
}

/// Where a term's wires start and end in the list of all wires.
type Span = (usize, usize);

#[derive(Default)]
pub(crate) struct Blaster {
    circuit: Circuit,
    wires: Vec<Lit>,
    translation: Translation<Span>,
    shared: Encoding,
}

/// The search for one query, which can be run a little at a time.
pub(crate) struct Search {
    roots: Vec<Lit>,
    assumptions: Vec<Lit>,
    /// A solver in which the roots are facts. It learns shorter clauses than the shared one.
    own: Option<Encoding>,
    spent: u64,
}

impl Blaster {
    pub(crate) fn start(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Search, Reason> {
        if query.has_arrays {
            return Err(Reason::Other("the built-in solver has no theory of arrays".into()));
        }
        let Self { circuit, wires, translation, shared } = self;
        let mut roots = Vec::with_capacity(query.formulas.len());
        for &formula in &query.formulas {
            let make =
                |terms: &Terms, term, args: &[Span]| blast(circuit, wires, terms, term, args);
            let (root, _) = translation.of(terms, formula, limit, make)?;
            roots.push(wires[root]);
        }
        Ok(Search { assumptions: shared.load(circuit, &roots), roots, own: None, spent: 0 })
    }

    /// Goes on with `search` until it has taken `conflicts` in all, or `stop` says so.
    pub(crate) fn run(
        &mut self,
        search: &mut Search,
        conflicts: u64,
        stop: &dyn Fn() -> bool,
    ) -> Outcome {
        loop {
            let (encoding, until) = match &mut search.own {
                Some(own) => (own, conflicts),
                None => (&mut self.shared, conflicts.min(SHARED_CONFLICTS)),
            };
            let before = encoding.sat.conflicts();
            let outcome =
                encoding.sat.solve(&search.assumptions, until.saturating_sub(search.spent), stop);
            search.spent += encoding.sat.conflicts() - before;
            if outcome != Outcome::Open || search.spent >= conflicts || stop() {
                return outcome;
            }
            let mut own = Encoding::default();
            for root in own.load(&self.circuit, &search.roots) {
                own.sat.add_clause(&[root]);
            }
            (search.own, search.assumptions) = (Some(own), Vec::new());
        }
    }

    /// What `outcome` means for `query`.
    pub(crate) fn decision(
        &self,
        search: &Search,
        outcome: Outcome,
        query: &Query,
        limit: &Limit,
    ) -> Decision {
        let encoding = search.own.as_ref().unwrap_or(&self.shared);
        let value = |&term: &Term| {
            let (start, end) = self.translation.get(term)?;
            let byte = |bits: &[Lit]| {
                bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(encoding.value(bit)))
            };
            let bytes: Vec<u8> = self.wires[start..end].chunks(8).map(byte).collect();
            Some(Bits::from_le_bytes((end - start) as u32, &bytes))
        };
        match outcome {
            Outcome::Sat => Decision::Sat(query.unknowns.iter().map(value).collect()),
            Outcome::Unsat => Decision::Unsat,
            Outcome::Open => Decision::Unknown(limit.expired().unwrap_or(Reason::Effort)),
        }
    }
}

impl Backend for Blaster {
    fn is_incremental(&self) -> bool {
        true
    }

    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Error> {
        let mut search = match self.start(terms, query, limit) {
            Ok(search) => search,
            Err(reason) => return Ok(Decision::Unknown(reason)),
        };
        let outcome =
            self.run(&mut search, limit.effort.unwrap_or(u64::MAX), &|| limit.expired().is_some());
        Ok(self.decision(&search, outcome, query, limit))
    }
}

fn blast(
    circuit: &mut Circuit,
    wires: &mut Vec<Lit>,
    terms: &Terms,
    term: Term,
    args: &[Span],
) -> Result<Span, Reason> {
    let (op, width, start) = (terms.op(term), terms.width(term), wires.len());
    let is_quadratic = matches!(op, Op::Mul | Op::UDiv | Op::URem | Op::SDiv | Op::SRem | Op::SMod);
    if circuit.len() + if is_quadratic { 3 * (width as usize).pow(2) } else { 0 } > MAX_GATES {
        return Err(Reason::Other(format!("the formula needs more than {MAX_GATES} gates")));
    }
    if let Some(value) = terms.as_bits(term) {
        wires.extend((0..width).map(|index| Lit::FALSE.negated_if(value.bit(index))));
    } else if op == Op::Variable || terms.is_application(term) {
        wires.extend((0..width).map(|_| circuit.input()));
    } else {
        let args: Vec<&[Lit]> = args.iter().map(|&(start, end)| &wires[start..end]).collect();
        let word = circuit.apply(op, &args);
        wires.extend(word.ok_or_else(|| {
            Reason::Other(format!("the built-in solver has no circuit for {op:?}"))
        })?);
    }
    Ok((start, wires.len()))
}
