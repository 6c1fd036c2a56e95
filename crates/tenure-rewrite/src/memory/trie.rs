//! Persistent ordered maps from 64-bit keys: big-endian Patricia tries in one arena.
//!
//! Versions share their unchanged subtrees, so two of them are compared in time proportional to
//! their difference. Recursion is at most 64 deep.

/// One version of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Trie(u32);

impl Trie {
    pub(crate) const EMPTY: Self = Self(u32::MAX);
    const LEAF: u32 = 1 << 31;
}

#[derive(Clone, Copy)]
struct Branch {
    /// The least key that the right side can hold. Its lowest set bit is the one tested.
    middle: u64,
    sides: [Trie; 2],
}

impl Branch {
    fn bounds(self) -> (u64, u64) {
        (self.middle & (self.middle - 1), self.middle | (self.middle - 1))
    }
}

enum View<'a, V> {
    Empty,
    Leaf(u64, &'a V),
    Branch(Branch),
}

#[derive(Clone)]
pub(crate) struct Tries<V> {
    branches: Vec<Branch>,
    leaves: Vec<(u64, V)>,
}

impl<V> Default for Tries<V> {
    fn default() -> Self {
        Self { branches: Vec::new(), leaves: Vec::new() }
    }
}

impl<V: Copy + PartialEq> Tries<V> {
    fn view(&self, trie: Trie) -> View<'_, V> {
        if trie.0 & Trie::LEAF == 0 {
            return View::Branch(self.branches[trie.0 as usize]);
        }
        match self.leaves.get((trie.0 & !Trie::LEAF) as usize) {
            Some((key, value)) => View::Leaf(*key, value),
            None => View::Empty,
        }
    }

    /// The least and greatest key that a non-empty trie can hold.
    fn bounds(&self, trie: Trie) -> (u64, u64) {
        match self.view(trie) {
            View::Empty => (u64::MAX, 0),
            View::Leaf(key, _) => (key, key),
            View::Branch(branch) => branch.bounds(),
        }
    }

    fn branch(&mut self, middle: u64, sides: [Trie; 2]) -> Trie {
        match sides {
            [Trie::EMPTY, only] | [only, Trie::EMPTY] => only,
            _ => {
                self.branches.push(Branch { middle, sides });
                Trie(self.branches.len() as u32 - 1)
            }
        }
    }

    /// The entry with the greatest key that is at most `key`.
    pub(crate) fn floor(&self, mut trie: Trie, key: u64) -> Option<(u64, V)> {
        let mut before = Trie::EMPTY;
        loop {
            match self.view(trie) {
                View::Leaf(found, value) if found <= key => return Some((found, *value)),
                View::Branch(branch) if key >= branch.middle => [before, trie] = branch.sides,
                View::Branch(branch) if key >= branch.bounds().0 => trie = branch.sides[0],
                _ if before == Trie::EMPTY => return None,
                _ => (trie, before) = (before, Trie::EMPTY),
            }
        }
    }

    pub(crate) fn get(&self, trie: Trie, key: u64) -> Option<V> {
        self.floor(trie, key).filter(|entry| entry.0 == key).map(|entry| entry.1)
    }

    pub(crate) fn insert(&mut self, trie: Trie, key: u64, value: V) -> Trie {
        let (low, high) = self.bounds(trie);
        let inside = (low..=high).contains(&key);
        if let (View::Branch(Branch { middle, mut sides }), true) = (self.view(trie), inside) {
            let side = usize::from(key >= middle);
            sides[side] = self.insert(sides[side], key, value);
            return self.branch(middle, sides);
        }
        self.leaves.push((key, value));
        let leaf = Trie((self.leaves.len() as u32 - 1) | Trie::LEAF);
        if inside || trie == Trie::EMPTY {
            return leaf;
        }
        let bit = (key ^ low).ilog2();
        self.branch((key >> bit | 1) << bit, if key < low { [leaf, trie] } else { [trie, leaf] })
    }

    /// Removes the keys from `low` to `high`.
    pub(crate) fn remove(&mut self, trie: Trie, low: u64, high: u64) -> Trie {
        let (first, last) = self.bounds(trie);
        match self.view(trie) {
            _ if high < first || last < low => trie,
            View::Branch(branch) if first < low || high < last => {
                let sides = branch.sides.map(|side| self.remove(side, low, high));
                if sides == branch.sides { trie } else { self.branch(branch.middle, sides) }
            }
            _ => Trie::EMPTY,
        }
    }

    /// The entries with keys from `low` to `high`, in order.
    pub(crate) fn between(
        &self,
        trie: Trie,
        low: u64,
        high: u64,
    ) -> impl Iterator<Item = (u64, V)> {
        let mut stack = smallvec::SmallVec::<[Trie; 32]>::from_slice(&[trie]);
        std::iter::from_fn(move || {
            loop {
                let top = stack.pop()?;
                let (first, last) = self.bounds(top);
                match self.view(top) {
                    _ if high < first || last < low => {}
                    View::Empty => {}
                    View::Leaf(key, value) => return Some((key, *value)),
                    View::Branch(branch) => stack.extend([branch.sides[1], branch.sides[0]]),
                }
            }
        })
    }

    /// Adds to `found` the entries that one trie has and the other has not.
    pub(crate) fn difference(&self, a: Trie, b: Trie, found: &mut Vec<(u64, V)>) {
        if a == b {
            return;
        }
        let size = |trie| match self.view(trie) {
            View::Empty => 0,
            View::Leaf(..) => 1,
            View::Branch(branch) => 2 + branch.middle.trailing_zeros(),
        };
        let (a, b) = if size(a) >= size(b) { (a, b) } else { (b, a) };
        let ((low, high), (start, _)) = (self.bounds(a), self.bounds(b));
        match (self.view(a), self.view(b)) {
            (View::Leaf(k, v), View::Leaf(l, w)) if k == l && v == w => {}
            (View::Branch(x), View::Branch(y)) if x.middle == y.middle => {
                self.difference(x.sides[0], y.sides[0], found);
                self.difference(x.sides[1], y.sides[1], found);
            }
            (View::Branch(x), _) if b != Trie::EMPTY && (low..=high).contains(&start) => {
                let side = usize::from(start >= x.middle);
                self.difference(x.sides[side], b, found);
                found.extend(self.between(x.sides[1 - side], 0, u64::MAX));
            }
            _ => found.extend(self.between(a, 0, u64::MAX).chain(self.between(b, 0, u64::MAX))),
        }
    }
}
