// Iterators and their adapters.

pub struct Rev<I>(I);
pub struct Copied<I>(I);
pub struct Enumerate<I>(I, usize);

pub trait Iterator: Sized {
    type Item;
    fn next(&mut self) -> Option<Self::Item>;
    fn rev(self) -> Rev<Self> {
        Rev(self)
    }
    fn copied<T>(self) -> Copied<Self> {
        Copied(self)
    }
    fn enumerate(self) -> Enumerate<Self> {
        Enumerate(self, 0)
    }
    fn all<F: FnMut(Self::Item) -> bool>(&mut self, mut holds: F) -> bool {
        while let Some(item) = Self::next(self) {
            if !holds(item) {
                return false;
            }
        }
        true
    }
    fn any<F: FnMut(Self::Item) -> bool>(&mut self, mut holds: F) -> bool {
        while let Some(item) = Self::next(self) {
            if holds(item) {
                return true;
            }
        }
        false
    }
    fn sum<S: Primitive>(mut self) -> S {
        let mut total = S::zero();
        while let Some(item) = self.next() {
            total = total + S::cast(item);
        }
        total
    }
}
pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;
}
pub trait IntoIterator {
    type Item;
    type IntoIter;
    fn into_iter(self) -> Self::IntoIter;
}
impl<I: Iterator> IntoIterator for I {
    type Item = I::Item;
    type IntoIter = I;
    fn into_iter(self) -> I {
        self
    }
}
impl<I: Iterator> Iterator for &mut I {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> {
        I::next(self)
    }
}
impl<I: DoubleEndedIterator + Iterator> Iterator for Rev<I> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> {
        self.0.next_back()
    }
}
impl<I: Iterator> Iterator for Enumerate<I> {
    type Item = (usize, I::Item);
    fn next(&mut self) -> Option<(usize, I::Item)> {
        let Some(item) = self.0.next() else { return None };
        let index = self.1;
        self.1 += 1;
        Some((index, item))
    }
}
impl<I: Iterator> Iterator for Copied<I>
where
    I::Item: Deref<Target: Copy>,
{
    type Item = <I::Item as Deref>::Target;
    fn next(&mut self) -> Option<Self::Item> {
        let Some(item) = self.0.next() else { return None };
        Some(*item.deref())
    }
}
