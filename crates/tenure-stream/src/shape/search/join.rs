//! Widens a state to cover another of the same outline.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use crate::shape::semantics::{
    Atom, Base, Content, Equations, Label, Linear, Program, Range, Relation, Shape, State, Summary,
    Value,
};

type Combine<'a> = &'a dyn Fn(Range, Range) -> Range;

/// Whether each tree of either state meets a tree or null in the other. In a table, the outline
/// does not ensure that.
pub(super) fn can_join(old: &State, new: &State) -> bool {
    let is_tree = |value| matches!(value, Value::Pointer(Base::Root(_), _));
    [(old, new), (new, old)].into_iter().all(|(one, other)| {
        one.cells().filter(|(_, cell)| is_tree(cell.value)).all(|(object, cell)| {
            let mut cells = other.objects[object].cells.iter();
            cells.any(|c| {
                (c.offset, c.size) == (cell.offset, cell.size)
                    && (c.value == Value::NULL && !c.is_computed || is_tree(c.value))
            })
        })
    })
}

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
    // For each joint summary, the one of the new state that it covers.
    let mut covered = vec![None; summaries.len()];
    for (object, other) in joint.objects.iter_mut().zip(&new.objects) {
        object.cells.retain_mut(|cell| {
            cell.is_computed |= other.is_computed(cell.offset, cell.size);
            let Some(other) = other.peek(cell.offset, cell.size) else { return false };
            match (cell.value, other) {
                (Value::Pointer(Base::Root(id), _), Value::Pointer(Base::Root(other), _)) => {
                    merge_summaries(&mut summaries[id], &new.summaries[other], &widen);
                    covered[id] = Some(other);
                }
                (Value::Pointer(Base::Root(id), _), _) => summaries[id].may_be_empty = true,
                (_, Value::Pointer(Base::Root(other), offset)) => {
                    cell.value = Value::Pointer(Base::Root(summaries.len()), offset);
                    summaries.push(Summary { may_be_empty: true, ..new.summaries[other].clone() });
                    covered.push(Some(other));
                }
                _ => cell.value = symbols.join(cell.value, other, 8 * cell.size as u32),
            }
            cell.is_computed &= matches!(cell.value, Value::Int(_));
            true
        });
    }
    joint.relations = symbols.relations();
    if let Some((counts, other)) = joint.counts.as_mut().zip(new.counts.as_ref()) {
        counts.blocks = symbols.join(counts.blocks, other.blocks, 64);
        let kept = (0..covered.len()).map(|id| (id < old.summaries.len()).then_some(id));
        let before = symbols.equations(old, &counts.equations, |pair| pair.0, kept);
        let now = symbols.equations(new, &other.equations, |pair| pair.1, covered.into_iter());
        counts.equations = before.common(&now);
        joint.relations.extend(symbols.all_relations());
    }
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

    /// The equations of one of the two states, in terms of the joint one.
    fn equations(
        &self,
        state: &State,
        equations: &Equations,
        side: fn(&(Value, Value, u32)) -> Value,
        summaries: impl Iterator<Item = Option<usize>>,
    ) -> Equations {
        let mut definitions = Vec::new();
        for (id, summary) in summaries.enumerate() {
            definitions.extend(Linear::nodes(0, summary).map(|length| (Atom::Length(id), length)));
        }
        for (symbol, pair) in self.pairs.iter().enumerate() {
            let read =
                |atom, signed| state.linear(side(pair), pair.2, signed).map(|sum| (atom, sum));
            definitions.extend(read(Atom::Signed(symbol), true));
            definitions.extend(
                read(Atom::Unsigned(symbol), false)
                    .filter(|_| self.ranges[symbol].has_both_signs()),
            );
        }
        equations.image(definitions.into_iter())
    }

    /// How each two symbols compare in both states, where one of them has just begun to vary.
    fn all_relations(&self) -> Vec<Relation> {
        let mut relations = Vec::new();
        for (left, a) in self.pairs.iter().enumerate().filter(|(_, a)| matches!(a.0, Value::Int(_)))
        {
            for (right, b) in
                self.pairs.iter().enumerate().filter(|&(right, b)| right != left && b.2 == a.2)
            {
                let orders = self.old.recorded_orders(a.0, b.0, a.2)
                    | self.new.recorded_orders(a.1, b.1, a.2);
                relations.push(Relation {
                    left: Value::Symbol(left),
                    right: Value::Symbol(right),
                    orders,
                });
            }
        }
        relations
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
                    let orders =
                        self.new.recorded_orders(new_left, new_right, self.old.width_of(relation));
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
    content.is_computed |= other.is_computed;
    content.exits |= other.exits;
    content.anchors |= other.anchors;
    content.children.extend_from_slice(&other.children);
    content.children.sort_unstable();
    content.children.dedup();
}
