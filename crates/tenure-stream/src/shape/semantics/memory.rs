//! Accesses to memory. One that is not sure to be valid ends the proof, whichever checks are on.

use tenure_ir::{Check, Operand, Register};

use super::explorer::{Step, Stop, blocked};
use super::program::MAX_TRACKED_BYTES;
use super::state::MAX_OFFSET;
use super::{Base, Cell, Explorer, Home, Object, ObstacleKind, Range, State, Value};

impl Explorer<'_> {
    pub(super) fn object<'s>(&'s self, state: &'s State, base: Base) -> Option<&'s Object> {
        match base {
            Base::Object(object) => Some(&state.objects[object]),
            Base::Constant(global) => Some(self.program.contents(global)),
            _ => None,
        }
    }

    /// The object and the offset of a valid access.
    pub(super) fn target<'s>(
        &'s self,
        state: &'s State,
        pointer: Value,
        length: i64,
        write: bool,
    ) -> Step<(&'s Object, i64)> {
        let is_constant = |object: &Object| matches!(object.home, Home::Global(g) if self.program.module.globals[g].constant);
        let doubt = match pointer {
            Value::Int(0..4096) => "go through null",
            Value::Pointer(base, offset) if let Some(object) = self.object(state, base) => {
                if !object.is_live {
                    "be to an object that has ended"
                } else if offset < 0 || offset + length > object.layout.size {
                    "be out of bounds"
                } else if write && is_constant(object) {
                    "write to a constant"
                } else {
                    return Ok((object, offset));
                }
            }
            _ => "go through a dangling, wild or untracked pointer",
        };
        blocked(ObstacleKind::Suspicion, format!("this access may {doubt}"))
    }

    /// An upper bound on a length.
    pub(super) fn longest(&self, state: &mut State, length: Operand) -> Step<i64> {
        let length = self.value(state, length)?;
        let most = state.range(length, self.program.module.pointer_width).bounds(false).1;
        Ok(most.min((MAX_OFFSET + 1).into()) as i64)
    }

    fn aligned(
        &mut self,
        state: &State,
        pointer: Value,
        size: i64,
        write: bool,
        align: u64,
    ) -> Step {
        let (object, offset) = self.target(state, pointer, size, write)?;
        if (object.layout.align | offset as u64).is_multiple_of(align.max(1)) {
            return Ok(());
        }
        self.fail(state, Check::MisalignedAccess)
    }

    /// For an array element of unknown index, checks and gives all the bytes that it may be in.
    fn spread(
        &mut self,
        state: &State,
        pointer: Value,
        size: i64,
        write: bool,
        align: u64,
    ) -> Step<Option<(Value, i64)>> {
        let Some(span) = state.spans.iter().find(|span| span.symbol == pointer) else {
            return Ok(None);
        };
        self.target(state, span.first, span.slack + size, write)?;
        if align > 1 && self.program.checks.contains(Check::MisalignedAccess) {
            self.doubt(state, Check::MisalignedAccess);
        }
        Ok(Some((span.first, span.slack + size)))
    }

    pub(super) fn load(
        &mut self,
        state: &mut State,
        pointer: Operand,
        result: Register,
        align: u64,
    ) -> Step<Value> {
        let width = self.width(state, result.into());
        let (pointer, size) = (self.value(state, pointer)?, i64::from(width.div_ceil(8)));
        if self.spread(state, pointer, size, false, align)?.is_some() {
            return Ok(state.fresh(Range::full(width)));
        }
        self.aligned(state, pointer, size, false, align)?;
        let (object, offset) = self.target(state, pointer, size, false)?;
        if size > 8 {
            return Ok(state.fresh(Range::full(width)));
        }
        expose(state, object, offset, size, true)?;
        // An unknown pointer shares no symbol with memory, where it could be read as an integer:
        // equal addresses need not be equal pointers.
        if self.is_pointer(state, result.into()) {
            return match object.peek(offset, size) {
                Some(value @ Value::Pointer(..)) => self.locate(state, value),
                Some(value @ Value::Int(_)) if !object.is_computed(offset, size) => Ok(value),
                _ => Ok(state.fresh(Range::full(width))),
            };
        }
        let is_blank = object.cells.iter().all(|cell| !cell.overlaps(offset, size));
        let value =
            object.peek(offset, size).unwrap_or_else(|| state.fresh(Range::full(8 * size as u32)));
        if let Some(object) = pointer.object().filter(|_| is_blank) {
            state.objects[object].replace(offset, size, [Cell::new(offset, size, value)]);
        }
        let value = resize(state, value, 8 * size as u32, width);
        self.locate(state, value)
    }

    pub(super) fn store(
        &mut self,
        state: &mut State,
        pointer: Operand,
        value: Operand,
        align: u64,
    ) -> Step {
        let width = self.width(state, value);
        let (pointer, size) = (self.value(state, pointer)?, i64::from(width.div_ceil(8)));
        if let Some((first, length)) = self.spread(state, pointer, size, true, align)? {
            return self.write(state, first, length, |_| None);
        }
        self.aligned(state, pointer, size, true, align)?;
        let (is_integer, is_literal) = (!self.is_pointer(state, value), value.register().is_none());
        let value = match self.value(state, value)? {
            // An address that is stored as an integer does not keep its block from leaking.
            Value::Pointer(..) if is_integer && self.program.tracks_leaks() => {
                state.fresh(Range::full(width))
            }
            value => value,
        };
        let value = resize(state, value, width, 8 * size as u32);
        let is_computed = is_integer && !is_literal && matches!(value, Value::Int(_));
        let is_kept = size <= 8 && (is_integer || !matches!(value, Value::Symbol(_)));
        self.write(state, pointer, size, |offset| {
            is_kept.then_some(Cell { offset, size, value, is_computed })
        })
    }

    /// Without a byte, it writes arbitrary ones.
    pub(super) fn fill(
        &self,
        state: &mut State,
        pointer: Operand,
        byte: Option<Operand>,
        length: Operand,
    ) -> Step {
        let (pointer, longest) = (self.value(state, pointer)?, self.longest(state, length)?);
        let byte = byte.map(|byte| self.value(state, byte)).transpose()?;
        let length = self.value(state, length)?;
        self.write(state, pointer, longest, |offset| match (byte, length) {
            (Some(Value::Int(byte)), Value::Int(_)) if longest <= MAX_TRACKED_BYTES => {
                self.program.cells_of(offset, longest, |_| byte as u8)
            }
            _ => Vec::new(),
        })
    }

    pub(super) fn copy(
        &self,
        state: &mut State,
        to: Operand,
        from: Operand,
        length: Operand,
        may_overlap: bool,
    ) -> Step {
        let (to, from) = (self.value(state, to)?, self.value(state, from)?);
        let (longest, length) = (self.longest(state, length)?, self.value(state, length)?);
        if longest == 0 {
            return Ok(());
        }
        let (source, start) = self.target(state, from, longest, false)?;
        let (_, offset) = self.target(state, to, longest, true)?;
        if !may_overlap
            && to != from
            && to.object() == from.object()
            && (start - offset).abs() < longest
        {
            return blocked(ObstacleKind::Suspicion, "the ranges of this copy may overlap");
        }
        expose(state, source, start, longest, true)?;
        let mut cells = Vec::new();
        if let Value::Int(_) = length {
            for cell in source.cells.iter().filter_map(|cell| cell.cut(start, start + longest)) {
                let value = self.locate(state, cell.value)?;
                cells.push(Cell { offset: cell.offset - start + offset, value, ..cell });
            }
        }
        self.write(state, to, longest, |_| cells)
    }

    fn write<C: IntoIterator<Item = Cell>>(
        &self,
        state: &mut State,
        pointer: Value,
        length: i64,
        cells: impl FnOnce(i64) -> C,
    ) -> Step {
        if length == 0 {
            return Ok(());
        }
        let (object, offset) = self.target(state, pointer, length, true)?;
        expose(state, object, offset, length, false)?;
        if let Some(object) = pointer.object() {
            state.objects[object].replace(offset, length, cells(offset));
        }
        Ok(())
    }

    pub(super) fn free(&self, state: &mut State, pointer: Operand) -> Step {
        match self.value(state, pointer)? {
            Value::NULL => Ok(()),
            Value::Pointer(Base::Object(object), 0) if state.objects[object].is_live_block() => {
                end(state, object).map(|()| state.count_blocks(-1))
            }
            _ => blocked(ObstacleKind::Suspicion, "what is freed here may not be a live block"),
        }
    }

    pub(super) fn set_scope(&self, state: &mut State, pointer: Operand, is_open: bool) -> Step {
        let Some(object) = self.value(state, pointer)?.object() else {
            return blocked(ObstacleKind::Suspicion, "the scope of an unknown object changes here");
        };
        match state.objects[object].home {
            Home::Stack(_) | Home::Caller if is_open => state.objects[object].is_live = true,
            Home::Stack(_) | Home::Caller => end(state, object)?,
            Home::Global(_) | Home::Static | Home::Heap => {}
        }
        Ok(())
    }
}

/// Unfolds the summaries that a range points into. Writing over a holder needs no unfolding.
pub(super) fn expose(
    state: &State,
    object: &Object,
    offset: i64,
    length: i64,
    is_read: bool,
) -> Step {
    for cell in object.cells.iter().filter(|cell| cell.overlaps(offset, length)) {
        let base = match cell.value {
            Value::Pointer(base @ Base::Root(_), _) => base,
            Value::Pointer(base @ Base::Holder(..), _) if is_read => base,
            _ => continue,
        };
        return match state.unfold(base) {
            Some(cases) => Err(Stop::Split(cases)),
            None => blocked(ObstacleKind::Size, "the node that this reaches has too many forms"),
        };
    }
    Ok(())
}

pub(super) fn end(state: &mut State, object: usize) -> Step {
    expose(state, &state.objects[object], 0, MAX_OFFSET, false)?;
    state.objects[object].is_live = false;
    state.objects[object].cells.clear();
    Ok(())
}

fn resize(state: &mut State, value: Value, from: u32, to: u32) -> Value {
    if from == to { value } else { state.fresh(state.range(value, from).resize(to, false)) }
}
