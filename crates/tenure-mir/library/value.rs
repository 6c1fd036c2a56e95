// Making, copying and moving values.

pub fn replace<T>(target: &mut T, mut value: T) -> T {
    core::mem::swap(target, &mut value);
    value
}
pub fn take<T: Default>(target: &mut T) -> T {
    replace(target, T::default())
}
pub fn black_box<T>(value: T) -> T {
    value
}

pub trait Default {
    fn default() -> Self;
}
impl<T> Default for Option<T> {
    fn default() -> Self {
        None
    }
}

pub trait Clone {
    fn clone(&self) -> Self;
}
impl<T> Clone for &T {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T: Clone> Clone for Box<T> {
    fn clone(&self) -> Self {
        Box::new(T::clone(self))
    }
}
impl<T: Clone> Clone for Option<T> {
    fn clone(&self) -> Self {
        match self {
            Some(value) => Some(T::clone(value)),
            None => None,
        }
    }
}
impl<A: Clone, B: Clone> Clone for (A, B) {
    fn clone(&self) -> Self {
        (A::clone(&self.0), B::clone(&self.1))
    }
}
