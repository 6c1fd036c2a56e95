//! A symbolic state: call frames, single objects, and summaries of the rest of the heap.

use tenure_ir::{FunctionId, GlobalId, Register, Site};

use super::counting::Counts;
use super::facts::{Span, Term};
use super::{Range, Relation, Summary};

/// Sizes and offsets stay below this, so that no sum of them wraps, even in 32 bits.
pub(super) const MAX_OFFSET: i64 = 1 << 28;

/// An integer or a pointer. Null is `Int(0)`, and a symbol may stand for any pointer at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Int(u64),
    Symbol(usize),
    Pointer(Base, i64),
}

/// What a pointer's offset counts from. Registers hold no `Root` and no `Holder`: a load unfolds
/// the node first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Base {
    Object(usize),
    Constant(GlobalId),
    Function(FunctionId),
    /// The first node of a summary. Exactly one cell, its owner, points there.
    Root(usize),
    /// The cell within a summary that holds one of its exits. Only that exit's target points there.
    Holder(usize, usize),
}

/// Up to 8 bytes of known contents. Bytes in no cell are arbitrary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub(crate) offset: i64,
    pub(crate) size: i64,
    pub(crate) value: Value,
    /// Whether a constant here came about as an integer. It may then have been computed from an
    /// address and still carry that object, so that even a zero is not null.
    pub(crate) is_computed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    /// The least size that the object can have.
    pub(crate) size: i64,
    pub(crate) is_exact: bool,
    pub(crate) align: u64,
    /// Where the program asked for it. This says nothing about the object, and guides the search.
    pub(crate) origin: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Home {
    Global(GlobalId),
    Static,
    /// The frame at this depth.
    Stack(usize),
    /// The stack of a caller that the state leaves out.
    Caller,
    Heap,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Object {
    pub(crate) home: Home,
    pub(crate) is_live: bool,
    pub(crate) layout: Layout,
    /// In order and apart.
    pub(crate) cells: Vec<Cell>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub(crate) site: Site,
    /// Sorted.
    pub(crate) registers: Vec<(Register, Value)>,
}

/// All objects, and all nodes of all summaries, are different from each other.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// The innermost is last.
    pub(crate) frames: Vec<Frame>,
    /// In a recursive call, the objects that its callers point to.
    pub(crate) ghosts: Vec<Value>,
    pub(crate) objects: Vec<Object>,
    /// One that has been unfolded is left without roots.
    pub(crate) summaries: Vec<Summary>,
    pub(crate) symbols: Vec<Range>,
    pub(crate) relations: Vec<Relation>,
    /// Absent unless the search asks for equations.
    pub(crate) counts: Option<Counts>,
    /// Forgotten at each cut.
    pub(crate) terms: Vec<Term>,
    /// Forgotten wherever paths join.
    pub(crate) spans: Vec<Span>,
    /// Whether the heap may have live blocks that the state no longer shows.
    pub(crate) has_lost_blocks: bool,
}

impl Value {
    pub(crate) const NULL: Self = Self::Int(0);

    pub(crate) fn at(object: usize, offset: i64) -> Self {
        Self::Pointer(Base::Object(object), offset)
    }

    pub(crate) fn object(self) -> Option<usize> {
        match self {
            Self::Pointer(Base::Object(object), _) => Some(object),
            _ => None,
        }
    }

    /// Moves a pointer, and leaves anything else as it is.
    pub(crate) fn moved(self, distance: i64) -> Self {
        match self {
            Self::Pointer(base, offset) => Self::Pointer(base, offset + distance),
            _ => self,
        }
    }
}

impl Cell {
    pub(super) fn new(offset: i64, size: i64, value: Value) -> Self {
        Self { offset, size, value, is_computed: false }
    }

    pub(super) fn overlaps(&self, offset: i64, length: i64) -> bool {
        self.offset < offset + length && offset < self.offset + self.size
    }

    /// What is known of the bytes from `start` to `end`, if anything.
    pub(super) fn cut(self, start: i64, end: i64) -> Option<Self> {
        let offset = start.max(self.offset);
        let size = end.min(self.offset + self.size) - offset;
        match self.value {
            _ if size == self.size => Some(self),
            Value::Int(bits) if size > 0 => {
                let bits = bits >> (8 * (offset - self.offset)) & u64::MAX >> (64 - 8 * size);
                Some(Self { offset, size, value: Value::Int(bits), ..self })
            }
            _ => None,
        }
    }
}

impl Object {
    pub(crate) fn is_live_block(&self) -> bool {
        self.is_live && self.home == Home::Heap
    }

    pub(crate) fn is_computed(&self, offset: i64, size: i64) -> bool {
        self.cells.iter().any(|cell| cell.is_computed && cell.overlaps(offset, size))
    }

    /// The value of up to 8 bytes, if it is known.
    pub(crate) fn peek(&self, offset: i64, size: i64) -> Option<Value> {
        let (mut bits, mut found) = (0, 0);
        for cell in self.cells.iter().filter(|cell| cell.overlaps(offset, size)) {
            let part = cell.cut(offset, offset + size)?;
            match part.value {
                value if part.size == size => return Some(value),
                Value::Int(low) => bits |= low << (8 * (part.offset - offset)),
                _ => return None,
            }
            found += part.size;
        }
        (found == size).then_some(Value::Int(bits))
    }

    /// Forgets a range, and puts `cells` there.
    pub(super) fn replace(
        &mut self,
        offset: i64,
        length: i64,
        cells: impl IntoIterator<Item = Cell>,
    ) {
        let before = self.cells.iter().filter_map(|cell| cell.cut(0, offset));
        let after = self.cells.iter().filter_map(|cell| cell.cut(offset + length, MAX_OFFSET));
        self.cells = before.chain(cells).chain(after).collect();
    }
}

impl Frame {
    pub(super) fn get(&self, register: Register) -> Option<Value> {
        let index = self.registers.binary_search_by_key(&register, |entry| entry.0).ok()?;
        Some(self.registers[index].1)
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        match self.registers.binary_search_by_key(&register, |entry| entry.0) {
            Ok(index) => self.registers[index].1 = value,
            Err(index) => self.registers.insert(index, (register, value)),
        }
    }
}

impl State {
    pub(super) fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub(super) fn top_mut(&mut self) -> &mut Frame {
        let top = self.frames.len() - 1;
        &mut self.frames[top]
    }

    pub(super) fn add(&mut self, home: Home, layout: Layout) -> usize {
        self.objects.push(Object { home, is_live: true, layout, cells: Vec::new() });
        self.objects.len() - 1
    }

    /// The values in registers, and the ghosts.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Value> {
        let registers = self.frames.iter().flat_map(|frame| &frame.registers);
        registers.map(|entry| entry.1).chain(self.ghosts.iter().copied())
    }

    /// Every cell, with the index of its object.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (usize, &Cell)> {
        let objects = self.objects.iter().enumerate();
        objects.flat_map(|(index, object)| object.cells.iter().map(move |cell| (index, cell)))
    }

    /// The object and the cell that point to a summary.
    pub(crate) fn owner(&self, summary: usize) -> Option<(usize, &Cell)> {
        self.cells().find(
            |(_, cell)| matches!(cell.value, Value::Pointer(Base::Root(s), _) if s == summary),
        )
    }

    /// Every value outside the relations.
    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let registers = self.frames.iter_mut().flat_map(|frame| &mut frame.registers);
        let cells = self.objects.iter_mut().flat_map(|object| &mut object.cells);
        let summaries =
            self.summaries.iter_mut().flat_map(|s| s.exits.iter_mut().chain(&mut s.anchors));
        let variables = registers.map(|entry| &mut entry.1).chain(&mut self.ghosts);
        let terms = self
            .terms
            .iter_mut()
            .flat_map(|term| term.operands.iter_mut().chain([&mut term.result]));
        let blocks = self.counts.iter_mut().map(|counts| &mut counts.blocks);
        variables
            .chain(cells.map(|cell| &mut cell.value))
            .chain(summaries)
            .chain(blocks)
            .chain(terms)
    }

    /// Redirects the pointers whose base `target` gives a new place for.
    pub(super) fn rebase(&mut self, target: impl Fn(Base) -> Option<Value>) {
        for value in self.values_mut() {
            if let Value::Pointer(base, offset) = *value
                && let Some(target) = target(base)
            {
                *value = target.moved(offset);
            }
        }
    }
}
