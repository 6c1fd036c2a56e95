//! The theory of memory against plain arrays of bytes.

use tenure_rewrite::{Bits, Model, Op, Options, Range, Sort, Term, Terms};

use crate::random::{Random, for_seeds};

const OBJECTS: u32 = 3;
const MODELS: usize = 4;

/// A byte, and if it is part of a stored pointer, that pointer and which of its bytes this is.
#[derive(Clone, Copy)]
struct Byte(u8, Option<(u128, u128, u64)>);

/// A memory under one model: a base, and the changes made to it in order.
#[derive(Clone, Default)]
struct Plain(std::collections::BTreeMap<(u128, u128), Byte>);

/// A memory term, with its contents under each model.
#[derive(Clone)]
struct State {
    term: Term,
    plain: [Plain; MODELS],
}

struct World {
    random: Random,
    terms: Terms,
    width: u32,
    base: Term,
    models: [Model; MODELS],
    offsets: Vec<Term>,
    conditions: Vec<Term>,
    alignment: u128,
    stores: u64,
}

impl World {
    fn new(mut random: Random) -> Self {
        let mut options = Options::default();
        options.builtin_rules = random.below(8) > 0;
        options.address_ranges = random.below(6) > 0;
        options.store_maps = random.below(6) > 0;
        let (mut terms, width) = (Terms::with_options(options), random.pick(&[8, 16, 32, 64]));
        let base = terms.fresh("memory", Sort::Memory(width));
        let mut models = [(); MODELS].map(|()| Model::new());
        for model in &mut models {
            for object in 1..=OBJECTS {
                model.assign_base(object, random.uniform(width));
                for offset in -40..100 {
                    model.assign_byte(
                        base,
                        object,
                        Bits::from_i128(width, offset),
                        random.below(256) as u8,
                    );
                }
            }
        }
        let alignment = random.pick(&[1, 1, 2, 4, 8]);
        let (offsets, conditions) = (Vec::new(), Vec::new());
        Self { random, terms, width, base, models, offsets, conditions, alignment, stores: 0 }
    }

    fn variable(&mut self, sort: Sort, value: impl Fn(&mut Random) -> Bits) -> Term {
        let variable = self.terms.fresh("v", sort);
        for model in &mut self.models {
            model.assign(variable, value(&mut self.random));
        }
        variable
    }

    fn value(&mut self, term: Term, model: usize) -> u128 {
        self.terms.evaluate(term, &mut self.models[model]).low_u128()
    }

    fn condition(&mut self) -> Term {
        if self.conditions.len() < 3 {
            let condition = self.variable(Sort::Bool, |random| random.uniform(1));
            self.conditions.push(condition);
        }
        self.random.pick(&self.conditions)
    }

    /// A small number, written as a constant, a choice, or a narrow or unbounded variable.
    fn small(&mut self) -> Term {
        let (width, most) = (self.width, 24 / self.alignment as u32 + 1);
        let index = match self.random.below(6) {
            0 => self.variable(Sort::BitVec(width), |random| {
                Bits::new(width, random.below(most).into())
            }),
            1 => {
                let bits = 1 + self.random.below(5);
                let narrow = self.variable(Sort::BitVec(bits), |random| random.uniform(bits));
                self.terms.zero_extend(narrow, width)
            }
            2 => {
                let [a, b] =
                    [(); 2].map(|()| self.terms.constant(width, self.random.below(most).into()));
                let condition = self.condition();
                self.terms.ite(condition, a, b)
            }
            _ => self.terms.constant(width, self.random.below(most).into()),
        };
        self.terms.with_constant(Op::Mul, index, self.alignment)
    }

    /// Offsets cluster around zero, the sign bit and each other, so that accesses overlap and wrap.
    fn offset(&mut self) -> Term {
        let small = self.small();
        let offset = match self.random.below(10) {
            0..=2 if !self.offsets.is_empty() => {
                let (earlier, step) = (self.random.pick(&self.offsets), self.random.below(5));
                self.terms.with_constant(
                    Op::Add,
                    earlier,
                    (u128::from(step) * self.alignment).wrapping_sub(2 * self.alignment),
                )
            }
            3 => self.terms.with_constant(Op::Sub, small, 8),
            4 if self.width == 8 => self.terms.with_constant(Op::Add, small, 120),
            _ => small,
        };
        self.offsets.push(offset);
        offset
    }

    fn pointer(&mut self, objects: u32) -> Term {
        let object = match self.random.below(12) {
            0 if objects > 1 => {
                self.variable(Sort::BitVec(32), |r| Bits::new(32, (1 + r.below(objects)).into()))
            }
            _ => self.terms.constant(32, (1 + self.random.below(objects)).into()),
        };
        let offset = self.offset();
        let pointer = self.terms.pointer(object, offset);
        if self.random.below(6) > 0 {
            return pointer;
        }
        let (condition, other) = (self.condition(), self.pointer(objects));
        let (either, distance) = (self.terms.ite(condition, pointer, other), self.small());
        self.terms.pointer_add(either, distance)
    }

    /// The object and offset that are `skip` bytes past `pointer`.
    fn place(&mut self, pointer: Term, skip: u128, model: usize) -> (u128, u128) {
        let bits = self.value(pointer, model);
        (bits >> self.width, Bits::new(self.width, bits + skip).low_u128())
    }

    /// A range that holds the offset of `pointer` in every model.
    fn promise(&mut self, pointer: Term) -> Range {
        let ranges = std::array::from_fn::<_, MODELS, _>(|m| {
            Range::constant(self.width, self.value(pointer, m))
        });
        let tight = ranges.into_iter().reduce(|a, b| a.join(&b)).unwrap();
        let loose = tight.join(&tight.shifted(self.alignment * u128::from(self.random.below(20))));
        self.random.pick(&[tight, loose, Range::full(self.width)])
    }

    fn byte(&mut self, plain: &Plain, place: (u128, u128), model: usize) -> Byte {
        plain.0.get(&place).copied().unwrap_or_else(|| {
            let args = [
                self.base,
                self.terms.constant(32, place.0),
                self.terms.constant(self.width, place.1),
            ];
            let byte = self.terms.build(Op::Byte, &args);
            Byte(self.value(byte, model) as u8, None)
        })
    }

    fn sort(&mut self) -> Sort {
        let natural = Sort::BitVec(8 * self.alignment as u32);
        let odd = Sort::BitVec(8 + 8 * self.random.below(9));
        self.random.pick(&[natural, natural, odd, Sort::Pointer(self.width)])
    }

    fn write(&mut self, state: &mut State, pointer: Term) {
        let sort = self.sort();
        let (value, bits) = if let Sort::BitVec(width) = sort {
            let value = self.variable(sort, |random| random.uniform(width));
            (value, value)
        } else {
            let value = self.pointer(OBJECTS);
            (value, self.terms.address(value))
        };
        let promise = self.promise(pointer);
        state.term = self.terms.write_within(state.term, pointer, value, promise);
        self.stores += 1;
        for model in 0..MODELS {
            for skip in 0..u128::from(sort.width() / 8) {
                let origin = (value != bits).then(|| (self.value(value, model), skip, self.stores));
                let byte = Byte((self.value(bits, model) >> (8 * skip)) as u8, origin);
                state.plain[model].0.insert(self.place(pointer, skip, model), byte);
            }
        }
    }

    /// A copy from `source`, or without one, a fill.
    fn transfer(&mut self, state: &mut State, pointer: Term, source: Option<(&State, Term)>) {
        let (length, filling) =
            (self.small(), self.variable(Sort::BitVec(8), |random| random.uniform(8)));
        state.term = match source {
            Some((source, from)) => self.terms.copy(state.term, pointer, source.term, from, length),
            None => self.terms.fill(state.term, pointer, filling, length),
        };
        self.stores += 1;
        for model in 0..MODELS {
            for skip in 0..self.value(length, model) {
                let mut byte = Byte(self.value(filling, model) as u8, None);
                if let Some((source, from)) = source {
                    let place = self.place(from, skip, model);
                    byte = self.byte(&source.plain[model], place, model);
                    // Halves of a pointer that come by different copies do not make it whole.
                    byte.1 = byte.1.map(|(pointer, part, store)| {
                        (pointer, part, store.wrapping_mul(1000) + self.stores)
                    });
                }
                state.plain[model].0.insert(self.place(pointer, skip, model), byte);
            }
        }
    }

    fn check_read(&mut self, state: &State, pointer: Term) {
        let (sort, promise) = (self.sort(), self.promise(pointer));
        let value = self.terms.read_within(state.term, pointer, sort, promise);
        let is_pointer = matches!(sort, Sort::Pointer(_));
        let bits = if is_pointer { self.terms.address(value) } else { value };
        for model in 0..MODELS {
            let byte = |skip| {
                let place = self.place(pointer, skip, model);
                self.byte(&state.plain[model], place, model)
            };
            let bytes: Vec<_> = (0..u128::from(sort.width() / 8)).map(byte).collect();
            let expected = bytes.iter().rev().fold(0, |sum, byte| sum << 8 | u128::from(byte.0));
            assert_eq!(self.value(bits, model), expected);
            // A pointer that is read keeps its object, or has none.
            if is_pointer && self.place(value, 0, model).0 != 0 {
                assert_eq!(bytes[0].1.map(|origin| origin.0), Some(self.value(value, model)));
                let offset = self.place(pointer, 0, model).1;
                let listed = self.terms.stored_pointers(state.term);
                // A merge splits pointers that overlap partly, which aligned ones never do.
                let may_be_split = 8 * self.alignment < self.width.into();
                assert!(
                    may_be_split || listed.into_iter().any(|at| self.value(at, model) == offset)
                );
            }
        }
    }
}

#[test]
fn reads_agree_with_a_plain_memory() {
    for_seeds(150, |random| {
        let mut world = World::new(random);
        let objects = world.random.pick(&[1, 1, OBJECTS]);
        let mut states = vec![State { term: world.base, plain: Default::default() }];
        for _ in 0..4 + world.random.below(10) {
            let recent = |world: &mut World, reach| {
                states[states.len().saturating_sub(1 + world.random.below(reach) as usize)].clone()
            };
            let (mut state, other, pointer) =
                (recent(&mut world, 2), recent(&mut world, 4), world.pointer(objects));
            match world.random.below(9) {
                0 => world.transfer(&mut state, pointer, None),
                1 | 2 => {
                    let from = world.pointer(objects);
                    world.transfer(&mut state, pointer, Some((&other, from)));
                }
                3 | 4 => {
                    let condition = world.condition();
                    let choose = |terms: &mut Terms, a, b| terms.ite(condition, a, b);
                    state.term = world.terms.merge(condition, state.term, other.term, choose);
                    for model in (0..MODELS).filter(|&model| world.value(condition, model) == 0) {
                        state.plain[model] = other.plain[model].clone();
                    }
                }
                _ => world.write(&mut state, pointer),
            }
            for pointer in [pointer, world.pointer(objects)] {
                world.check_read(&state, pointer);
            }
            states.push(state);
        }
        assert_eq!(world.terms.error(), None);
    });
}

#[test]
fn pointers_compare_and_split_as_they_evaluate() {
    for_seeds(500, |random| {
        let mut world = World::new(random);
        let [a, b, c] = [(); 3].map(|()| world.pointer(OBJECTS));
        let [first, second] = [(); 2].map(|()| world.condition());
        let (p, q) = (world.terms.ite(first, a, b), world.terms.ite(second, c, a));
        let (same, targets) = (world.terms.eq(p, q), world.terms.targets(p));
        for model in 0..MODELS {
            assert_eq!(
                world.value(same, model) == 1,
                world.value(p, model) == world.value(q, model)
            );
            let taken: Vec<_> =
                targets.iter().filter(|t| world.value(t.guard, model) == 1).collect();
            assert_eq!(taken.len(), 1);
            let place = (world.value(taken[0].object, model), world.value(taken[0].offset, model));
            assert_eq!(place, world.place(p, 0, model));
        }
    });
}

fn at(terms: &mut Terms, object: u128, offset: u128) -> Term {
    let (object, offset) = (terms.constant(32, object), terms.constant(64, offset));
    terms.pointer(object, offset)
}

#[test]
fn a_pointer_stays_whole_through_copies_and_merges() {
    let mut terms = Terms::new();
    let [empty, other] = ["m", "n"].map(|name| terms.fresh(name, Sort::Memory(64)));
    let (stored, slot, start) = (at(&mut terms, 7, 3), at(&mut terms, 1, 8), at(&mut terms, 1, 0));
    let (condition, length) = (terms.fresh("c", Sort::Bool), terms.fresh("n", Sort::BitVec(64)));
    let written = terms.write(empty, slot, stored);
    let merged = terms.merge(condition, written, empty, |terms, a, b| terms.ite(condition, a, b));
    let (target, moved) = (at(&mut terms, 2, 16), at(&mut terms, 2, 24));
    let copied = terms.copy(other, target, merged, start, length);
    let read = terms.read(copied, moved, Sort::Pointer(64));

    let mut model = Model::new();
    model.assign(condition, Bits::from_bool(true));
    model.assign(length, Bits::new(64, 16));
    assert_eq!(terms.evaluate(read, &mut model), terms.evaluate(stored, &mut model));
    assert_eq!(terms.stored_pointers(copied), [terms.constant(64, 24)]);
}

#[test]
fn a_large_table_is_read_by_the_bits_of_its_index() {
    let mut terms = Terms::new();
    let mut memory = terms.fresh("m", Sort::Memory(64));
    for index in (0..300).filter(|index| index % 7 != 3) {
        let (pointer, value) = (at(&mut terms, 1, 12 * index), terms.constant(32, index * index));
        memory = terms.write(memory, pointer, value);
    }
    let (index, start) = (terms.fresh("i", Sort::BitVec(64)), at(&mut terms, 1, 0));
    let offset = terms.with_constant(Op::Mul, index, 12);
    let pointer = terms.pointer_add(start, offset);
    let read =
        terms.read_within(memory, pointer, Sort::BitVec(32), Range::strided(64, 0, 12 * 299, 12));
    for value in 0..300 {
        let mut model = Model::new();
        model.assign(index, Bits::new(64, value));
        let expected = if value % 7 == 3 { 0 } else { value * value };
        assert_eq!(terms.evaluate(read, &mut model).to_u128(), Some(expected));
    }
}

#[test]
fn a_deep_memory_needs_no_stack() {
    let mut terms = Terms::new();
    let mut memory = terms.fresh("m", Sort::Memory(64));
    let (start, one) = (at(&mut terms, 1, 0), terms.constant(8, 1));
    for _ in 0..50_000 {
        let offset = terms.fresh("i", Sort::BitVec(64));
        let pointer = terms.pointer_add(start, offset);
        memory = terms.write(memory, pointer, one);
    }
    let read = terms.read(memory, start, Sort::BitVec(8));
    assert_eq!(terms.evaluate(read, &mut Model::new()).to_u128(), Some(1));
}
