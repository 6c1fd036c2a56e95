//! Which objects' addresses an integer was computed from.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tenure_rewrite::{Op, Sort, Term, Terms};

use crate::object_id::ObjectId;

/// A cache over the terms. Conditions pass on no provenance.
#[derive(Debug, Default)]
pub(crate) struct Provenance {
    known: FxHashMap<Term, Rc<[ObjectId]>>,
    none: Rc<[ObjectId]>,
}

impl Provenance {
    /// The objects, in order.
    pub(crate) fn objects(&mut self, terms: &Terms, root: Term) -> Rc<[ObjectId]> {
        if terms.args(root).is_empty() {
            return Rc::clone(&self.none);
        }
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let waiting = pending.len();
            if !self.known.contains_key(&term) {
                pending
                    .extend(sources(terms, term).filter(|source| !self.known.contains_key(source)));
                if pending.len() > waiting {
                    continue;
                }
                let objects = self.combine(terms, term);
                self.known.insert(term, objects);
            }
            pending.pop();
        }
        Rc::clone(&self.known[&root])
    }

    fn combine(&self, terms: &Terms, term: Term) -> Rc<[ObjectId]> {
        if let (Op::ObjectBase(_), &[number]) = (terms.op(term), terms.args(term)) {
            return ObjectId::from_number(terms, number).0.into_iter().collect();
        }
        sources(terms, term).fold(Rc::clone(&self.none), |all, source| {
            let more = &self.known[&source];
            if more.iter().all(|object| all.binary_search(object).is_ok()) {
                return all;
            }
            if all.is_empty() {
                return Rc::clone(more);
            }
            let mut union = [&all[..], more].concat();
            union.sort_unstable();
            union.dedup();
            union.into()
        })
    }
}

/// The arguments whose bits flow into the term. An index chooses bits, but is not among them.
fn sources(terms: &Terms, term: Term) -> impl Iterator<Item = Term> {
    let arguments = match terms.op(term) {
        Op::Byte => &[],
        Op::Select => &terms.args(term)[..1],
        _ => terms.args(term),
    };
    let flows =
        |argument: &Term| terms.sort(*argument) != Sort::Bool && !terms.args(*argument).is_empty();
    arguments.iter().copied().filter(flows)
}
