//! Seeded random choices, and random terms built from them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use tenure_rewrite::{Bits, Model, Op, Sort, Term, Terms};

/// A stream of choices that its seed determines.
#[derive(Clone)]
pub(crate) struct Random(u64);

/// Runs `test` on `cases` seeds, or on `PROPTEST_CASES` if that is set.
pub(crate) fn for_seeds(cases: u32, test: impl Fn(Random)) {
    let default = Config::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { default.cases } else { cases };
    let config =
        Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..default };
    let outcome = TestRunner::new(config).run(&any::<u64>().no_shrink(), |seed| {
        test(Random(seed));
        Ok(())
    });
    outcome.unwrap();
}

impl Random {
    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 1
    }

    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        ((self.next() >> 20) % u64::from(bound)) as u32
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u32) as usize]
    }

    pub(crate) fn uniform(&mut self, width: u32) -> Bits {
        let bytes: Vec<u8> = (0..width.div_ceil(8)).map(|_| self.below(256) as u8).collect();
        Bits::from_le_bytes(width, &bytes)
    }

    /// A value that is often near zero, a power of two, or a wrap-around.
    pub(crate) fn bits(&mut self, width: u32) -> Bits {
        let small = Bits::from_i128(width, i128::from(self.below(7)) - 3);
        let power = Bits::new(width, 1).shl(self.below(width));
        match self.below(8) {
            0 | 1 => small,
            2 => Bits::new(width, self.below(20).into()),
            3 => power,
            4 => power.add(&small).shl(self.below(2) * self.below(width)),
            5 => Bits::new(width, 1).shl(width - 1).add(&small),
            _ => self.uniform(width),
        }
    }

    pub(crate) fn model(&mut self, terms: &Terms, variables: &[Term]) -> Model {
        let mut model = Model::new();
        for &variable in variables {
            model.assign(variable, self.bits(terms.width(variable)));
        }
        model
    }
}

const ARITHMETIC: [Op; 19] = {
    use Op::*;
    [
        Add, Add, Add, Add, Sub, Sub, Mul, Mul, UDiv, URem, SDiv, SRem, SMod, BitAnd, BitOr,
        BitXor, Shl, LShr, AShr,
    ]
};

const PREDICATES: [Op; 15] = {
    use Op::*;
    [
        Eq,
        Eq,
        Eq,
        Ult,
        Ult,
        Ule,
        Slt,
        Slt,
        Sle,
        UAddOverflow,
        SAddOverflow,
        USubOverflow,
        SSubOverflow,
        UMulOverflow,
        SMulOverflow,
    ]
};

/// Terms made at random, each both with the rules and as written.
pub(crate) struct Pool {
    pub(crate) terms: Terms,
    pub(crate) variables: Vec<Term>,
    /// Pairs of a simplified term and its verbatim original.
    pub(crate) pairs: Vec<[Term; 2]>,
}

impl Pool {
    /// `size` operations on bit-vectors of the given widths, and on Booleans.
    pub(crate) fn new(random: &mut Random, widths: &[u32], size: usize) -> Self {
        let mut pool = Self { terms: Terms::new(), variables: Vec::new(), pairs: Vec::new() };
        for sort in widths.iter().map(|&width| Sort::BitVec(width)).chain([Sort::Bool]) {
            for name in ["x", "y"] {
                let variable = pool.terms.fresh(name, sort);
                pool.variables.push(variable);
                pool.pairs.push([variable; 2]);
            }
        }
        // Each pool favours a few kinds of operation, so that deep patterns of them arise.
        let kinds: Vec<u32> = (0..6).map(|_| random.below(12)).collect();
        let favoured: Vec<Op> = (0..4).map(|_| random.pick(&ARITHMETIC)).collect();
        for _ in 0..size {
            let kind = if random.below(4) == 0 { random.below(12) } else { random.pick(&kinds) };
            let (width, op) = (random.pick(widths), random.pick(&favoured));
            pool.grow(random, kind, op, width, widths);
        }
        pool
    }

    fn operand(&mut self, random: &mut Random, sort: Sort, constants: u32) -> [Term; 2] {
        let mut fitting = self.pairs.iter().rev().filter(|pair| self.terms.sort(pair[0]) == sort);
        let reach = random.pick(&[1, 2, 4, 12]);
        let found =
            fitting.clone().nth(random.below(reach) as usize).or_else(|| fitting.next()).copied();
        match found {
            Some(pair) if random.below(8) >= constants => pair,
            _ if sort == Sort::Bool => [self.terms.bool(random.below(2) == 0); 2],
            _ => [self.terms.bits(random.bits(sort.width())); 2],
        }
    }

    fn apply(&mut self, op: Op, args: &[[Term; 2]]) -> [Term; 2] {
        let side = |side: usize| args.iter().map(|pair| pair[side]).collect::<Vec<_>>();
        let pair = [self.terms.apply(op, &side(0)).unwrap(), self.terms.verbatim(op, &side(1))];
        self.pairs.push(pair);
        pair
    }

    fn grow(&mut self, random: &mut Random, kind: u32, arithmetic: Op, width: u32, widths: &[u32]) {
        let (sort, other) = (Sort::BitVec(width), random.pick(widths));
        let (a, b) = (self.operand(random, sort, 1), self.operand(random, sort, 3));
        let [p, q, r] = [0, 0, 1].map(|constants| self.operand(random, Sort::Bool, constants));
        match kind {
            0..=2 => self.apply(arithmetic, &[a, b]),
            3 => self.apply(random.pick(&PREDICATES), &[a, b]),
            4 => self.apply(random.pick(&PREDICATES), &[b, a]),
            5 => match random.pick(&[
                Op::And,
                Op::And,
                Op::Or,
                Op::Or,
                Op::Not,
                Op::Xor,
                Op::Implies,
                Op::Ite,
            ]) {
                Op::Not => self.apply(Op::Not, &[p]),
                Op::Ite => self.apply(Op::Ite, &[p, q, r]),
                op => self.apply(op, &[p, r]),
            },
            6 => self.apply(Op::Ite, &[p, a, b]),
            7 => {
                let [constant, next] =
                    [8, 5].map(|constants| self.operand(random, sort, constants));
                self.apply(Op::Ite, &[p, constant, next])
            }
            8 => self.apply(random.pick(&[Op::Neg, Op::BitNot]), &[a]),
            9 | 10 if other < width => {
                let low = random.below(2) * random.below(width - other + 1);
                self.apply(Op::Extract { high: low + other - 1, low }, &[a])
            }
            9 | 10 => {
                self.apply(random.pick(&[Op::ZeroExtend(other), Op::SignExtend(other)]), &[a])
            }
            _ if width == 1 => a,
            _ => {
                let cut = 1 + random.below(width - 1);
                let high = self.apply(Op::Extract { high: width - 1, low: cut }, &[a]);
                let low =
                    self.apply(Op::Extract { high: cut - 1, low: 0 }, &[random.pick(&[a, b])]);
                self.apply(Op::Concat, &[high, low])
            }
        };
    }
}

/// Two or three widths: small enough to cover, or of the sizes that programs use, or wider.
pub(crate) fn widths(random: &mut Random) -> &'static [u32] {
    random.pick(&[
        &[1, 3][..],
        &[4],
        &[2, 5],
        &[3, 4, 8],
        &[8, 32],
        &[32, 64],
        &[64, 128],
        &[100, 130],
    ])
}
