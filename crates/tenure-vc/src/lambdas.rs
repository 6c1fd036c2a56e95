//! The baseline in which memory is a function of the offset, and a read applies it.

use rustc_hash::FxHashMap;
use tenure_rewrite::{OBJECT_WIDTH, Op, Sort, Term, Terms};

use crate::baseline::{PointerOffsets, bytes_of, value_at};
use crate::{Inexpressible, MemoryModel, Span};

/// The body of a function of the offset `x`: `ite(test, then, otherwise(x))`.
#[derive(Clone, Copy, Debug)]
struct Lambda {
    test: Test,
    then: Branch,
    otherwise: Term,
}

#[derive(Clone, Copy, Debug)]
enum Test {
    /// `x = offset`
    At(Term),
    /// `x - start < length`
    Within {
        start: Term,
        length: Term,
    },
    Holds(Term),
}

#[derive(Clone, Copy, Debug)]
enum Branch {
    Byte(Term),
    /// `contents(x + shift)`
    Apply {
        contents: Term,
        shift: Term,
    },
}

/// Keeps each object as nested lambda terms over bytes, and reads by beta reduction. Formulas are
/// free of arrays, but each read takes time in proportion to the writes before it. It is there
/// to be measured against.
#[derive(Clone, Debug)]
pub struct Lambdas {
    pointer_width: u32,
    /// A memory variable names each lambda. Any other memory is the term that it seems.
    bodies: FxHashMap<Term, Lambda>,
    applications: FxHashMap<(Term, Term), Term>,
    pointers: PointerOffsets,
}

impl Lambdas {
    /// The model for offsets of this many bits.
    pub fn new(pointer_width: u32) -> Self {
        let (bodies, applications, pointers) = Default::default();
        Self { pointer_width, bodies, applications, pointers }
    }

    fn define(&mut self, terms: &mut Terms, body: Lambda, pointers: Vec<Term>) -> Term {
        let name = self.arbitrary(terms, "lambda");
        self.bodies.insert(name, body);
        self.pointers.inherit(name, body.otherwise, pointers);
        name
    }

    fn apply(&mut self, terms: &mut Terms, contents: Term, offset: Term) -> Term {
        // Each frame is an application, and the function that its false tests have led down to.
        let mut stack = vec![(contents, offset, contents)];
        while let Some((asked, x, reached)) = stack.pop() {
            let known = |contents, x| self.applications.get(&(contents, x)).copied();
            let byte = match (known(reached, x), self.bodies.get(&reached)) {
                (Some(byte), _) => Ok(byte),
                (None, None) => {
                    let object = terms.constant(OBJECT_WIDTH, 0);
                    Ok(terms.build(Op::Byte, &[reached, object, x]))
                }
                (None, Some(body)) => match body.test.at(terms, x) {
                    Term::FALSE => {
                        stack.push((asked, x, body.otherwise));
                        continue;
                    }
                    test => body.reduce(terms, test, x, known),
                },
            };
            match byte {
                Ok(byte) => drop(self.applications.insert((asked, x), byte)),
                Err((contents, at)) => {
                    stack.extend([(asked, x, reached), (contents, at, contents)])
                }
            }
        }
        self.applications[&(contents, offset)]
    }
}

impl Test {
    fn at(self, terms: &mut Terms, x: Term) -> Term {
        match self {
            Self::At(offset) => terms.eq(x, offset),
            Self::Within { start, length } => {
                let skip = terms.sub(x, start);
                terms.ult(skip, length)
            }
            Self::Holds(condition) => condition,
        }
    }
}

impl Lambda {
    /// The byte at `x`, or an application that must be known first.
    fn reduce(
        &self,
        terms: &mut Terms,
        test: Term,
        x: Term,
        known: impl Fn(Term, Term) -> Option<Term>,
    ) -> Result<Term, (Term, Term)> {
        let need = |contents, at| known(contents, at).ok_or((contents, at));
        let then = match self.then {
            Branch::Byte(byte) => byte,
            Branch::Apply { contents, shift } => need(contents, terms.add(x, shift))?,
        };
        let otherwise = if test == Term::TRUE { then } else { need(self.otherwise, x)? };
        Ok(terms.ite(test, then, otherwise))
    }
}

impl MemoryModel for Lambdas {
    fn arbitrary(&mut self, terms: &mut Terms, name: &str) -> Term {
        terms.fresh(name, Sort::Memory(self.pointer_width))
    }

    fn zeroed(&mut self, terms: &mut Terms) -> Term {
        let zero = terms.constant(8, 0);
        terms.filled_memory(self.pointer_width, zero)
    }

    fn read(&mut self, terms: &mut Terms, contents: Term, offset: Span, sort: Sort) -> Term {
        value_at(terms, offset.term, sort, |terms, offset| self.apply(terms, contents, offset))
    }

    fn write(&mut self, terms: &mut Terms, contents: Term, offset: Span, value: Term) -> Term {
        let mut pointers = PointerOffsets::written(terms, offset.term, value);
        (0..).zip(bytes_of(terms, value)).fold(contents, |otherwise, (skip, byte)| {
            let test = Test::At(terms.with_constant(Op::Add, offset.term, skip));
            self.define(
                terms,
                Lambda { test, then: Branch::Byte(byte), otherwise },
                std::mem::take(&mut pointers),
            )
        })
    }

    fn fill(
        &mut self,
        terms: &mut Terms,
        contents: Term,
        offset: Span,
        byte: Term,
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let test = Test::Within { start: offset.term, length: length.term };
        Ok(self.define(
            terms,
            Lambda { test, then: Branch::Byte(byte), otherwise: contents },
            Vec::new(),
        ))
    }

    fn copy(
        &mut self,
        terms: &mut Terms,
        to: (Term, Span),
        from: (Term, Span),
        length: Span,
    ) -> Result<Term, Inexpressible> {
        let test = Test::Within { start: to.1.term, length: length.term };
        let then = Branch::Apply { contents: from.0, shift: terms.sub(from.1.term, to.1.term) };
        let moved = self.pointers.copied(terms, from.0, [from.1.term, to.1.term, length.term]);
        Ok(self.define(terms, Lambda { test, then, otherwise: to.0 }, moved))
    }

    fn merge(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: Term,
        otherwise: Term,
        _: &mut dyn FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        let branch = Branch::Apply { contents: then, shift: terms.constant(self.pointer_width, 0) };
        let body = Lambda { test: Test::Holds(condition), then: branch, otherwise };
        self.define(terms, body, self.pointers.of(then))
    }

    fn stored_pointers(&mut self, _: &mut Terms, contents: Term) -> Vec<Term> {
        self.pointers.of(contents)
    }
}
