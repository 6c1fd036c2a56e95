//! The hash-consing table: open addressing over terms whose keys live in the arena.

use crate::Term;

const VACANT: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Table {
    /// Each slot holds a hash and a term's index.
    slots: Vec<(u32, u32)>,
    used: usize,
}

impl Default for Table {
    fn default() -> Self {
        Self { slots: vec![(0, VACANT); 256], used: 0 }
    }
}

impl Table {
    pub(crate) fn find(&self, hash: u32, matches: impl Fn(Term) -> bool) -> Option<Term> {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            match self.slots[at] {
                (_, VACANT) => return None,
                (stored, index) if stored == hash && matches(Term(index)) => {
                    return Some(Term(index));
                }
                _ => at = (at + 1) & mask,
            }
        }
    }

    pub(crate) fn insert(&mut self, hash: u32, term: Term) {
        self.used += 1;
        if self.used * 8 > self.slots.len() * 5 {
            let larger = vec![(0, VACANT); self.slots.len() * 2];
            for slot in std::mem::replace(&mut self.slots, larger) {
                if slot.1 != VACANT {
                    self.place(slot);
                }
            }
        }
        self.place((hash, term.0));
    }

    fn place(&mut self, slot: (u32, u32)) {
        let mask = self.slots.len() - 1;
        let mut at = slot.0 as usize & mask;
        while self.slots[at].1 != VACANT {
            at = (at + 1) & mask;
        }
        self.slots[at] = slot;
    }
}
