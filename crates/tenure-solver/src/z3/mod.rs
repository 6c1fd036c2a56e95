//! Z3, in this process.

mod context;
mod race;

use context::{Context, Value};
pub use race::Race;
use tenure_rewrite::{Term, Terms};
use z3_sys::{Z3_ast, Z3_solver};

use crate::refine::{Backend, Decision, Query, Refinement};
use crate::translate::Translation;
use crate::{Answer, Error, Limit, Reason, Solver};

/// Z3's resource count for one conflict, roughly.
const RESOURCES_PER_CONFLICT: u64 = 2_000;

/// Z3, linked into this process. It starts on the first check that needs it.
#[derive(Default)]
pub struct Z3 {
    backend: Z3Backend,
    refinement: Refinement,
}

impl Z3 {
    /// A solver whose checks each start afresh, with all of Z3's preprocessing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The version of the library that is linked in, such as `5.5.0.0`.
    pub fn version() -> &'static str {
        ::z3::full_version().trim_start_matches("Z3 ")
    }
}

impl Solver for Z3 {
    fn check(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        self.refinement.check(&mut self.backend, terms, formulas, limit)
    }
}

#[derive(Default)]
struct Z3Backend {
    session: Option<Session>,
}

struct Session {
    context: Context,
    translation: Translation<Z3_ast>,
}

impl Backend for Z3Backend {
    fn is_incremental(&self) -> bool {
        false
    }

    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Error> {
        let mut session = match self.session.take() {
            Some(session) => session,
            None => Session {
                context: Context::new().ok_or_else(|| Error::Failed("Z3 did not start".into()))?,
                translation: Translation::default(),
            },
        };
        let decision = session.decide(terms, query, limit);
        // An interrupted context cannot be trusted to run again.
        if limit.expired().is_none() {
            self.session = Some(session);
        }
        Ok(decision.unwrap_or_else(Decision::Unknown))
    }
}

impl Session {
    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Reason> {
        let logic = (!query.has_arrays).then_some(c"QF_BV");
        let solver = self.context.solver(logic).ok_or_else(|| self.context.last_error())?;
        let decision = self.decide_with(solver, terms, query, limit);
        self.context.release(solver);
        decision
    }

    fn decide_with(
        &mut self,
        solver: Z3_solver,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Reason> {
        let Self { context, translation } = self;
        let failed = || context.last_error();
        let resources = limit
            .effort
            .map_or(0, |conflicts| conflicts.max(1).saturating_mul(RESOURCES_PER_CONFLICT));
        let resources = Value::Number(resources.try_into().unwrap_or(0));
        context
            .configure(solver, &[(c"ctrl_c", Value::Flag(false)), (c"rlimit", resources)])
            .ok_or_else(failed)?;

        for &formula in &query.formulas {
            let make = |terms: &Terms, term, args: &[Z3_ast]| {
                context.term(terms, term, args).ok_or_else(failed)
            };
            let translated = translation.of(terms, formula, limit, make)?;
            context.assert(solver, translated).ok_or_else(failed)?;
        }
        if !context.check(solver, limit)? {
            return Ok(Decision::Unsat);
        }
        let wanted =
            query.unknowns.iter().map(|&term| Some((translation.get(term)?, terms.sort(term))));
        context.values(solver, wanted).map(Decision::Sat).ok_or_else(failed)
    }
}
