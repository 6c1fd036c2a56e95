// Ranges of integers.

pub struct Range<T> {
    pub start: T,
    pub end: T,
}
pub struct RangeFrom<T> {
    pub start: T,
}
pub struct RangeInclusive<T> {
    start: T,
    end: T,
    exhausted: bool,
}

impl<T: Primitive> Range<T> {
    pub fn contains<U>(&self, value: &T) -> bool {
        self.start <= *value && *value < self.end
    }
}
impl<T: Primitive> RangeInclusive<T> {
    pub fn new(start: T, end: T) -> Self {
        Self { start, end, exhausted: false }
    }
    pub fn contains<U>(&self, value: &T) -> bool {
        !self.exhausted && self.start <= *value && *value <= self.end
    }
}
impl<T: Primitive> Iterator for Range<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        if start < self.end {
            self.start = start + T::one();
            Some(start)
        } else {
            None
        }
    }
}
impl<T: Primitive> DoubleEndedIterator for Range<T> {
    fn next_back(&mut self) -> Option<T> {
        if self.start < self.end {
            self.end = self.end - T::one();
            Some(self.end)
        } else {
            None
        }
    }
}
impl<T: Primitive> Iterator for RangeFrom<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        self.start = start + T::one();
        Some(start)
    }
}
impl<T: Primitive> Iterator for RangeInclusive<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        let start = self.start;
        if self.exhausted || start > self.end {
            return None;
        }
        if start < self.end {
            self.start = start + T::one()
        } else {
            self.exhausted = true
        }
        Some(start)
    }
}
impl<T: Primitive> DoubleEndedIterator for RangeInclusive<T> {
    fn next_back(&mut self) -> Option<T> {
        let end = self.end;
        if self.exhausted || self.start > end {
            return None;
        }
        if self.start < end {
            self.end = end - T::one()
        } else {
            self.exhausted = true
        }
        Some(end)
    }
}
