enum List<T> {
    Nil,
    Cons(T, Box<List<T>>),
}
impl<T> List<T> {
    fn each(&mut self, mut action: impl FnMut(&mut T)) {
        if let List::Cons(head, tail) = self {
            action(head);
            tail.each(action);
        }
    }
}
fn main() {
    let (mut list, step) = (List::Cons(1_i8, Box::new(List::Nil)), -3);
    list.each(|value| *value += step);
}
