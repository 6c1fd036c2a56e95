//! The address space. An object gets a place in it only once the program can tell.

use std::collections::BTreeMap;

/// No object lies this near to either end of the address space.
pub(crate) const GUARD: u64 = 4096;

#[derive(Debug)]
pub(crate) struct AddressSpace {
    /// The address just past each placed object, by the object's address.
    ends: BTreeMap<u64, u64>,
    /// The highest address that an object may end at.
    limit: u64,
    /// The room that the machine leaves between objects of its own placing.
    gap: u64,
    cursor: u64,
}

impl AddressSpace {
    pub(crate) fn new(pointer_width: u32) -> Self {
        let highest = u64::MAX >> (64 - pointer_width);
        let gap = 1 << (pointer_width / 2 - 4);
        Self { ends: BTreeMap::new(), limit: highest - GUARD + 1, gap, cursor: (highest >> 4) + 1 }
    }

    /// Places an object at `wanted` if the IR allows that, and else anywhere that has room.
    pub(crate) fn place(&mut self, size: u64, align: u64, wanted: Option<u64>) -> Option<u64> {
        let fits = |address: &u64| self.fits(*address, size, align);
        let address = match wanted.filter(fits) {
            Some(address) => address,
            None => {
                let roomy = self.cursor.checked_next_multiple_of(align);
                let after = |end: &u64| (end + 1).checked_next_multiple_of(align);
                let tight = [GUARD - 1].iter().chain(self.ends.values()).filter_map(after);
                let address = roomy.into_iter().chain(tight).find(fits)?;
                self.cursor = ((address + size) / self.gap + 2).saturating_mul(self.gap);
                address
            }
        };
        self.ends.insert(address, address + size);
        Some(address)
    }

    fn fits(&self, address: u64, size: u64, align: u64) -> bool {
        let Some(end) = address.checked_add(size) else { return false };
        let below = self.ends.range(..=end).next_back();
        address >= GUARD
            && end <= self.limit
            && address.is_multiple_of(align)
            && below.is_none_or(|(_, &other_end)| other_end < address)
    }
}
