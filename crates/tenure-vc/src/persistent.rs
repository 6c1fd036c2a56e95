//! A persistent map from dense numbers, which forks for free and joins in the size of the change.

use std::rc::Rc;

const BITS: u32 = 4;
const FAN_OUT: usize = 1 << BITS;

#[derive(Clone, Debug)]
enum Node<V> {
    Leaf([Option<V>; FAN_OUT]),
    Inner([Link<V>; FAN_OUT]),
}

type Link<V> = Option<Rc<Node<V>>>;

/// A radix trie whose versions share their unchanged nodes.
#[derive(Clone, Debug)]
pub(crate) struct PersistentMap<V> {
    root: Link<V>,
    /// The levels of inner nodes above the leaves.
    height: u32,
}

impl<V> Default for PersistentMap<V> {
    fn default() -> Self {
        Self { root: None, height: 0 }
    }
}

fn slot(key: u32, level: u32) -> usize {
    (key >> (level * BITS)) as usize % FAN_OUT
}

impl<V: Clone + PartialEq> PersistentMap<V> {
    /// Whether nothing was ever set.
    pub(crate) fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub(crate) fn get(&self, key: u32) -> Option<&V> {
        if !self.fits(key) {
            return None;
        }
        let (mut node, mut level) = (self.root.as_deref()?, self.height);
        loop {
            match node {
                Node::Leaf(values) => return values[slot(key, 0)].as_ref(),
                Node::Inner(children) => node = children[slot(key, level)].as_deref()?,
            }
            level -= 1;
        }
    }

    /// Sets or removes the entry.
    pub(crate) fn set(&mut self, key: u32, value: Option<V>) {
        while !self.fits(key) {
            self.grow();
        }
        let (mut link, mut level) = (&mut self.root, self.height);
        loop {
            let node = link.get_or_insert_with(|| {
                Rc::new(match level {
                    0 => Node::Leaf(Default::default()),
                    _ => Node::Inner(Default::default()),
                })
            });
            match Rc::make_mut(node) {
                Node::Leaf(values) => return values[slot(key, 0)] = value,
                Node::Inner(children) => link = &mut children[slot(key, level)],
            }
            level -= 1;
        }
    }

    /// The keys whose entries differ, in order, each with this map's entry and the other's.
    pub(crate) fn differences(&mut self, other: &mut Self) -> Vec<(u32, Option<V>, Option<V>)> {
        while self.height < other.height {
            self.grow();
        }
        while other.height < self.height {
            other.grow();
        }
        let mut found = Vec::new();
        Self::compare(&self.root, &other.root, 0, &mut found);
        found
    }

    /// All entries, in order.
    pub(crate) fn entries(&self) -> Vec<(u32, V)> {
        let differences = self.clone().differences(&mut Self::default());
        differences.into_iter().filter_map(|(key, value, _)| Some((key, value?))).collect()
    }

    fn fits(&self, key: u32) -> bool {
        u64::from(key) >> ((self.height + 1) * BITS) == 0
    }

    fn grow(&mut self) {
        self.height += 1;
        if self.root.is_some() {
            let mut children: [Link<V>; FAN_OUT] = Default::default();
            children[0] = self.root.take();
            self.root = Some(Rc::new(Node::Inner(children)));
        }
    }

    fn compare(
        a: &Link<V>,
        b: &Link<V>,
        prefix: u32,
        found: &mut Vec<(u32, Option<V>, Option<V>)>,
    ) {
        if a.as_ref().map(Rc::as_ptr) == b.as_ref().map(Rc::as_ptr) {
            return;
        }
        let is_leaf = matches!(a.as_deref().or(b.as_deref()), Some(Node::Leaf(_)));
        for index in 0..FAN_OUT {
            let key = prefix << BITS | index as u32;
            if is_leaf {
                let (a, b) = (Self::value(a, index), Self::value(b, index));
                if a != b {
                    found.push((key, a.cloned(), b.cloned()));
                }
            } else {
                Self::compare(Self::child(a, index), Self::child(b, index), key, found);
            }
        }
    }

    fn value(link: &Link<V>, index: usize) -> Option<&V> {
        match link.as_deref()? {
            Node::Leaf(values) => values[index].as_ref(),
            Node::Inner(_) => None,
        }
    }

    fn child(link: &Link<V>, index: usize) -> &Link<V> {
        match link.as_deref() {
            Some(Node::Inner(children)) => &children[index],
            _ => &None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::PersistentMap;

    #[test]
    fn a_fork_keeps_its_entries_and_reports_only_changes() {
        let mut old = PersistentMap::default();
        (0..300).for_each(|key| old.set(key, Some(key)));
        let mut new = old.clone();
        new.set(7, Some(0));
        new.set(8, Some(8));
        new.set(299, None);
        new.set(u32::MAX, Some(1));
        assert_eq!((old.get(7), old.get(u32::MAX)), (Some(&7), None));
        assert_eq!(
            old.differences(&mut new),
            [(7, Some(7), Some(0)), (299, Some(299), None), (u32::MAX, None, Some(1))]
        );
        assert_eq!(new.entries().len(), 300);
    }
}
