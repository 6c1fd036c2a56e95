//! Writes, fills and copies.

use smallvec::SmallVec;

use super::read::Query;
use super::{Cell, Content, Hint, Layer, Place, StoreMap, Transfer, Trie, flip, is_storable};
use crate::bits::mask;
use crate::{Op, Range, Rule, Sort, Term, Terms};

/// A write with at most this many possible offsets becomes a conditional write to each.
const MAX_SPREAD: u128 = 16;

/// A copy moves at most this many cells; a longer one refers to its source.
const MAX_MOVED_CELLS: usize = 256;

/// Cells with their distances from the start of an access.
type Cells = SmallVec<[(u64, Cell); 1]>;

impl Terms {
    /// `memory` with `value` stored at `pointer`, little-endian. The value is a pointer or a
    /// whole number of bytes.
    pub fn write(&mut self, memory: Term, pointer: Term, value: Term) -> Term {
        self.write_checked(memory, pointer, value, None)
    }

    /// Like [`Terms::write`], for a caller who knows that the pointer's offset lies in
    /// `offsets`. Wherever it does not, the resulting memory holds arbitrary values.
    pub fn write_within(
        &mut self,
        memory: Term,
        pointer: Term,
        value: Term,
        offsets: Range,
    ) -> Term {
        self.write_checked(memory, pointer, value, Some(offsets))
    }

    fn write_checked(
        &mut self,
        memory: Term,
        pointer: Term,
        value: Term,
        offsets: Option<Range>,
    ) -> Term {
        let fit = |width| {
            is_storable(self.sort(value), width) && offsets.is_none_or(|r| r.width() == width)
        };
        if let Err(error) = self.check_access("write", &[memory, pointer, value], fit) {
            return self.fail(error);
        }
        let cell = Cell { length: (self.width(value) / 8).into(), content: Content::Value(value) };
        let written = self.at_each_target(memory, pointer, |terms, place| {
            let hint = offsets.map_or(Hint::NONE, |range| terms.hint(place.offset, range));
            terms.put_anywhere(place, hint, &[(0, cell)], cell.length)
        });
        // A write that was spread over its possible offsets is still read back as it is.
        if let Some([object, offset]) = self.matches(pointer, Op::Pointer)
            && !self.is_constant(offset)
            && written != memory
        {
            let place = Place { memory: written, object, offset };
            let query = Query { place, sort: self.sort(value), hint: Hint::NONE };
            self.memories.reads.insert(query, value);
        }
        written
    }

    /// `memory` with `byte` in each of the `length` bytes from `pointer`.
    pub fn fill(&mut self, memory: Term, pointer: Term, byte: Term, length: Term) -> Term {
        let fit =
            |width| self.sort(byte) == Sort::BitVec(8) && self.sort(length) == Sort::BitVec(width);
        if let Err(error) = self.check_access("fill", &[memory, pointer, byte, length], fit) {
            return self.fail(error);
        }
        let filled = self.filled_memory(self.width(memory), byte);
        let start = self.constant(self.width(memory), 0);
        let anywhere = self.reinterpret(start, self.sort(pointer));
        self.copy(memory, pointer, filled, anywhere, length)
    }

    /// `memory` with the `length` bytes from `pointer` replaced by those at `from` in `source`.
    /// The two may overlap, and pointers among the bytes stay whole.
    pub fn copy(
        &mut self,
        memory: Term,
        pointer: Term,
        source: Term,
        from: Term,
        length: Term,
    ) -> Term {
        let fit = |width| {
            [source, from, length].map(|term| self.sort(term))
                == [Sort::Memory(width), Sort::Pointer(width), Sort::BitVec(width)]
        };
        if let Err(error) = self.check_access("copy", &[memory, pointer, source, from, length], fit)
        {
            return self.fail(error);
        }
        if self.as_u128(length) == Some(0) {
            return memory;
        }
        let mut result = None;
        for target in self.places(from).into_iter().rev() {
            let from = Place { memory: source, object: target.object, offset: target.offset };
            let copied =
                self.at_each_target(memory, pointer, |terms, to| terms.copy_to(to, from, length));
            result =
                Some(result.map_or(copied, |rest| self.merge_plainly(target.guard, copied, rest)));
        }
        result.unwrap_or(memory)
    }

    /// Applies `change` to each object that `pointer` may point into, under that object's guard.
    fn at_each_target(
        &mut self,
        mut memory: Term,
        pointer: Term,
        change: impl Fn(&mut Self, Place) -> Term,
    ) -> Term {
        for target in self.places(pointer) {
            memory = self.update_object(memory, target.object, |terms, before| {
                let after = change(
                    terms,
                    Place { memory: before, object: target.object, offset: target.offset },
                );
                terms.merge_plainly(target.guard, after, before)
            });
        }
        memory
    }

    /// Applies `change`, which touches only `object`, past the writes to other objects.
    fn update_object(
        &mut self,
        memory: Term,
        object: Term,
        change: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Term {
        let is_other = |other| other != object && self.is_constant(other);
        let (key, below, memories) = match (self.as_u128(object), self.layer(memory)) {
            _ if !self.options.store_maps => return change(self, memory),
            (Some(key), Some(Layer::Objects { below, memories })) => (key as u64, below, memories),
            (
                Some(key),
                Some(
                    Layer::Map(StoreMap { object, .. })
                    | Layer::Transfer(Transfer { to: Place { object, .. }, .. }),
                ),
            ) if is_other(object) => (key as u64, memory, Trie::EMPTY),
            _ => return change(self, memory),
        };
        self.count(Rule::Commute);
        let changed = change(self, self.memories.objects.get(memories, key).unwrap_or(below));
        let memories = self.memories.objects.insert(memories, key, changed);
        self.push_layer(self.width(memory), Layer::Objects { below, memories })
    }

    fn copy_to(&mut self, to: Place, from: Place, length: Term) -> Term {
        let width = self.width(length);
        match self.as_u128(length).filter(|&length| length <= mask(width - 2)) {
            Some(length) => {
                let cells = self.cells_at(from, length as u64);
                self.put_anywhere(to, Hint::NONE, &cells, length as u64)
            }
            None => self.push_layer(width, Layer::Transfer(Transfer { to, from, length })),
        }
    }

    /// Cells that hold the `length` bytes at `from`.
    fn cells_at(&mut self, mut from: Place, length: u64) -> Cells {
        let window = |place, length| Cell { length, content: Content::Window(place) };
        if let (Some(Layer::Objects { below, memories }), Some(key)) =
            (self.layer(from.memory), self.as_u128(from.object))
        {
            from.memory = self.memories.objects.get(memories, key as u64).unwrap_or(below);
        }
        let whole = Cells::from_buf([(0, window(from, length))]);
        let Some(Layer::Map(map)) = self.layer(from.memory) else { return whole };
        let (width, (base, distance)) =
            (self.width(from.offset), self.base_and_constant(from.offset));
        let first = flip(width, distance);
        if (map.object, map.base) != (from.object, base) || length - 1 > mask(width) as u64 - first
        {
            return whole;
        }
        let last = first + (length - 1);
        let found: Vec<_> =
            self.overlapping(map.cells, first, last).take(MAX_MOVED_CELLS + 1).collect();
        if found.len() > MAX_MOVED_CELLS {
            return whole;
        }
        let (below, mut cells, mut done) = (Place { memory: map.below, ..from }, Cells::new(), 0);
        for (key, cell) in found {
            let (start, end) = (key.max(first), (key + (cell.length - 1)).min(last));
            if start - first > done {
                cells.push((done, window(self.advance(below, done), start - first - done)));
            }
            cells.push((start - first, self.slice(cell, start - key, end - start + 1)));
            done = end - first + 1;
        }
        if done < length {
            cells.push((done, window(self.advance(below, done), length - done)));
        }
        cells
    }

    /// Stores `cells`, which span `length` bytes, at an offset that may be symbolic.
    fn put_anywhere(
        &mut self,
        place: Place,
        hint: Hint,
        cells: &[(u64, Cell)],
        length: u64,
    ) -> Term {
        let spreads = self.has_cells_at_hand(place.memory);
        let Some(offsets) = spreads.then(|| self.few_offsets(place.offset, hint, length)).flatten()
        else {
            return self.put(place, hint, cells);
        };
        self.count(Rule::WriteSpread);
        offsets.into_iter().fold(place.memory, |memory, (offset, guard)| {
            let cells: Cells =
                cells.iter().map(|&(skip, cell)| (skip, self.cell_given(cell, guard))).collect();
            let written = self.put(Place { memory, offset, ..place }, Hint::NONE, &cells);
            self.merge_plainly(guard, written, memory)
        })
    }

    /// Whether reads at constant offsets are cheap. Spreading a write makes one for each offset.
    fn has_cells_at_hand(&self, memory: Term) -> bool {
        match self.layer(memory) {
            Some(Layer::Map(map)) => map.base.is_none(),
            Some(Layer::Transfer(_)) => false,
            Some(Layer::Objects { .. }) => true,
            None => self.op(memory) != Op::Ite,
        }
    }

    /// `cell` where `guard` holds. A value that varies together with the offset is then a constant.
    fn cell_given(&mut self, cell: Cell, guard: Term) -> Cell {
        let Content::Value(value) = cell.content else { return cell };
        let case = self
            .cases(value)
            .and_then(|cases| cases.iter().find(|case| case.guard == guard).copied());
        case.map_or(cell, |case| Cell { content: Content::Value(case.value), ..cell })
    }

    /// The values of a symbolic offset with their conditions, if there are few.
    fn few_offsets(&mut self, offset: Term, hint: Hint, length: u64) -> Option<Vec<(Term, Term)>> {
        if self.is_constant(offset) || !self.options.store_maps {
            return None;
        }
        let range = self.range_within(offset, hint);
        if let Some(cases) = self.cases_within(offset, range) {
            return Some(cases);
        }
        let separate = range.stride() == 0 || range.stride() >= length.into();
        (separate && range.count() <= MAX_SPREAD).then(|| {
            let at = |value| {
                let value = self.constant(range.width(), value);
                (value, self.same_offset(offset, value, range))
            };
            range.members().map(at).collect()
        })
    }

    /// Stores `cells` in a store-map at the base of `place.offset`.
    fn put(&mut self, place: Place, hint: Hint, cells: &[(u64, Cell)]) -> Term {
        let (width, (base, distance)) =
            (self.width(place.offset), self.base_and_constant(place.offset));
        let mut map = match self.layer(place.memory) {
            Some(Layer::Map(map))
                if self.options.store_maps && (map.object, map.base) == (place.object, base) =>
            {
                self.count(Rule::StoreMapHit);
                map
            }
            _ => {
                if self.options.store_maps {
                    self.count(Rule::StoreMapNew);
                }
                let (below, object) = (place.memory, place.object);
                StoreMap { below, object, base, base_within: Hint::NONE, cells: Trie::EMPTY }
            }
        };
        if let Some(base) = base {
            let promised = self.range_within(place.offset, hint).shifted(distance.wrapping_neg());
            let range = promised.meet(&self.base_range(&map)).unwrap_or(promised);
            map.base_within = self.hint(base, range);
        }
        for &(skip, cell) in cells {
            let key = flip(width, distance + u128::from(skip));
            let room = mask(width) as u64 - key;
            if cell.length - 1 <= room {
                map.cells = self.overwrite(map.cells, key, cell);
            } else {
                let head = self.slice(cell, 0, room + 1);
                let tail = self.slice(cell, room + 1, cell.length - room - 1);
                map.cells = self.overwrite(map.cells, key, head);
                map.cells = self.overwrite(map.cells, 0, tail);
            }
        }
        self.push_layer(width, Layer::Map(map))
    }

    /// Inserts `cell` at `key`, cutting back the cells that it overlaps.
    pub(super) fn overwrite(&mut self, mut cells: Trie, key: u64, cell: Cell) -> Trie {
        let last = key + (cell.length - 1);
        match self.memories.cells.floor(cells, last) {
            Some(old) if old == (key, cell) => return cells,
            Some((start, old))
                if (start, old.length) != (key, cell.length) && start + (old.length - 1) >= key =>
            {
                let kept = (start + (old.length - 1)).saturating_sub(last);
                if kept > 0 {
                    let tail = self.slice(old, old.length - kept, kept);
                    cells = self.memories.cells.insert(cells, last + 1, tail);
                }
                if let Some((start, old)) = self.memories.cells.floor(cells, key)
                    && (1..old.length).contains(&(key - start))
                {
                    let head = self.slice(old, 0, key - start);
                    cells = self.memories.cells.insert(cells, start, head);
                }
                cells = self.memories.cells.remove(cells, key, last);
            }
            _ => {}
        }
        self.memories.cells.insert(cells, key, cell)
    }
}
