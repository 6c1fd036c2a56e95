//! Changes the tags in a pointer term.

use rustc_hash::FxHashMap;
use tenure_rewrite::{Op, Term, Terms};

use crate::object_id::{ObjectId, Tag};

/// The new tag for each object and old tag.
pub(super) type Renaming = FxHashMap<(ObjectId, Tag), Tag>;

/// The renamed pointer. It keeps its shape, so that its cases keep their very guards, and the
/// conditions on stacks and caches can be settled by comparing terms.
pub(super) fn retag(terms: &mut Terms, pointer: Term, renaming: &Renaming) -> Term {
    let mut done: FxHashMap<Term, Term> = FxHashMap::default();
    let mut pending = vec![pointer];
    while let Some(&term) = pending.last() {
        let arguments = terms.args(term).to_vec();
        let is_waiting =
            |inner: &&Term| terms.sort(**inner) == terms.sort(term) && !done.contains_key(inner);
        if let Some(&inner) = arguments.iter().find(is_waiting) {
            pending.push(inner);
            continue;
        }
        let renamed = match (terms.op(term), &arguments[..]) {
            (Op::Ite, &[condition, then, otherwise]) => {
                terms.ite(condition, done[&then], done[&otherwise])
            }
            (Op::PointerAdd, &[inner, distance]) => terms.pointer_add(done[&inner], distance),
            (Op::Pointer, &[number, offset]) => {
                let (object, strayed) = ObjectId::from_number(terms, number);
                let old = Tag::from_number(terms, number);
                match object.and_then(|object| Some((object, *renaming.get(&(object, old))?))) {
                    Some((object, tag)) => object.tagged_pointer(terms, tag, offset, strayed),
                    None => term,
                }
            }
            _ => term,
        };
        done.insert(term, renamed);
        pending.pop();
    }
    done[&pointer]
}
