//! Summaries: trees of heap nodes of any size, described by a grammar.

use std::collections::BTreeMap;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Layout, Range, Value};

/// The name of a shape.
pub(crate) type Label = usize;
/// A set of a summary's exits, or of its anchors.
pub(crate) type Mask = u64;

pub(crate) fn members(mask: Mask) -> impl Iterator<Item = usize> + Clone {
    (0..(Mask::BITS - mask.leading_zeros()) as usize).filter(move |index| mask >> index & 1 == 1)
}

/// A finite tree of live heap nodes. The first has one of the shapes in `roots`, and each field of
/// each node holds one of the things that its shape allows.
///
/// A list segment is a summary with one exit, and a whole tree is one with none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Summary {
    pub(crate) roots: Vec<Label>,
    /// Whether the owner may hold null instead. There are no exits then.
    pub(crate) may_be_empty: bool,
    pub(crate) shapes: Rc<BTreeMap<Label, Shape>>,
    /// Pointers out of the tree, each held by exactly one field.
    pub(crate) exits: Vec<Value>,
    /// Pointers out of the tree, each held by any number of fields.
    pub(crate) anchors: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub(crate) layout: Layout,
    /// In order and apart. Other bytes are arbitrary.
    pub(crate) fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    pub(crate) offset: i64,
    pub(crate) size: i64,
    pub(crate) content: Content,
}

/// The things that a field may hold.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    /// An integer, or null. The full range allows any pointer too.
    pub(crate) data: Option<Range>,
    /// As for a cell.
    pub(crate) is_computed: bool,
    /// The address of the cell that points to this node, plus this much.
    pub(crate) back: Option<i64>,
    /// A pointer at an offset into a child of some shape. Sorted.
    pub(crate) children: SmallVec<[(i64, Label); 2]>,
    pub(crate) exits: Mask,
    pub(crate) anchors: Mask,
}

/// What the trees under a shape can be.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Ability {
    /// Whether there is one that holds no exit.
    ends_alone: bool,
    /// The exits that some of them hold.
    pub(super) exits: Mask,
}

pub(super) type Abilities = BTreeMap<Label, Ability>;

impl Summary {
    pub(super) fn all_exits(&self) -> Mask {
        (0..self.exits.len()).map(|exit| 1 << exit).sum()
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.shapes.values().flat_map(|shape| &shape.fields)
    }

    /// Bounds on the number of nodes. There are no more than the address space has room for.
    pub(super) fn length_bounds(&self) -> (i128, i128) {
        let room =
            |shape: &Shape| i128::from(shape.layout.align).max((shape.layout.size + 1).into());
        let Some(room) = self.shapes.values().map(room).min() else { return (0, 1 << 64) };
        let is_single = self.fields().all(|field| field.content.children.is_empty());
        ((!self.may_be_empty).into(), if is_single { 1 } else { (1 << 64) / room })
    }

    /// Whether each node on the way to an exit points to the one before it.
    pub(super) fn always_points_back(&self) -> bool {
        let only_back = |Field { content, .. }: &Field| {
            content.back.is_some()
                && *content == Content { back: content.back, ..Content::default() }
        };
        let on_the_way = self.abilities().into_iter().filter(|(_, ability)| ability.exits != 0);
        on_the_way.into_iter().all(|(label, _)| self.shapes[&label].fields.iter().any(only_back))
    }

    pub(super) fn abilities(&self) -> Abilities {
        let mut abilities: Abilities =
            self.shapes.keys().map(|&l| (l, Ability::default())).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (&label, shape) in self.shapes.iter() {
                let mut ability = Ability { ends_alone: true, exits: 0 };
                for Field { content, .. } in &shape.fields {
                    let mut children = content.children.iter().map(|child| abilities[&child.1]);
                    ability.exits |= children.clone().fold(content.exits, |all, c| all | c.exits);
                    ability.ends_alone &= content.data.is_some()
                        || content.back.is_some()
                        || content.anchors != 0
                        || children.any(|child| child.ends_alone);
                }
                changed |= abilities.insert(label, ability) != Some(ability);
            }
        }
        abilities
    }

    /// The trees under `roots` that hold exactly `exits`, unless there are none.
    pub(super) fn part(
        &self,
        abilities: &Abilities,
        roots: impl Iterator<Item = Label>,
        exits: Mask,
    ) -> Option<Self> {
        let is_possible =
            |label: &Label| abilities[label].ends_alone || abilities[label].exits & exits != 0;
        let holds_all = |label: &Label| abilities[label].exits & exits == exits;
        let roots: Vec<_> = roots.filter(is_possible).filter(holds_all).collect();
        let (mut shapes, mut pending, mut anchors) = (BTreeMap::new(), roots.clone(), 0);
        while let Some(label) = pending.pop() {
            shapes.entry(label).or_insert_with(|| {
                let mut shape = self.shapes[&label].clone();
                for Field { content, .. } in &mut shape.fields {
                    content.children.retain(|child| is_possible(&child.1));
                    pending.extend(content.children.iter().map(|child| child.1));
                    anchors |= content.anchors;
                }
                shape
            });
        }
        let squeeze =
            |mask: Mask, kept: Mask| members(mask & kept).map(|i| 1 << rank(kept, i)).sum();
        for Field { content, .. } in shapes.values_mut().flat_map(|shape| &mut shape.fields) {
            content.exits = squeeze(content.exits, exits);
            content.anchors = squeeze(content.anchors, anchors);
        }
        (!roots.is_empty()).then(|| Self {
            roots,
            may_be_empty: false,
            shapes: Rc::new(shapes),
            exits: members(exits).map(|exit| self.exits[exit]).collect(),
            anchors: members(anchors).map(|anchor| self.anchors[anchor]).collect(),
        })
    }
}

/// The position of `index` among the members of `mask`.
pub(super) fn rank(mask: Mask, index: usize) -> usize {
    (mask & ((1 << index) - 1)).count_ones() as usize
}
