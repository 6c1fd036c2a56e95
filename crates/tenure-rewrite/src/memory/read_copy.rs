//! Reading across a copy or fill of symbolic length.

use super::read::{Query, Step, Waiting};
use super::{Hint, Place, Transfer};
use crate::bits::bit_length;
use crate::{Op, Range, Rule, Sort, Term, Terms};

impl Terms {
    pub(super) fn read_transfer(
        &mut self,
        query: Query,
        transfer: &Transfer,
        waiting: &mut Waiting,
    ) -> Option<Step> {
        let Transfer { to, from, length } = *transfer;
        let (width, size) = (self.width(length), query.length());
        let skip = self.sub(query.place.offset, to.offset);
        let promised = self
            .range_within(query.place.offset, query.hint)
            .sub(&self.range_within(to.offset, Hint::NONE));
        let skips = promised.meet(&self.range_within(skip, Hint::NONE)).unwrap_or(promised);
        let lengths = self.range_within(length, Hint::NONE);
        let below = query.of(to.memory);

        let copied = lengths.umax().checked_sub(1).and_then(|last| Range::unsigned(width, 0, last));
        let touched = skips.add(&Range::strided(width, 0, (size - 1).into(), 1));
        let Some(copied) = copied.filter(|copied| copied.meet(&touched).is_some()) else {
            self.count(Rule::ReadRangeSkip);
            return Some(Step::Same(below));
        };
        let inside = self.read_from(from, skip, skips.meet(&copied).unwrap_or(skips), query);
        let alignment = skips.trailing_zeros().min(lengths.trailing_zeros());
        let within = skips.umax() + u128::from(size) <= lengths.umin();
        if within || size.next_power_of_two().ilog2() <= alignment {
            let condition = self.precedes(skip, skips, length);
            return self.split(Rule::ReadCopy, condition, [inside, below], waiting);
        }

        // The read may straddle an end of the copy, so each byte is decided alone.
        let mut queries: Vec<_> = (0..size).map(|byte| self.part_of(query, byte, 1)).collect();
        let is_pointer = matches!(query.sort, Sort::Pointer(_));
        queries.extend(is_pointer.then_some([inside, below]).into_iter().flatten());
        let values = self.need_all(&queries, waiting)?;
        self.count(Rule::ReadMixed);
        let (bytes, whole) = values.split_at(size as usize);
        let mixed = self.assemble(bytes.into(), query.sort);
        let &[inside, below] = whole else { return Some(Step::Value(mixed)) };
        let copies = |byte| {
            let skip = self.with_constant(Op::Add, skip, byte);
            self.precedes(skip, skips.shifted(byte), length)
        };
        let copies: Vec<_> = (0..size.into()).map(copies).collect();
        let (all, any) = (self.all(copies.iter().copied()), self.any(copies));
        Some(Step::Value(self.first_of(vec![(all, inside), (any, mixed), (Term::TRUE, below)])))
    }

    /// `query`, moved to `skip` bytes past `source`, where `skip` is one of `skips`.
    pub(super) fn read_from(
        &mut self,
        source: Place,
        skip: Term,
        skips: Range,
        query: Query,
    ) -> Query {
        let offset = self.add(source.offset, skip);
        let hint = self.hint(offset, self.range(source.offset).add(&skips));
        Query { place: Place { offset, ..source }, hint, ..query }
    }

    /// `skip < length`, unsigned, where `skip` is one of `skips`, at the least width that tells.
    pub(super) fn precedes(&mut self, skip: Term, skips: Range, length: Term) -> Term {
        let lengths = self.range(length);
        if let Some(truth) = Range::transfer(Op::Ult, 1, &[skips, lengths]).as_constant() {
            return self.bool(truth == 1);
        }
        // At this width a negative skip still compares above every length.
        let (least, most) = skips.signed_bounds();
        let reach = (most.max(0) as u128).max(lengths.umax()) + least.min(0).unsigned_abs();
        let bits = bit_length(reach).clamp(1, skips.width());
        let (skip, length) = (self.resize(skip, bits), self.resize(length, bits));
        self.ult(skip, length)
    }
}
