//! The bytes of one object, as runs whose cost does not depend on their length.

use std::collections::BTreeMap;

use crate::{ByteSource, Value};

/// Where the bytes of a run come from.
#[derive(Clone, Debug)]
pub(crate) enum Filling<'m> {
    Repeated(u8),
    Literal(&'m [u8]),
    Stored(Value),
    Arbitrary(ByteSource),
}

/// `length` bytes of a filling, from its byte `skip` on.
#[derive(Clone, Debug)]
pub(crate) struct Run<'m> {
    pub(crate) filling: Filling<'m>,
    pub(crate) skip: u64,
    pub(crate) length: u64,
}

impl<'m> Run<'m> {
    pub(crate) fn new(filling: Filling<'m>, length: u64) -> Self {
        Self { filling, skip: 0, length }
    }

    /// The value, if the run is exactly one that was stored.
    pub(crate) fn whole_value(&self, pointer_width: u32) -> Option<&Value> {
        match &self.filling {
            Filling::Stored(value) if self.length == value.ty().size(pointer_width) => Some(value),
            _ => None,
        }
    }

    fn slice(&self, from: u64, to: u64) -> Self {
        Self { filling: self.filling.clone(), skip: self.skip + from, length: to - from }
    }
}

/// Disjoint runs by their offsets. What they leave out is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contents<'m> {
    runs: BTreeMap<u64, Run<'m>>,
}

impl<'m> Contents<'m> {
    /// The runs that make up a range, in order.
    pub(crate) fn read(&self, start: u64, length: u64) -> Vec<Run<'m>> {
        let end = start + length;
        let first = self.runs.range(..=start).next_back().map_or(start, |(&offset, _)| offset);
        let (mut runs, mut position) = (Vec::new(), start);
        for (&offset, run) in self.runs.range(first..end) {
            let (from, to) = (offset.max(start), (offset + run.length).min(end));
            if from < to {
                runs.extend((position < from).then(|| Self::zeros(from - position)));
                runs.push(run.slice(from - offset, to - offset));
                position = to;
            }
        }
        runs.extend((position < end).then(|| Self::zeros(end - position)));
        runs
    }

    /// Puts `run` in place of the bytes from `start` on.
    pub(crate) fn write(&mut self, start: u64, run: Run<'m>) {
        if run.length == 0 {
            return;
        }
        let end = start + run.length;
        self.split(start);
        self.split(end);
        self.runs.extract_if(start + 1..end, |_, _| true).for_each(drop);
        self.runs.insert(start, run);
    }

    /// The runs that were ever written, with their offsets.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (u64, &Run<'m>)> {
        self.runs.iter().map(|(&offset, run)| (offset, run))
    }

    fn split(&mut self, at: u64) {
        if let Some((&offset, run)) = self.runs.range_mut(..at).next_back()
            && offset + run.length > at
        {
            let rest = run.slice(at - offset, run.length);
            run.length = at - offset;
            self.runs.insert(at, rest);
        }
    }

    fn zeros(length: u64) -> Run<'m> {
        Run::new(Filling::Repeated(0), length)
    }
}
