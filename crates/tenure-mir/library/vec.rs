// `Vec`, with no capacity. That it never outgrows the address space is listed as an assumption.

pub struct Vec<T>(Slice<T>);
pub struct IntoIter<T>(Slice<T>);

fn element_size<T>() -> usize {
    unreachable!("the translation works out the size")
}
fn check_capacity<T>(count: usize) {
    assert!(is_below(count, isize::MAX as usize / element_size::<T>() + 1), "capacity overflow");
}

pub fn from_elem<T: Clone>(value: T, count: usize) -> Vec<T> {
    check_capacity::<T>(count);
    let items = if count == 0 { Items::End } else { Items::repeat(value, count - 1) };
    Vec(Slice { length: count, items })
}

impl<T: Clone> Items<T> {
    fn repeat(last: T, clones: usize) -> Self {
        if clones == 0 {
            return Self::Item(last, Box::new(Self::End));
        }
        Self::Item(T::clone(&last), Box::new(Self::repeat(last, clones - 1)))
    }
    fn cloned(&self) -> Self {
        match self {
            Self::Item(first, rest) => Self::Item(T::clone(first), Box::new(Self::cloned(rest))),
            Self::End => Self::End,
        }
    }
}

impl<T> Vec<T> {
    pub fn new() -> Self {
        Self(Slice { length: 0, items: Items::End })
    }
    pub fn with_capacity(count: usize) -> Self {
        check_capacity::<T>(count);
        Self::new()
    }
    pub fn len(&self) -> usize {
        self.0.len()
    }
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
    pub fn as_slice(&self) -> &Slice<T> {
        &self.0
    }
    pub fn as_mut_slice(&mut self) -> &mut Slice<T> {
        &mut self.0
    }
    pub fn clear(&mut self) {
        *self = Self::new();
    }
    pub fn truncate(&mut self, length: usize) {
        if is_below(length, self.0.length) {
            *self.0.items.after_mut(length) = Items::End;
            self.0.length = length;
        }
    }
    pub fn insert(&mut self, index: usize, value: T) {
        assert!((0 <= index) & (index <= self.0.length), "insertion index out of bounds");
        assume(self.0.length < isize::MAX as usize);
        self.0.items.after_mut(index).add_first(value);
        self.0.length += 1;
    }
    pub fn remove(&mut self, index: usize) -> T {
        assert!(is_below(index, self.0.length), "removal index out of bounds");
        self.0.length -= 1;
        self.0.items.after_mut(index).take_first()
    }
    pub fn push(&mut self, value: T) {
        self.insert(self.0.length, value);
    }
    pub fn pop(&mut self) -> Option<T> {
        if self.is_empty() { None } else { Some(self.remove(self.0.length - 1)) }
    }
}

impl<T> Default for Vec<T> {
    fn default() -> Self {
        Self::new()
    }
}
impl<T: Clone> Clone for Vec<T> {
    fn clone(&self) -> Self {
        Self(Slice { length: self.0.length, items: self.0.items.cloned() })
    }
}
impl<T> Deref for Vec<T> {
    type Target = Slice<T>;
    fn deref(&self) -> &Slice<T> {
        &self.0
    }
}
impl<T> DerefMut for Vec<T> {
    fn deref_mut(&mut self) -> &mut Slice<T> {
        &mut self.0
    }
}
impl<T> ops::Index<usize> for Vec<T> {
    type Output = T;
    fn index(&self, index: usize) -> &T {
        self.0.element(index)
    }
}
impl<T> ops::IndexMut<usize> for Vec<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        self.0.element_mut(index)
    }
}
impl<T> IntoIterator for Vec<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;
    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self.0)
    }
}
impl<'a, T> IntoIterator for &'a Vec<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;
    fn into_iter(self) -> Iter<'a, T> {
        self.0.iter()
    }
}
impl<'a, T> IntoIterator for &'a mut Vec<T> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;
    fn into_iter(self) -> IterMut<'a, T> {
        self.0.iter_mut()
    }
}
impl<T> Iterator for IntoIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        if self.0.is_empty() {
            return None;
        }
        self.0.length -= 1;
        Some(self.0.items.take_first())
    }
}
