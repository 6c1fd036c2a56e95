//! The built-in solver: bit-blasting into a shared circuit, whose parts a SAT search, decision
//! diagrams and a run on all inputs take turns on.

mod circuit;
mod cnf;
mod diagram;
mod enumerate;
mod sweep;
#[cfg(test)]
mod tests;
mod words;

use circuit::{Circuit, Origin};
use cnf::Encoding;
use enumerate::Enumeration;
use rustc_hash::FxHashSet;
use sweep::{Order, Sweep};
use tenure_rewrite::{Bits, Op, Term, Terms};

use crate::refine::{Backend, Decision, Query, Refinement};
use crate::sat::{Lit, Outcome};
use crate::translate::Translation;
use crate::{Answer, Error, Limit, Reason, Solver};

/// The conflicts between turns of the decision diagrams.
const TURN: u64 = 1_000;

/// The conflicts after which a query moves to a solver of its own. Until then, what it learns
/// serves the queries that follow.
const SHARED_CONFLICTS: u64 = 30_000;

/// The steps in a turn of one order of decision diagrams, and the turns in a row for a winner.
const SWEEP_TURN: u64 = 60_000;
const FAVOURED_TURNS: u32 = 16;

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
        self.refinement.check_in_stages(&mut self.backend, terms, formulas, limit)
    }
}

/// Where a term's wires start and end in the list of all wires.
type Span = (usize, usize);

pub(crate) struct Blaster {
    circuit: Circuit,
    wires: Vec<Lit>,
    translation: Translation<Span>,
    shared: Encoding,
    /// The orders that have not been given up, each with whether it decided the latest hard query.
    sweeps: Vec<(Sweep, bool)>,
    enumeration: Enumeration,
}

impl Default for Blaster {
    fn default() -> Self {
        Self {
            circuit: Circuit::default(),
            wires: Vec::new(),
            translation: Translation::default(),
            shared: Encoding::default(),
            sweeps: [Order::Sequential, Order::Interleaved]
                .map(|order| (Sweep::new(order), false))
                .into(),
            enumeration: Enumeration::default(),
        }
    }
}

/// What a turn of the decision diagrams, or a run on all inputs, made of a query.
#[derive(Debug, PartialEq, Eq)]
enum Attempt {
    Unsat,
    /// The inputs that are set in a model.
    Sat(Vec<Lit>),
    /// More work may decide it.
    Open,
    GivenUp,
}

/// The search for one query, which can be run a little at a time.
pub(crate) struct Search {
    roots: Vec<Lit>,
    assumptions: Vec<Lit>,
    /// A solver in which the roots are facts. It learns shorter clauses than the shared one.
    own: Option<Encoding>,
    spent: u64,
    may_enumerate: bool,
    /// The inputs that are set, if the model was not found by the SAT search.
    witness: Option<FxHashSet<Lit>>,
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
        let Self { circuit, wires, translation, shared, .. } = self;
        let mut roots = Vec::with_capacity(query.formulas.len());
        for &formula in &query.formulas {
            let make =
                |terms: &Terms, term, args: &[Span]| blast(circuit, wires, terms, term, args);
            let (root, _) = translation.of(terms, formula, limit, make)?;
            roots.push(wires[root]);
        }
        Ok(Search {
            assumptions: shared.load(circuit, &roots),
            roots,
            own: None,
            spent: 0,
            may_enumerate: true,
            witness: None,
        })
    }

    /// Goes on with `search` until it has taken `conflicts` in all, or `stop` says so.
    pub(crate) fn run(
        &mut self,
        search: &mut Search,
        conflicts: u64,
        stop: &dyn Fn() -> bool,
    ) -> Outcome {
        loop {
            let favoured = self.sweeps.first().is_some_and(|&(_, has_won)| has_won);
            let (encoding, turn) = match &mut search.own {
                Some(own) => (own, TURN),
                None if favoured && search.spent == 0 => (&mut self.shared, TURN / 20),
                None => (&mut self.shared, TURN),
            };
            let (before, steps) = (encoding.sat.conflicts(), encoding.sat.steps());
            let turn = turn.min(conflicts.saturating_sub(search.spent));
            let outcome = encoding.sat.solve(&search.assumptions, turn, stop);
            search.spent += encoding.sat.conflicts() - before;
            self.enumeration.earn(encoding.sat.steps() - steps);
            if outcome != Outcome::Open || stop() {
                return outcome;
            }
            if let Some(outcome) = self.enumerate(search, stop) {
                return outcome;
            }
            if search.spent >= conflicts {
                return outcome;
            }
            if let Some(outcome) = self.sweep(search, stop) {
                return outcome;
            }
            if search.own.is_none() && search.spent >= SHARED_CONFLICTS {
                let mut own = Encoding::default();
                for root in own.load(&self.circuit, &search.roots) {
                    own.sat.add_clause(&[root]);
                }
                (search.own, search.assumptions) = (Some(own), Vec::new());
            }
        }
    }

    fn enumerate(&mut self, search: &mut Search, stop: &dyn Fn() -> bool) -> Option<Outcome> {
        let attempt = || self.enumeration.attempt(&self.circuit, &search.roots, stop);
        match search.may_enumerate.then(attempt)? {
            Attempt::Unsat => return Some(Outcome::Unsat),
            Attempt::Sat(set) => {
                search.witness = Some(set.into_iter().collect());
                return Some(Outcome::Sat);
            }
            Attempt::Open => {}
            Attempt::GivenUp => search.may_enumerate = false,
        }
        None
    }

    /// Gives each order of decision diagrams a turn. The latest to win goes first and gets more.
    fn sweep(&mut self, search: &mut Search, stop: &dyn Fn() -> bool) -> Option<Outcome> {
        let mut index = 0;
        while let Some((sweep, has_won)) = self.sweeps.get_mut(index) {
            let turns = if *has_won { FAVOURED_TURNS } else { 1 };
            let mut results = (0..turns)
                .take_while(|_| !stop())
                .map(|_| sweep.run(&self.circuit, &search.roots, SWEEP_TURN));
            let outcome = match results.find(|result| *result != Attempt::Open) {
                Some(Attempt::Unsat) => Outcome::Unsat,
                Some(Attempt::Sat(set)) => {
                    search.witness = Some(set.into_iter().collect());
                    Outcome::Sat
                }
                Some(Attempt::GivenUp) => {
                    self.sweeps.remove(index);
                    continue;
                }
                Some(Attempt::Open) | None => {
                    index += 1;
                    continue;
                }
            };
            self.sweeps.swap(0, index);
            (0..).zip(&mut self.sweeps).for_each(|(place, (_, has_won))| *has_won = place == 0);
            return Some(outcome);
        }
        None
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
        let is_set = |input| {
            search
                .witness
                .as_ref()
                .map_or_else(|| encoding.value(input), |set| set.contains(&input))
        };
        let value = |&term: &Term| {
            let (start, end) = self.translation.get(term)?;
            let byte = |bits: &[Lit]| {
                bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(is_set(bit)))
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
        let (word, is_application) = (term.index() as u32, op != Op::Variable);
        let origin = |bit| Origin { word, bit, is_boolean: width == 1, is_application };
        wires.extend((0..width).map(|bit| circuit.input(origin(bit))));
    } else {
        let args: Vec<&[Lit]> = args.iter().map(|&(start, end)| &wires[start..end]).collect();
        let word = circuit.apply(op, &args);
        wires.extend(word.ok_or_else(|| {
            Reason::Other(format!("the built-in solver has no circuit for {op:?}"))
        })?);
    }
    Ok((start, wires.len()))
}
