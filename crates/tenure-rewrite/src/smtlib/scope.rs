//! Names that come and go in nested scopes.

use rustc_hash::FxHashMap;

/// A table in which a later binding hides an earlier one until it is undone.
pub(super) struct Scope<'a, T> {
    latest: FxHashMap<&'a str, usize>,
    /// Each binding, with the one it hides.
    bindings: Vec<(&'a str, T, Option<usize>)>,
}

impl<T> Default for Scope<'_, T> {
    fn default() -> Self {
        Self { latest: FxHashMap::default(), bindings: Vec::new() }
    }
}

impl<'a, T> Scope<'a, T> {
    pub(super) fn len(&self) -> usize {
        self.bindings.len()
    }

    pub(super) fn bind(&mut self, name: &'a str, value: T) {
        let hidden = self.latest.insert(name, self.bindings.len());
        self.bindings.push((name, value, hidden));
    }

    /// The meaning of `name`, unless it is among the first `ignored` bindings.
    pub(super) fn get(&self, name: &str, ignored: usize) -> Option<&T> {
        self.latest.get(name).filter(|&&at| at >= ignored).map(|&at| &self.bindings[at].1)
    }

    /// Undoes all but the first `length` bindings.
    pub(super) fn truncate(&mut self, length: usize) {
        for (name, _, hidden) in self.bindings.drain(length.min(self.bindings.len())..).rev() {
            match hidden {
                Some(at) => self.latest.insert(name, at),
                None => self.latest.remove(name),
            };
        }
    }
}
