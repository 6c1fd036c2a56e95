//! The order of decisions: the variables of recent conflicts come first.

const ABSENT: u32 = u32::MAX;

/// A binary heap of variables by activity.
pub(super) struct Order {
    activity: Vec<f32>,
    position: Vec<u32>,
    heap: Vec<u32>,
    increment: f32,
    /// Whether a search is using the heap.
    open: bool,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            activity: Vec::new(),
            position: Vec::new(),
            heap: Vec::new(),
            increment: 1.0,
            open: false,
        }
    }
}

impl Order {
    pub(super) fn grow(&mut self) {
        self.activity.push(0.0);
        self.position.push(ABSENT);
    }

    pub(super) fn clear(&mut self) {
        for var in self.heap.drain(..) {
            self.position[var as usize] = ABSENT;
        }
        self.open = false;
    }

    pub(super) fn open(&mut self) {
        self.open = true;
    }

    #[inline]
    pub(super) fn restore(&mut self, var: usize) {
        if self.open && self.position[var] == ABSENT {
            self.heap.push(var as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    pub(super) fn activity(&self, var: usize) -> f32 {
        self.activity[var]
    }

    pub(super) fn peek(&self) -> Option<usize> {
        self.heap.first().map(|&var| var as usize)
    }

    pub(super) fn pop(&mut self) {
        let Some(last) = self.heap.pop() else { return };
        let Some(&top) = self.heap.first() else {
            self.position[last as usize] = ABSENT;
            return;
        };
        self.position[top as usize] = ABSENT;
        let (mut at, activity) = (0, self.activity[last as usize]);
        while let Some(&left) = self.heap.get(2 * at + 1) {
            let better =
                |&&right: &&u32| self.activity[right as usize] > self.activity[left as usize];
            let (child, var) = self
                .heap
                .get(2 * at + 2)
                .filter(better)
                .map_or((2 * at + 1, left), |&right| (2 * at + 2, right));
            if self.activity[var as usize] <= activity {
                break;
            }
            self.place(at, var);
            at = child;
        }
        self.place(at, last);
    }

    pub(super) fn bump(&mut self, var: usize) {
        self.activity[var] += self.increment;
        if self.position[var] != ABSENT {
            self.rise(self.position[var] as usize);
        }
    }

    /// Makes all bumps so far count `factor` times as much as the coming ones.
    pub(super) fn decay(&mut self, factor: f32) {
        self.increment /= factor;
        if self.increment > 1e30 {
            for activity in self.activity.iter_mut().chain([&mut self.increment]) {
                // Subnormal numbers are slow.
                *activity = if *activity < 1e-5 { 0.0 } else { *activity * 1e-30 };
            }
        }
    }

    #[inline]
    fn place(&mut self, at: usize, var: u32) {
        self.heap[at] = var;
        self.position[var as usize] = at as u32;
    }

    #[inline]
    fn rise(&mut self, mut at: usize) {
        let var = self.heap[at];
        while at > 0
            && self.activity[self.heap[(at - 1) / 2] as usize] < self.activity[var as usize]
        {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, var);
    }
}
