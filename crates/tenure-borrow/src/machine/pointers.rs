//! Pointer arithmetic, comparisons and addresses.

use tenure_ir::{Comparison, Operand, PointerQuery, Region, ScaledIndex};

use super::{Machine, Step};
use crate::memory::GUARD;
use crate::values::{InputNote, Origins};
use crate::{Bits, Integer, Object, Pointer, Value};

impl Machine<'_> {
    /// Reads the lowest bits of `number` as a signed number of the pointer width.
    pub(crate) fn signed(&self, number: impl Into<i128>) -> i128 {
        let spare = 128 - self.pointer_width();
        number.into() << spare >> spare
    }

    fn unsigned(&self, number: i128) -> u64 {
        number as u64 & (u64::MAX >> (64 - self.pointer_width()))
    }

    pub(super) fn pointer_add(
        &mut self,
        base: Pointer,
        indices: &[ScaledIndex],
        constant: i64,
        wrapping: bool,
    ) -> Pointer {
        let (mut offset, mut overflowed) = (self.signed(base.offset), false);
        for scaled in indices {
            let index = self.number(scaled.index);
            let product = self.signed(index) * i128::from(scaled.scale);
            let sum = offset + product;
            offset = self.signed(sum);
            overflowed |= self.signed(product) != product || offset != sum;
        }
        let sum = offset + i128::from(constant);
        overflowed |= self.signed(sum) != sum;
        let strayed = base.strayed || (overflowed && !wrapping && base.object.is_some());
        Pointer { offset: self.unsigned(sum), strayed, input: InputNote::default(), ..base }
    }

    pub(super) fn compare_pointers(
        &mut self,
        comparison: Comparison,
        left: Pointer,
        right: Pointer,
    ) -> Step<bool> {
        if left.object.is_some() && left.object == right.object {
            let ordering = self.signed(left.offset).cmp(&self.signed(right.offset));
            return Ok(Bits::satisfies(ordering, comparison));
        }
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual)
            && (self.differs_anywhere(left, right) || self.differs_anywhere(right, left))
        {
            return Ok(comparison == Comparison::NotEqual);
        }
        Ok(self.expose(left)?.bits.compare(comparison, &self.expose(right)?.bits))
    }

    /// Whether pointers that share no object are unequal wherever the first one's object lies.
    fn differs_anywhere(&self, pointer: Pointer, other: Pointer) -> bool {
        let is_near_null = (-i128::from(GUARD)..GUARD.into()).contains(&self.signed(other.offset));
        pointer.object.is_some() && (other.object.is_some() || is_near_null)
    }

    pub(super) fn query(&mut self, query: PointerQuery, of: Operand, width: u32) -> Step<Value> {
        let pointer = self.pointer(of);
        let state = pointer.object.map(|object| &self.memory[object]);
        let answer = match query {
            PointerQuery::Offset => pointer.offset,
            PointerQuery::ObjectSize => state.map_or(0, |state| state.size),
            PointerQuery::IsLive => state.is_some_and(|state| state.ended.is_none()).into(),
            PointerQuery::IsHeap => {
                state.is_some_and(|state| state.region == Some(Region::Heap)).into()
            }
            _ => return Err(self.unsupported("an unknown pointer query")),
        };
        Ok(Bits::new(width, answer.into()).into())
    }

    /// The pointer as an integer.
    pub(super) fn expose(&mut self, pointer: Pointer) -> Step<Integer> {
        let base = pointer.object.map_or(Ok(0), |object| self.address(object))?;
        let address = Bits::new(self.pointer_width(), base.wrapping_add(pointer.offset).into());
        Ok(Integer::new(address, Origins::of(pointer.object)))
    }

    /// The integer as a pointer.
    pub(super) fn recover(&mut self, integer: &Integer) -> Step<Pointer> {
        let address = integer.bits.low() as u64;
        let candidates = integer.origins.objects();
        for &object in candidates {
            let base = self.address(object)?;
            let offset = self.unsigned(i128::from(address) - i128::from(base));
            if candidates.len() == 1 || offset <= self.memory[object].size {
                return Ok(Pointer { offset, ..Pointer::to(object) });
            }
        }
        Ok(Pointer::wild(address))
    }

    /// Where `object` starts. An execution whose objects do not fit in memory is discarded.
    fn address(&mut self, object: Object) -> Step<u64> {
        let state = &mut self.memory[object];
        if state.address.is_none() {
            state.address =
                self.addresses.place(state.size, state.align, self.inputs.address(object));
        }
        state.address.ok_or_else(|| self.discard())
    }
}
