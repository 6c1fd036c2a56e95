//! Widens a state to cover another of the same outline.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use crate::shape::semantics::{
    Base, Content, Label, Program, Range, Relation, Shape, State, Summary, Value,
};

type Combine<'a> = &'a dyn Fn(Range, Range) -> Range;

/// The objects keep their numbers.
pub(super) fn join(program: &Program, stops: &[i64], old: &State, new: &State) -> State {
    let widen = |old: Range, new: Range| old.widen(new, stops);
    let mut joint = old.clone();
    let mut symbols = Symbols { old, new, widen: &widen, pairs: Vec::new(), ranges: Vec::new() };
    for (frame, other) in joint.frames.iter_mut().zip(&new.frames) {
        for ((register, value), &(_, other)) in frame.registers.iter_mut().zip(&other.registers) {
            *value =
                symbols.join(*value, other, program.width(frame.site.function, (*register).into()));
        }
    }
    let summaries = &mut joint.summaries;
    for (object, other) in joint.objects.iter_mut().zip(&new.objects) {
        object.cells.retain_mut(|cell| {
            let Some(other) = other.peek(cell.offset, cell.size) else { return false };
            match (cell.value, other) {
                (Value::Pointer(Base::Root(id), _), Value::Pointer(Base::Root(other), _)) => {
                    merge_summaries(&mut summaries[id], &new.summaries[other], &widen);
                }
                (Value::Pointer(Base::Root(id), _), _) => summaries[id].may_be_empty = true,
                (_, Value::Pointer(Base::Root(other), offset)) => {
                    cell.value = Value::Pointer(Base::Root(summaries.len()), offset);
                    summaries.push(Summary { may_be_empty: true, ..new.summaries[other].clone() });
                }
                _ => cell.value = symbols.join(cell.value, other, 8 * cell.size as u32),
            }
            true
        });
    }
    joint.relations = symbols.relations();
    joint.symbols = symbols.ranges;
    joint.compact(false);
    joint
}

/// Each symbol of the joint state stands for a pair of values, so equalities that hold in both
/// states are kept.
struct Symbols<'a> {
    old: &'a State,
    new: &'a State,
    widen: Combine<'a>,
    pairs: Vec<(Value, Value, u32)>,
    ranges: Vec<Range>,
}

impl Symbols<'_> {
    fn join(&mut self, old: Value, new: Value, width: u32) -> Value {
        if matches!(old, Value::Pointer(..)) || old == new && matches!(old, Value::Int(_)) {
            return old;
        }
        Value::Symbol(self.pairs.iter().position(|&pair| pair == (old, new, width)).unwrap_or_else(
            || {
                self.pairs.push((old, new, width));
                self.ranges
                    .push((self.widen)(self.old.range(old, width), self.new.range(new, width)));
                self.pairs.len() - 1
            },
        ))
    }

    /// The old relations, each weakened to what the new state allows.
    fn relations(&self) -> Vec<Relation> {
        let heirs = |old: Value| {
            let pairs = self.pairs.iter().enumerate();
            let pairs =
                pairs.filter(move |(_, pair)| pair.0 == old && !matches!(old, Value::Int(_)));
            let constant = matches!(old, Value::Int(_)).then_some((old, old));
            pairs.map(|(symbol, pair)| (Value::Symbol(symbol), pair.1)).chain(constant)
        };
        let mut relations = Vec::new();
        for relation in &self.old.relations {
            for (left, new_left) in heirs(relation.left) {
                for (right, new_right) in heirs(relation.right) {
                    let orders = self.new.orders(new_left, new_right, self.old.width_of(relation));
                    relations.push(Relation { left, right, orders: orders | relation.orders });
                }
            }
        }
        relations
    }
}

fn merge_summaries(summary: &mut Summary, other: &Summary, combine: Combine) {
    summary.may_be_empty |= other.may_be_empty;
    summary.roots.extend(&other.roots);
    summary.roots.sort_unstable();
    summary.roots.dedup();
    if summary.shapes != other.shapes {
        for (&label, shape) in other.shapes.iter() {
            merge_shapes(Rc::make_mut(&mut summary.shapes), label, shape.clone(), combine);
        }
    }
}

/// Shapes of one label have the same links. Data that only one of them knows is forgotten.
pub(super) fn merge_shapes(
    shapes: &mut BTreeMap<Label, Shape>,
    label: Label,
    shape: Shape,
    combine: Combine,
) {
    match shapes.entry(label) {
        Entry::Vacant(entry) => _ = entry.insert(shape),
        Entry::Occupied(mut entry) => entry.get_mut().fields.retain_mut(|field| {
            let other =
                shape.fields.iter().find(|f| (f.offset, f.size) == (field.offset, field.size));
            other.map(|other| merge_contents(&mut field.content, &other.content, combine)).is_some()
        }),
    }
}

pub(super) fn merge_contents(content: &mut Content, other: &Content, combine: Combine) {
    content.data = content.data.into_iter().chain(other.data).reduce(combine);
    content.exits |= other.exits;
    content.anchors |= other.anchors;
    content.children.extend_from_slice(&other.children);
    content.children.sort_unstable();
    content.children.dedup();
}
