//! Pointer caches: Tables II and III of "Ownership in low-level intermediate representation".
//!
//! The paper keeps a cache in each fat pointer, and searches registers and memory for a tag to
//! update it. Keeping one cache for each tag is the same without the search.

use rustc_hash::FxHashMap;
use tenure_ir::Type;

use crate::{Action, Effect, Pointer, Tag, Value};

/// What pointers cache. All variants give the same outcome, and each adds to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Variant {
    /// Nothing: borrow stacks over plain memory.
    #[default]
    M0,
    /// The integer that they last loaded or stored.
    M1,
    /// The summary of a wide allocation, which `set_cache` sets.
    M2,
    /// The pointer that they last loaded or stored, with its tag.
    M3,
}

/// What a pointer knows without looking at memory. It holds while the pointer is exclusive and on
/// top of its borrow stack.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cache {
    /// An offset into the object, and the value there.
    pub mirror: Option<(u64, Value)>,
    /// The object's summary.
    pub summary: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Caches {
    variant: Variant,
    by_tag: FxHashMap<Tag, Cache>,
    pub(super) hits: u64,
}

impl Caches {
    pub(super) fn new(variant: Variant) -> Self {
        Self { variant, by_tag: FxHashMap::default(), hits: 0 }
    }

    pub(super) fn get(&self, tag: Tag) -> Option<&Cache> {
        self.by_tag.get(&tag)
    }

    /// Drops what others may have written behind, and passes on what is left.
    pub(super) fn follow(&mut self, user: Tag, action: Action, effect: &Effect) {
        if self.by_tag.is_empty() {
            return;
        }
        if !effect.was_alone {
            self.by_tag.remove(&user);
        }
        let heirs = match action {
            Action::Lend { borrower, successor, .. } => [Some(borrower), Some(successor)],
            _ => [effect.resumed, None],
        };
        for heir in heirs.into_iter().flatten() {
            self.by_tag.insert(heir, self.get(user).cloned().unwrap_or_default());
        }
        for ended in &effect.ended {
            self.by_tag.remove(ended);
        }
    }

    pub(super) fn load(&mut self, from: Pointer, ty: Type) -> Option<Value> {
        let (offset, value) = self.by_tag.get(&from.tag)?.mirror.as_ref()?;
        let hit = *offset == from.offset && value.ty() == ty;
        self.hits += u64::from(hit);
        hit.then(|| value.clone())
    }

    /// Notes what now lies at `pointer`, if that is known.
    pub(super) fn mirror(&mut self, pointer: Pointer, value: Option<&Value>) {
        let keeps_pointers = self.variant >= Variant::M3;
        if let Some(cache) = self.cache_from(Variant::M1, pointer.tag) {
            let value = value.filter(|value| keeps_pointers || value.ty() != Type::Pointer);
            cache.mirror = value.map(|value| (pointer.offset, value.clone()));
        }
    }

    pub(super) fn summary(&mut self, tag: Tag) -> Option<u64> {
        let summary = self.get(tag)?.summary?;
        self.hits += 1;
        Some(summary)
    }

    pub(super) fn set_summary(&mut self, tag: Tag, summary: u64) {
        if let Some(cache) = self.cache_from(Variant::M2, tag) {
            cache.summary = Some(summary);
        }
    }

    fn cache_from(&mut self, first: Variant, tag: Tag) -> Option<&mut Cache> {
        (self.variant >= first && tag != Tag::PLAIN).then(|| self.by_tag.entry(tag).or_default())
    }
}
