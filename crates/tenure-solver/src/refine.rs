//! What all solvers here share: lemmas for applications, and models that are checked.

use rustc_hash::FxHashSet;
use tenure_rewrite::{Bits, Lemma, Op, Sort, Term, Terms};

use crate::coarse::Coarsening;
use crate::marks::Marks;
use crate::{Answer, Error, Limit, Reason};

/// The most pairs of applications that are expanded at once. Beyond that, lemmas are added only
/// as models break them.
const MAX_PAIRS: usize = 50_000;

/// After this many broken models, all lemmas are added if there are not too many.
const LAZY_ROUNDS: usize = 3;

/// The conflicts that a check gets before its coarse form is tried.
const FIRST_EFFORT: u64 = 300;

/// A decision procedure that treats each application as a free variable.
pub(crate) trait Backend {
    /// Whether lemmas should wait until a model breaks them, because checking again is cheap.
    fn is_incremental(&self) -> bool;

    /// Decides `query`, giving a value for each of its unknowns if it is satisfiable.
    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Error>;
}

pub(crate) struct Query {
    pub(crate) formulas: Vec<Term>,
    /// The Boolean and bit-vector variables, applications and selects, in ascending order.
    pub(crate) unknowns: Vec<Term>,
    pub(crate) has_arrays: bool,
}

pub(crate) enum Decision {
    Sat(Vec<Option<Bits>>),
    Unsat,
    Unknown(Reason),
}

/// The state that outlives a check.
#[derive(Default)]
pub(crate) struct Refinement {
    /// Lemmas that earlier models broke.
    lemmas: Vec<Lemma>,
    cone: Marks,
    coarsening: Coarsening,
}

impl Refinement {
    /// Like [`Refinement::check`], but a check that is not easy is first tried in a coarse form.
    pub(crate) fn check_in_stages(
        &mut self,
        backend: &mut impl Backend,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        if limit.effort.is_none_or(|effort| effort > FIRST_EFFORT) {
            match self.check(backend, terms, formulas, &limit.clone().with_effort(FIRST_EFFORT))? {
                Answer::Unknown(Reason::Effort | Reason::Other(_)) => {}
                answer => return Ok(answer),
            }
            if let Some(coarse) = self.coarsening.of(terms, formulas)
                && let Answer::Unsat = self.check(backend, terms, &coarse, limit)?
            {
                return Ok(Answer::Unsat);
            }
        }
        self.check(backend, terms, formulas, limit)
    }

    pub(crate) fn check(
        &mut self,
        backend: &mut impl Backend,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        let mut query = self.query(terms, formulas)?;
        if formulas.contains(&Term::FALSE) {
            return Ok(Answer::Unsat);
        }
        let mut added = FxHashSet::default();
        let relevant =
            |lemma: &&Lemma| lemma.between.iter().all(|term| self.cone.contains(term.index()));
        let mut lemmas: Vec<Lemma> = self.lemmas.iter().filter(relevant).copied().collect();
        let mut lazy_rounds = Some(if backend.is_incremental() { LAZY_ROUNDS } else { 0 });
        loop {
            if lazy_rounds == Some(0) {
                lemmas.extend(
                    terms.congruence_lemmas(&query.unknowns, MAX_PAIRS).unwrap_or_default(),
                );
            }
            lazy_rounds = lazy_rounds.and_then(|rounds| rounds.checked_sub(1));
            query
                .formulas
                .extend(lemmas.iter().map(|lemma| lemma.formula).filter(|&f| added.insert(f)));
            let decision = match limit.expired() {
                _ if query.formulas.is_empty() => Decision::Sat(Vec::new()),
                Some(reason) => Decision::Unknown(reason),
                None => backend.decide(terms, &query, limit)?,
            };
            if let Some(error) = terms.error() {
                return Err(error.clone().into());
            }
            let values = match decision {
                Decision::Sat(values) => values,
                Decision::Unsat => return Ok(Answer::Unsat),
                Decision::Unknown(reason) => return Ok(Answer::Unknown(reason)),
            };
            match terms.model_of(&query.unknowns, &values) {
                Ok(mut model) => {
                    let holds = formulas.iter().all(|&formula| terms.holds(formula, &mut model));
                    return if holds { Ok(Answer::Sat(model)) } else { unconfirmed(&query) };
                }
                Err(broken) => lemmas = broken,
            }
            lemmas.retain(|lemma| !added.contains(&lemma.formula));
            if lemmas.is_empty() {
                return unconfirmed(&query);
            }
            self.lemmas.extend(&lemmas);
        }
    }

    fn query(&mut self, terms: &Terms, formulas: &[Term]) -> Result<Query, Error> {
        if let Some(error) = terms.error() {
            return Err(error.clone().into());
        }
        if formulas.iter().any(|formula| formula.index() >= terms.len()) {
            return Err(tenure_rewrite::SortError::Foreign.into());
        }
        if let Some(sort) = formulas.iter().map(|&f| terms.sort(f)).find(|&sort| sort != Sort::Bool)
        {
            return Err(Error::NotBoolean(sort));
        }
        self.cone.reset(terms.len());
        let mut stack = formulas.to_vec();
        stack.retain(|&formula| formula != Term::TRUE && self.cone.insert(formula.index()));
        let mut query = Query { formulas: stack.clone(), unknowns: Vec::new(), has_arrays: false };
        while let Some(term) = stack.pop() {
            match terms.sort(term) {
                Sort::Array { .. } => query.has_arrays = true,
                Sort::Memory(_) => {}
                _ if matches!(terms.op(term), Op::Variable | Op::Select)
                    || terms.is_application(term) =>
                {
                    query.unknowns.push(term);
                }
                _ => {}
            }
            stack.extend(terms.args(term).iter().filter(|arg| self.cone.insert(arg.index())));
        }
        query.unknowns.sort_unstable();
        Ok(query)
    }
}

/// A model holds only the elements that are selected, which may not settle equalities of arrays.
fn unconfirmed(query: &Query) -> Result<Answer, Error> {
    if query.has_arrays {
        return Ok(Answer::Unknown(Reason::Other(
            "its model of whole arrays could not be confirmed".into(),
        )));
    }
    Err(Error::Failed("its model does not satisfy the formulas".into()))
}
