// Slices, as a length and a list. Proofs about indices need only the length, and the list keeps
// counterexamples exact. `Slice<T>` is what the program calls `[T]`.

pub struct Slice<T> {
    length: usize,
    items: Items<T>,
}
pub enum Items<T> {
    End,
    Item(T, Box<Items<T>>),
}
pub struct Iter<'a, T> {
    length: usize,
    items: &'a Items<T>,
}
pub struct IterMut<'a, T> {
    length: usize,
    items: Option<&'a mut Items<T>>,
}

// With unbounded integers a `usize` can be negative.
fn is_below(index: usize, limit: usize) -> bool {
    (0 <= index) & (index < limit)
}

// A list is as long as its length says, so `exit` is never reached.
impl<T> Items<T> {
    fn parts(&self) -> (&T, &Self) {
        match self {
            Self::Item(first, rest) => (first, rest),
            Self::End => exit(0),
        }
    }
    fn parts_mut(&mut self) -> (&mut T, &mut Self) {
        match self {
            Self::Item(first, rest) => (first, rest),
            Self::End => exit(0),
        }
    }
    fn after(&self, count: usize) -> &Self {
        if count == 0 { self } else { self.parts().1.after(count - 1) }
    }
    fn after_mut(&mut self, count: usize) -> &mut Self {
        if count == 0 { self } else { self.parts_mut().1.after_mut(count - 1) }
    }
    fn reversed_onto(self, done: Self) -> Self {
        match self {
            Self::Item(first, rest) => rest.reversed_onto(Self::Item(first, Box::new(done))),
            Self::End => done,
        }
    }
    fn add_first(&mut self, value: T) {
        *self = Self::Item(value, Box::new(replace(self, Self::End)));
    }
    fn take_first(&mut self) -> T {
        let Self::Item(first, rest) = replace(self, Self::End) else { exit(0) };
        *self = *rest;
        first
    }
}

impl<T> Slice<T> {
    fn element(&self, index: usize) -> &T {
        assert!(is_below(index, self.length), "index out of bounds");
        self.items.after(index).parts().0
    }
    fn element_mut(&mut self, index: usize) -> &mut T {
        assert!(is_below(index, self.length), "index out of bounds");
        self.items.after_mut(index).parts_mut().0
    }
    pub fn len(&self) -> usize {
        assume(self.length <= isize::MAX as usize);
        self.length
    }
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }
    pub fn get<I>(&self, index: usize) -> Option<&T> {
        if is_below(index, self.length) { Some(self.element(index)) } else { None }
    }
    pub fn get_mut<I>(&mut self, index: usize) -> Option<&mut T> {
        if is_below(index, self.length) { Some(self.element_mut(index)) } else { None }
    }
    pub fn first(&self) -> Option<&T> {
        self.get::<usize>(0)
    }
    pub fn last(&self) -> Option<&T> {
        if self.is_empty() { None } else { Some(self.element(self.length - 1)) }
    }
    pub fn last_mut(&mut self) -> Option<&mut T> {
        if self.is_empty() { None } else { Some(self.element_mut(self.length - 1)) }
    }
    pub fn swap(&mut self, a: usize, b: usize) {
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        assert!(is_below(low, self.length) & (high < self.length), "index out of bounds");
        if low < high {
            let (first, rest) = self.items.after_mut(low).parts_mut();
            core::mem::swap(first, rest.after_mut(high - low - 1).parts_mut().0);
        }
    }
    pub fn reverse(&mut self) {
        self.items = replace(&mut self.items, Items::End).reversed_onto(Items::End);
    }
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { length: self.len(), items: &self.items }
    }
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { length: self.len(), items: Some(&mut self.items) }
    }
}

impl<'a, T> IntoIterator for &'a Slice<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
impl<'a, T> IntoIterator for &'a mut Slice<T> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;
    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}
impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<&'a T> {
        if self.length == 0 {
            return None;
        }
        let first;
        (first, self.items) = self.items.parts();
        self.length -= 1;
        Some(first)
    }
}
impl<'a, T> DoubleEndedIterator for Iter<'a, T> {
    fn next_back(&mut self) -> Option<&'a T> {
        if self.length == 0 {
            return None;
        }
        self.length -= 1;
        Some(self.items.after(self.length).parts().0)
    }
}
impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;
    fn next(&mut self) -> Option<&'a mut T> {
        if self.length == 0 {
            return None;
        }
        let Some(items) = self.items.take() else { exit(0) };
        let (first, rest) = items.parts_mut();
        (self.length, self.items) = (self.length - 1, Some(rest));
        Some(first)
    }
}
