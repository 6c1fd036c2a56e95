//! The theory of memory.
//!
//! A memory is a variable, a filled memory, an `ite` of memories, or a layer of writes over
//! another memory. Reads are eliminated as they are built, so layers never reach a formula.

mod inspect;
mod merge;
mod read;
mod read_copy;
mod read_map;
mod trie;
mod write;

use rustc_hash::FxHashMap;
pub(crate) use trie::{Trie, Tries};

use crate::bits::mask;
use crate::{OBJECT_WIDTH, Op, Range, Sort, SortError, Target, Term, Terms};

/// The longest value that is written or read whole, in bytes.
const MAX_VALUE_BYTES: u64 = crate::MAX_WIDTH as u64 / 8;

/// A run of bytes in a store-map.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Cell {
    length: u64,
    content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// A bit-vector or a pointer of the cell's length.
    Value(Term),
    /// The bytes of another memory, from a place onwards.
    Window(Place),
}

/// A position in a memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    memory: Term,
    object: Term,
    offset: Term,
}

/// Disjoint cells of one object, at constant distances from one base.
///
/// A cell's key is its distance with the sign bit flipped, so that the cells around the base
/// are in order. No cell wraps around the ends of the keys.
#[derive(Clone, Copy)]
struct StoreMap {
    below: Term,
    object: Term,
    /// `None` for constant offsets.
    base: Option<Term>,
    /// What the writers promised about the base.
    base_within: Hint,
    cells: Trie,
}

/// A copy of symbolic length into `to.memory`.
#[derive(Clone, Copy)]
struct Transfer {
    to: Place,
    from: Place,
    length: Term,
}

#[derive(Clone, Copy)]
enum Layer {
    Map(StoreMap),
    Transfer(Transfer),
    /// A memory of its own for each of some constant objects. Writes to different objects
    /// commute, and this is their normal form.
    Objects {
        below: Term,
        memories: Trie,
    },
}

/// An interned range that an offset is promised to lie in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Hint(u32);

impl Hint {
    const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Default)]
pub(crate) struct Memories {
    layers: Vec<Layer>,
    cells: Tries<Cell>,
    objects: Tries<Term>,
    reads: FxHashMap<read::Query, Term>,
    hints: Vec<Range>,
    hint_ids: FxHashMap<Range, Hint>,
}

/// Turns a distance into a key, and back.
fn flip(width: u32, value: u128) -> u64 {
    ((value ^ 1 << (width - 1)) & mask(width)) as u64
}

impl Terms {
    fn layer(&self, memory: Term) -> Option<Layer> {
        (self.op(memory) == Op::Written).then(|| self.memories.layers[self.leaf_data(memory)])
    }

    fn push_layer(&mut self, width: u32, layer: Layer) -> Term {
        self.memories.layers.push(layer);
        self.push_leaf(Op::Written, Sort::Memory(width), self.memories.layers.len() - 1)
    }

    /// Interns the promise that `offset` lies in `range`, if it tells anything new.
    fn hint(&mut self, offset: Term, range: Range) -> Hint {
        if !self.options.address_ranges || self.is_constant(offset) {
            return Hint::NONE;
        }
        let own = self.range(offset);
        let Some(range) = own.meet(&range).filter(|range| *range != own) else { return Hint::NONE };
        let Memories { hints, hint_ids, .. } = &mut self.memories;
        *hint_ids.entry(range).or_insert_with(|| {
            hints.push(range);
            Hint(hints.len() as u32 - 1)
        })
    }

    /// The range of `offset`, given `hint`. Without address range maps only alignment is known.
    fn range_within(&self, offset: Term, hint: Hint) -> Range {
        match self.memories.hints.get(hint.0 as usize) {
            Some(range) => *range,
            None if self.options.address_ranges => self.range(offset),
            None => self.range(offset).unbounded(),
        }
    }

    fn base_range(&self, map: &StoreMap) -> Range {
        let origin = Range::constant(self.width(map.below), 0);
        map.base.map_or(origin, |base| self.range_within(base, map.base_within))
    }

    /// The offset of the byte with this key.
    fn offset_at(&mut self, map: &StoreMap, key: u64) -> Term {
        let width = self.width(map.below);
        let distance = self.constant(width, flip(width, key.into()).into());
        map.base.map_or(distance, |base| self.at_distance(base, distance))
    }

    fn advance(&mut self, place: Place, distance: u64) -> Place {
        if distance == 0 {
            return place;
        }
        Place { offset: self.with_constant(Op::Add, place.offset, distance.into()), ..place }
    }

    /// The cells that overlap the keys from `first` to `last`.
    fn overlapping(&self, cells: Trie, first: u64, last: u64) -> impl Iterator<Item = (u64, Cell)> {
        let before = self.memories.cells.floor(cells, first);
        let start = before.filter(|(key, cell)| first - key < cell.length).map_or(first, |e| e.0);
        self.memories.cells.between(cells, start, last)
    }

    /// The `length` bytes of `cell` that start `skip` bytes in.
    fn slice(&mut self, cell: Cell, skip: u64, length: u64) -> Cell {
        let content = match cell.content {
            content if length == cell.length => content,
            Content::Window(place) => Content::Window(self.advance(place, skip)),
            Content::Value(value) => {
                let bits = self.reinterpret(value, Sort::BitVec(self.width(value)));
                Content::Value(self.extract(bits, 8 * (skip + length) as u32 - 1, 8 * skip as u32))
            }
        };
        Cell { length, content }
    }

    /// `value` as another sort of its width: a pointer gives its address, and bits give a
    /// pointer into object 0.
    fn reinterpret(&mut self, value: Term, sort: Sort) -> Term {
        match (self.sort(value), sort) {
            (Sort::Pointer(_), Sort::BitVec(_)) => self.address(value),
            (Sort::BitVec(_), Sort::Pointer(_)) => {
                let nowhere = self.constant(OBJECT_WIDTH, 0);
                self.pointer(nowhere, value)
            }
            _ => value,
        }
    }

    /// The objects that `pointer` may point into, or with address range maps off, the pointer
    /// as one target with a symbolic object.
    fn places(&mut self, pointer: Term) -> smallvec::SmallVec<[Target; 1]> {
        let (object, offset) = match self.matches(pointer, Op::Pointer) {
            Some([object, offset]) => (object, offset),
            None if self.options.address_ranges => return self.targets(pointer)[..].into(),
            None => (self.object_of(pointer), self.offset_of(pointer)),
        };
        [Target { object, guard: Term::TRUE, offset }].into()
    }

    /// Checks the operands of a memory operation: `memory`, `pointer` into it, and the `others`,
    /// which `fit` judges given the width of pointers.
    fn check_access(
        &self,
        operator: &str,
        operands: &[Term],
        fit: impl FnOnce(u32) -> bool,
    ) -> Result<(), SortError> {
        self.check_owned(operands)?;
        match (self.sort(operands[0]), self.sort(operands[1])) {
            (Sort::Memory(a), Sort::Pointer(b)) if a == b && fit(a) => Ok(()),
            _ => Err(self.mismatch(operator, operands)),
        }
    }
}

/// Whether values of `sort` can be kept in a memory whose pointers have `width` bits.
fn is_storable(sort: Sort, width: u32) -> bool {
    let longest = MAX_VALUE_BYTES.min(1 << (width - 2));
    match sort {
        Sort::BitVec(bits) => bits.is_multiple_of(8) && (1..=longest).contains(&(bits / 8).into()),
        sort => sort == Sort::Pointer(width),
    }
}
