use std::cmp::Ordering;
use std::mem::{replace, swap, take};
use std::ops::{Add, AddAssign};

const LIMIT: i8 = 3 * 4;
const ORIGIN: Point = Point { x: -1, y: 2 };

struct Digest(i64);
impl Digest {
    fn push<T: Into<i64>>(&mut self, value: T) {
        self.0 = self.0.wrapping_mul(31).wrapping_add(value.into());
    }
    fn maybe(&mut self, value: Option<i8>) {
        self.push(value.map_or(999, |value| value as i32));
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    x: i32,
    y: i32,
}
impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, ..other }
    }
}
impl AddAssign<i32> for Point {
    fn add_assign(&mut self, by: i32) {
        self.y += by;
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Low = -2,
    Middle,
    High = 7,
}

#[derive(Clone, PartialEq)]
enum Tree<T> {
    Leaf,
    Node { left: Box<Tree<T>>, key: T, right: Box<Self> },
}
impl<T: Ord> Tree<T> {
    fn insert(&mut self, new: T) {
        match self {
            Self::Leaf => {
                *self =
                    Self::Node { left: Box::new(Self::Leaf), key: new, right: Box::new(Self::Leaf) }
            }
            Self::Node { left, key, right } => match new.cmp(key) {
                Ordering::Less => left.insert(new),
                Ordering::Greater => right.as_mut().insert(new),
                Ordering::Equal => {}
            },
        }
    }
    fn each<F: FnMut(T)>(self, action: &mut F) {
        if let Self::Node { left, key, right } = self {
            left.each(action);
            action(key);
            right.each(action);
        }
    }
}

mod shapes {
    pub type Area = u16;
    pub trait Shape {
        type Unit;
        const SIDES: u8;
        fn area(&self) -> Self::Unit;
        fn sides(&self) -> u8 {
            Self::SIDES
        }
    }
    pub struct Square(pub Area);
    impl Shape for Square {
        type Unit = Area;
        const SIDES: u8 = 4;
        fn area(&self) -> Area {
            self.0 * self.0
        }
    }
    pub fn measure<S: Shape>(shape: &S) -> (S::Unit, u8) {
        (shape.area(), shape.sides())
    }
}

struct Countdown(u8);
impl Iterator for Countdown {
    type Item = u8;
    fn next(&mut self) -> Option<u8> {
        self.0 = self.0.checked_sub(1)?;
        Some(self.0)
    }
}

const fn double(value: i32) -> i32 {
    value << 1
}
fn twice(f: impl Fn(i32) -> i32, value: i32) -> i32 {
    f(f(value))
}
fn adder(by: i32) -> impl Fn(i32) -> i32 {
    move |value| value + by
}

fn integers(a: i8, b: i8, out: &mut Digest) {
    out.maybe(a.checked_add(b));
    out.maybe(a.checked_sub(b));
    out.maybe(a.checked_mul(b));
    out.maybe(a.checked_div(b));
    out.maybe(a.checked_rem(b));
    out.push(a.saturating_add(b));
    out.push(a.saturating_sub(b));
    out.push((a as u8).saturating_sub(b as u8));
    out.push(a.overflowing_mul(b).0);
    out.push(a.overflowing_add(b).1);
    out.push(a.wrapping_neg());
    out.push(a.signum() + a.min(b).clamp(-LIMIT, LIMIT));
    out.push(i32::from(a).abs().rem_euclid(-7) + (a as i32).rem_euclid(5));
    out.push(!a & b | (a >> 2) ^ (b << 3));
    out.push(&(a as i32) * 2 - &3 + (a as u8 as i32) / -3 % 4);
    out.push(match a {
        i8::MIN => 1,
        -1 => 2,
        1..=9 if b > 0 => 3,
        _ => 4,
    });
    out.push((a as u8 as char == 'a') ^ (u32::MAX - i16::BITS > 5));
}

fn data(a: i8, b: i8, out: &mut Digest) {
    let (mut p, mut q) =
        (Point { x: a.into(), y: 1 } + ORIGIN, Point { x: b as i32, ..Point::default() });
    p += 2;
    out.push(p < q || p == q.clone() || Some(p) != Some(ORIGIN));
    swap(&mut p.x, &mut q.y);
    out.push(p.max(q).y + replace(&mut p.y, 9) + take(&mut q).x + std::cmp::min(p, q).x);
    let level = if a < b {
        Level::Low
    } else if a == b {
        Level::Middle
    } else {
        Level::High
    };
    out.push(level as i8 + i8::from(level >= Level::Middle));
    let mut tree = Tree::Leaf;
    tree.insert(a);
    let before = tree.clone();
    tree.insert(b);
    tree.insert(0);
    out.push(before == tree);
    tree.each(&mut |key| out.push(key));
    let (area, sides) = shapes::measure(&shapes::Square(a as u8 as u16));
    out.push(area / u16::from(sides));
    let mut slot = Some(Box::new(a)).filter(|value| **value > 0);
    if let Some(value) = slot.as_deref_mut() {
        *value -= 1;
    }
    out.maybe(slot.take().map(|value| *value).or(slot.as_deref().copied()));
    out.maybe(
        a.checked_add(100)
            .ok_or(b)
            .and_then(|sum| if sum > 9 { Ok(sum) } else { Err(1) })
            .map_err(|e| !e)
            .err(),
    );
}

fn control(a: i8, b: i8, out: &mut Digest) {
    for i in (a % 4..b % 5).rev() {
        out.push(i);
    }
    for i in a.max(125)..=i8::MAX {
        out.push(i);
    }
    for i in (i8::MIN..=b.min(-126)).rev() {
        out.push(i);
    }
    'outer: for i in 0_u8.. {
        for j in Countdown(i) {
            if j == 2 {
                break 'outer;
            }
            out.push(j);
        }
    }
    out.push((0..10).contains(&a) && (1..=3).contains(&b));
    out.push(twice(double, a.into()) + twice(adder(b.into()), 1));
}

fn sort(values: &mut [i8]) {
    for end in (1..values.len()).rev() {
        for i in 0..end {
            if values[i] > values[i + 1] {
                values.swap(i + 1, i);
            }
        }
    }
    values[0] ^= values[1];
    let last = &mut values[2];
    *last = !*last;
}

fn vectors(a: i8, b: i8, out: &mut Digest) {
    let mut values = vec![a; (b & 3) as usize];
    out.maybe(values.first().copied());
    values.push(b);
    values.insert(1, 5);
    values.push(values.len() as i8);
    let mut before = values.clone();
    sort(&mut values);
    values[1] = values.remove(0).wrapping_add(before[1]);
    for (i, value) in values.iter_mut().enumerate() {
        *value ^= i as i8;
    }
    values.get_mut(3).map(|value| *value = 1);
    values.last_mut().map(|value| *value /= 2);
    for value in values.iter().rev() {
        out.push(*value);
    }
    out.maybe(values.get(2).or(values.last()).copied());
    out.push(values.iter().all(|value| *value > 0) ^ values.iter().copied().any(|own| own == b));
    let mut rows = vec![Vec::with_capacity(2); 2];
    while let Some(value) = before.pop() {
        rows[(value & 1) as usize].push(i32::from(value));
    }
    for row in &mut rows {
        out.push(row.iter().sum::<i32>());
        row.clear();
    }
    values.reverse();
    values.truncate(4);
    for value in values {
        out.push(value);
    }
    for pair in vec![(a, Box::new(1)), (2, Box::new(b))] {
        out.push(pair.0 ^ *pair.1);
    }
    out.push(before.is_empty() && rows[1].as_slice().is_empty());
}

fn digest(a: i8, b: i8) -> i64 {
    let mut out = Digest(0);
    integers(a, b, &mut out);
    data(a, b, &mut out);
    control(a, b, &mut out);
    vectors(a, b, &mut out);
    out.0
}

#[cfg(native)]
fn main() {
    let values = [i8::MIN, -7, -1, 0, 2, 9, 97, i8::MAX];
    for a in values {
        for b in values {
            println!("{a} {b} {}", digest(a, b));
        }
    }
}

fn rand<T>() -> T {
    unimplemented!()
}

#[cfg(not(native))]
fn main() {
    assert_eq!(digest(rand(), rand()), rand::<i64>(), "the digests differ");
}
