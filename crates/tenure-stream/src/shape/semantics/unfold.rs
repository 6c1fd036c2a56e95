//! Takes one node out of a summary, in every way that its grammar allows.

use std::rc::Rc;

use super::summary::{Abilities, rank};
use super::{
    Atom, Base, Cell, Field, Home, Label, Linear, Mask, Range, State, Summary, Value, members,
};

/// More cases than this for one node end the proof.
const MAX_CASES: usize = 4096;

/// What one field of the node holds.
#[derive(Clone)]
enum Choice {
    Data(Range),
    Pointer(Value),
    Exit(usize),
    /// A pointer at an offset into a smaller tree, which holds these exits.
    Below(i64, Summary, Mask),
}

/// The node to take out.
struct Node<'a> {
    id: usize,
    summary: &'a Summary,
    abilities: &'a Abilities,
    label: Label,
    /// The address of the cell that points to it.
    owner: Value,
    /// The exits in it or below it.
    exits: Mask,
    /// Those of them that it holds itself.
    held: Mask,
}

impl State {
    /// The cases of this state in which `base`, a root or a holder, lies in a single object.
    pub(super) fn unfold(&self, base: Base) -> Option<Vec<Self>> {
        let (id, held) = match base {
            Base::Root(id) => (id, 0),
            Base::Holder(id, exit) => (id, 1 << exit),
            _ => return None,
        };
        let (object, cell) = self.owner(id)?;
        let mut rest = self.clone();
        let summary = &std::mem::take(&mut rest.summaries[id]);
        let (abilities, exits) = (&summary.abilities(), summary.all_exits());
        let mut cases = Vec::new();

        let owner = Value::at(object, cell.offset);
        for &label in &summary.roots {
            let mut state = rest.clone();
            let node = Value::at(state.objects.len(), 0);
            state.rebase(|other| (other == Base::Root(id)).then_some(node));
            state
                .expand(&Node { id, summary, abilities, label, owner, exits, held }, &mut cases)?;
        }
        if held != 0 {
            rest.unfold_inner(id, summary, held, &mut cases)?;
        }
        let length = Linear::of(Atom::Length(id));
        for case in cases.iter_mut().filter(|case| case.counts.is_some()) {
            case.equate(
                length.clone(),
                Linear::nodes(1, self.summaries.len()..case.summaries.len()),
            );
        }
        if summary.may_be_empty {
            rest.rebase(|other| (other == base).then_some(Value::NULL));
            rest.equate(length, Some(Linear::constant(0)));
            cases.push(rest);
        }
        cases.retain_mut(Self::tighten);
        Some(cases)
    }

    /// The cases in which the holder of an exit is not the root. What lies above it becomes a
    /// summary with a new exit that leads to it.
    fn unfold_inner(
        &self,
        id: usize,
        summary: &Summary,
        held: Mask,
        cases: &mut Vec<Self>,
    ) -> Option<()> {
        let abilities = &summary.abilities();
        let holds =
            |label| summary.shapes[label].fields.iter().any(|f| f.content.exits & held != 0);
        let links = summary.fields().flat_map(|field| &field.content.children);
        let mut links: Vec<_> = links.filter(|(_, label)| holds(label)).collect();
        links.sort_unstable();
        links.dedup();
        let (new_exit, new_id) = (1 << summary.exits.len(), self.summaries.len());
        for link @ &(offset, label) in links {
            let mut above = summary.clone();
            above.exits.push(Value::at(self.objects.len(), offset));
            let fields = Rc::make_mut(&mut above.shapes).values_mut().flat_map(|s| &mut s.fields);
            for field in fields.filter(|field| field.content.children.contains(link)) {
                field.content.exits |= new_exit;
            }
            for kept in subsets(summary.all_exits() & !held) {
                let roots = above.roots.iter().copied();
                let Some(part) = above.part(&above.abilities(), roots, kept | new_exit) else {
                    continue;
                };
                let owner = Value::Pointer(Base::Holder(new_id, part.exits.len() - 1), 0);
                let mut state = self.clone();
                state.adopt(id, part, kept);
                let root = Value::Pointer(Base::Root(new_id), 0);
                state.rebase(|other| (other == Base::Root(id)).then_some(root));
                let exits = summary.all_exits() & !kept;
                state.expand(&Node { id, summary, abilities, label, owner, exits, held }, cases)?;
            }
        }
        Some(())
    }

    /// Adds a summary that takes over some exits of the summary `id`.
    fn adopt(&mut self, id: usize, part: Summary, exits: Mask) -> usize {
        let new_id = self.summaries.len();
        self.summaries.push(part);
        for exit in members(exits) {
            let holder = Value::Pointer(Base::Holder(new_id, rank(exits, exit)), 0);
            self.rebase(|base| (base == Base::Holder(id, exit)).then_some(holder));
        }
        new_id
    }

    /// Adds the node as the next object, once for each way to fill its fields.
    fn expand(&self, node: &Node, cases: &mut Vec<Self>) -> Option<()> {
        let shape = &node.summary.shapes[&node.label];
        let mut fillings = vec![(Vec::new(), node.exits)];
        for field in &shape.fields {
            let mut longer = Vec::new();
            for (taken, choice) in node.choices(field) {
                for (before, left) in fillings.iter().filter(|(_, left)| left & taken == taken) {
                    longer.push((
                        [&before[..], std::slice::from_ref(&choice)].concat(),
                        left & !taken,
                    ));
                }
                (cases.len() + longer.len() <= MAX_CASES).then_some(())?;
            }
            fillings = longer;
        }
        for (choices, _) in fillings.into_iter().filter(|&(_, left)| left == 0) {
            let mut state = self.clone();
            let object = state.add(Home::Heap, shape.layout);
            for (&Field { offset, size, ref content }, choice) in shape.fields.iter().zip(choices) {
                let value = match choice {
                    Choice::Data(range) => state.fresh(range),
                    Choice::Pointer(value) => value,
                    Choice::Exit(exit) => {
                        let holder = Base::Holder(node.id, exit);
                        state.rebase(|base| (base == holder).then_some(Value::at(object, offset)));
                        node.summary.exits[exit]
                    }
                    Choice::Below(offset, part, exits) => {
                        Value::Pointer(Base::Root(state.adopt(node.id, part, exits)), offset)
                    }
                };
                let is_computed = content.is_computed && matches!(value, Value::Int(_));
                state.objects[object].cells.push(Cell { offset, size, value, is_computed });
            }
            cases.push(state);
        }
        Some(())
    }
}

impl Node<'_> {
    /// What a field may hold, each with the exits that it uses up.
    fn choices(&self, Field { content, .. }: &Field) -> Vec<(Mask, Choice)> {
        let mut data = content.data;
        let mut choices = Vec::new();
        for children in content.children.chunk_by(|a, b| a.0 == b.0) {
            let labels = children.iter().map(|child| child.1);
            let below = labels.clone().fold(0, |all, label| all | self.abilities[&label].exits);
            for exits in subsets(below & self.exits & !self.held) {
                let Some(mut part) = self.summary.part(self.abilities, labels.clone(), exits)
                else {
                    continue;
                };
                // Null or a tree stays one case until the program looks.
                part.may_be_empty = exits == 0
                    && !content.is_computed
                    && data.take_if(|d| d.as_constant() == Some(0)).is_some();
                choices.push((exits, Choice::Below(children[0].0, part, exits)));
            }
        }
        choices.extend(
            members(content.exits & self.exits).map(|exit| (1 << exit, Choice::Exit(exit))),
        );
        let anchors = members(content.anchors).map(|anchor| self.summary.anchors[anchor]);
        let pointers = anchors.chain(content.back.map(|distance| self.owner.moved(distance)));
        let plain = pointers.map(Choice::Pointer).chain(data.map(Choice::Data));
        choices.extend(plain.map(|choice| (0, choice)));
        choices
    }
}

fn subsets(mask: Mask) -> impl Iterator<Item = Mask> {
    std::iter::successors(Some(mask), move |&subset| (subset != 0).then(|| (subset - 1) & mask))
}
