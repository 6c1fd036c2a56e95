//! Drops what no variable leads to, and numbers the rest in the order that it is reached.

use super::{Base, Home, State, Value};

/// The objects and summaries that some values lead to, breadth first.
pub(super) struct Reached {
    pub(super) objects: Vec<usize>,
    pub(super) summaries: Vec<usize>,
}

impl State {
    /// Pointers to the globals, in a fixed order.
    pub(super) fn globals(&self) -> Vec<Value> {
        let is_global = |&object: &usize| matches!(self.objects[object].home, Home::Global(_));
        let mut globals: Vec<_> = (0..self.objects.len()).filter(is_global).collect();
        globals.sort_by_key(|&object| self.objects[object].home);
        globals.into_iter().map(|object| Value::at(object, 0)).collect()
    }

    /// With `surely`, it follows only the pointers that every heap of the state has.
    pub(super) fn reach(&self, roots: impl IntoIterator<Item = Value>, surely: bool) -> Reached {
        let mut reached = Reached { objects: Vec::new(), summaries: Vec::new() };
        let mut seen = vec![false; self.objects.len()];
        let mut queue: std::collections::VecDeque<_> = roots.into_iter().collect();
        let mut entered_from_behind = Vec::new();
        loop {
            match queue.pop_front() {
                Some(Value::Pointer(Base::Object(object), _)) if !seen[object] => {
                    seen[object] = true;
                    reached.objects.push(object);
                    queue.extend(self.objects[object].cells.iter().map(|cell| cell.value));
                }
                Some(Value::Pointer(Base::Root(summary), _)) => {
                    reached.summaries.push(summary);
                    queue.extend(&self.summaries[summary].exits);
                    queue.extend(self.summaries[summary].anchors.iter().filter(|_| !surely));
                }
                Some(Value::Pointer(Base::Holder(summary, _), _)) => {
                    if !surely || self.summaries[summary].always_points_back() {
                        entered_from_behind.push(summary);
                    }
                }
                Some(_) => {}
                None => match entered_from_behind.pop() {
                    Some(summary) => {
                        queue.extend(self.owner(summary).map(|(o, _)| Value::at(o, 0)))
                    }
                    None => return reached,
                },
            }
        }
    }

    /// Whether every live heap block is sure to be among `reached`.
    pub(super) fn holds_all_blocks(&self, reached: &Reached) -> bool {
        let blocks = reached.objects.iter().filter(|&&object| self.objects[object].is_live_block());
        blocks.count() == self.objects.iter().filter(|object| object.is_live_block()).count()
            && reached.summaries.len()
                == self.summaries.iter().filter(|s| !s.roots.is_empty()).count()
    }

    /// Gives the old index of each object that is left.
    pub(crate) fn compact(&mut self, tracks_leaks: bool) -> Vec<usize> {
        let reached = self.reach(self.globals().into_iter().chain(self.variables()), false);
        self.has_lost_blocks |= tracks_leaks && !self.holds_all_blocks(&reached);
        self.keep(&reached);
        reached.objects
    }

    pub(super) fn keep(&mut self, reached: &Reached) {
        let objects = permute(&mut self.objects, &reached.objects);
        let summaries = permute(&mut self.summaries, &reached.summaries);
        for value in self.values_mut() {
            match value {
                Value::Pointer(Base::Object(object), _) => *object = objects[*object],
                Value::Pointer(Base::Root(summary) | Base::Holder(summary, _), _) => {
                    *summary = summaries[*summary];
                }
                _ => {}
            }
        }
        let summaries: Vec<_> =
            summaries.into_iter().map(|new| (new != usize::MAX).then_some(new)).collect();
        self.compact_symbols(&summaries);
    }
}

/// Keeps the items that `order` lists, and gives the new index for each old one.
fn permute<T>(items: &mut Vec<T>, order: &[usize]) -> Vec<usize> {
    let mut names = vec![usize::MAX; items.len()];
    order.iter().enumerate().for_each(|(new, &old)| names[old] = new);
    let mut old: Vec<_> = items.drain(..).map(Some).collect();
    items.extend(order.iter().filter_map(|&index| old[index].take()));
    names
}
