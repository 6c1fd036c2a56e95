//! A set of small numbers that is emptied in constant time.

#[derive(Default)]
pub(crate) struct Marks {
    stamps: Vec<u32>,
    current: u32,
}

impl Marks {
    /// Empties the set, and makes room for the numbers below `size`.
    pub(crate) fn reset(&mut self, size: usize) {
        self.current = self.current.checked_add(1).unwrap_or_else(|| {
            self.stamps.clear();
            1
        });
        self.stamps.resize(size.max(self.stamps.len()), 0);
    }

    /// Whether `index` is new.
    #[inline]
    pub(crate) fn insert(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.stamps[index], self.current) != self.current
    }

    #[inline]
    pub(crate) fn contains(&self, index: usize) -> bool {
        self.stamps.get(index) == Some(&self.current)
    }
}
