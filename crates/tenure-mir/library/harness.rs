// What proofs import.

pub fn any<T: Arbitrary>() -> T {
    T::any()
}

fn assume(_: bool) {
    unreachable!("an assumption is an operation of the core language")
}
pub fn assert(condition: bool, _: &str) {
    assert!(condition);
}
pub fn cover(_: bool, _: &str) {}
pub fn any_where<T: Arbitrary, F: FnOnce(&T) -> bool>(is_wanted: F) -> T {
    let value = T::any();
    assume(is_wanted(&value));
    value
}

pub trait Arbitrary {
    fn any() -> Self;
}
impl Arbitrary for bool {
    fn any() -> Self {
        unreachable!("an arbitrary primitive is an operation of the core language")
    }
}
impl<T: Arbitrary> Arbitrary for Option<T> {
    fn any() -> Self {
        if bool::any() { Some(T::any()) } else { None }
    }
}
impl<A: Arbitrary, B: Arbitrary> Arbitrary for (A, B) {
    fn any() -> Self {
        (A::any(), B::any())
    }
}
