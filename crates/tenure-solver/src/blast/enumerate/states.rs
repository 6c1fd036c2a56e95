//! Sets of values of the wires that are still needed, and the inputs that lead to them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::sat::Lit;

pub(super) struct States {
    /// What each bit of a row says: that this literal is certainly true.
    pub(super) columns: Vec<Lit>,
    pub(super) rows: IndexSet<Box<[u64]>, FxBuildHasher>,
    /// Its place in the [`History`].
    pub(super) source: usize,
}

impl States {
    pub(super) fn words(&self) -> usize {
        self.columns.len().div_ceil(64)
    }

    /// Whether `literal` is certainly true in each row, if it has a column.
    pub(super) fn truths(&self, literal: Lit) -> Option<impl Iterator<Item = bool>> {
        let column = self.columns.iter().position(|&column| column == literal)?;
        Some(self.rows.iter().map(move |row| row[column / 64] >> (column % 64) & 1 == 1))
    }
}

/// Where the rows of one set came from.
pub(super) enum Source {
    Start,
    /// Row 1 has this input of the circuit set.
    Input(Lit),
    /// Each row came from one row of each of two earlier sets.
    Pairs([usize; 2], Vec<[u32; 2]>),
}

#[derive(Default)]
pub(super) struct History {
    sources: Vec<Source>,
    /// The words that it takes.
    pub(super) size: usize,
}

impl History {
    pub(super) fn record(&mut self, source: Source) -> usize {
        if let Source::Pairs(_, pairs) = &source {
            self.size += pairs.len();
        }
        self.sources.push(source);
        self.sources.len() - 1
    }

    /// The inputs to set in order to reach a row of `states`.
    pub(super) fn inputs(&self, states: &States, row: usize) -> Vec<Lit> {
        let (mut set, mut pending) = (Vec::new(), vec![(states.source, row as u32)]);
        while let Some((source, row)) = pending.pop() {
            match &self.sources[source] {
                Source::Start => {}
                Source::Input(input) => set.extend((row == 1).then_some(*input)),
                Source::Pairs(sides, pairs) => {
                    pending.extend(sides.iter().copied().zip(pairs[row as usize]));
                }
            }
        }
        set
    }
}
