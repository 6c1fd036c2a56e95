//! Bit-vector operators as circuits. A word lists its least significant bit first.

use tenure_rewrite::Op;

use super::circuit::Circuit;
use crate::sat::Lit;

type Word = Vec<Lit>;

fn inverted(word: &[Lit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

fn padded(word: &[Lit], width: usize, filling: Lit) -> Word {
    word.iter().copied().chain(std::iter::repeat(filling)).take(width).collect()
}

fn sign(word: &[Lit]) -> Lit {
    word[word.len() - 1]
}

fn symbolic_bits(word: &[Lit]) -> usize {
    word.iter().filter(|bit| bit.var() != 0).count()
}

impl Circuit {
    /// The wires of `op` on `args`, if it is an operator of QF_BV. A Boolean is one wire.
    pub(super) fn apply(&mut self, op: Op, args: &[&[Lit]]) -> Option<Word> {
        Some(match (op, args) {
            (Op::Not | Op::BitNot, [a]) => inverted(a),
            (Op::And | Op::BitAnd, [a, b]) => self.zip(a, b, Self::and),
            (Op::Or | Op::BitOr, [a, b]) => self.zip(a, b, Self::or),
            (Op::Xor | Op::BitXor, [a, b]) => self.zip(a, b, Self::xor),
            (Op::Implies, [a, b]) => vec![self.or(!a[0], b[0])],
            (Op::Ite, [condition, a, b]) => self.select(condition[0], a, b),
            (Op::Eq, [a, b]) => {
                let differences = self.zip(a, b, Self::xor);
                vec![!self.any(&differences)]
            }
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.to_vec(), |sum, next| self.add(&sum, next, Lit::FALSE).0)
            }
            (Op::Sub, [a, b]) => self.add(a, &inverted(b), Lit::TRUE).0,
            (Op::Neg, [a]) => self.negate_if(Lit::TRUE, a),
            (Op::Mul, [a, b]) => self.multiply(a, b),
            (Op::UDiv, [a, b]) => self.divide(a, b).0,
            (Op::URem, [a, b]) => self.divide(a, b).1,
            (Op::SDiv | Op::SRem | Op::SMod, [a, b]) => self.divide_signed(op, a, b),
            (Op::Shl, [a, by]) => {
                let reversed: Word = a.iter().rev().copied().collect();
                self.shift_right(reversed, by, Lit::FALSE).into_iter().rev().collect()
            }
            (Op::LShr, [a, by]) => self.shift_right(a.to_vec(), by, Lit::FALSE),
            (Op::AShr, [a, by]) => self.shift_right(a.to_vec(), by, sign(a)),
            (Op::Concat, _) => args.iter().rev().flat_map(|part| part.iter().copied()).collect(),
            (Op::Extract { high, low }, [a]) => a[low as usize..=high as usize].to_vec(),
            (Op::ZeroExtend(width), [a]) => padded(a, width as usize, Lit::FALSE),
            (Op::SignExtend(width), [a]) => padded(a, width as usize, sign(a)),
            (Op::Ult | Op::Slt, [a, b]) => vec![self.less(a, b, op == Op::Slt)],
            (Op::Ule | Op::Sle, [a, b]) => vec![!self.less(b, a, op == Op::Sle)],
            _ => return None,
        })
    }

    fn zip(&mut self, a: &[Lit], b: &[Lit], gate: impl Fn(&mut Self, Lit, Lit) -> Lit) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    fn select(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Word {
        self.zip(a, b, |circuit, a, b| circuit.mux(condition, a, b))
    }

    /// From the top bit down, so that comparisons with small constants share their upper part.
    fn any(&mut self, bits: &[Lit]) -> Lit {
        bits.iter().rev().fold(Lit::FALSE, |any, &bit| self.or(any, bit))
    }

    /// The sum, and the carry out of it.
    fn add(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Word, Lit) {
        let full_adder = |(&a, &b)| {
            let inputs = [a, b, carry];
            carry = self.majority(inputs);
            self.parity(inputs)
        };
        (a.iter().zip(b).map(full_adder).collect(), carry)
    }

    /// The borrow out of `a - b`. A run of equal constant bits on one side passes it on in one
    /// step, from the top down, so that it shares its gates with the equalities.
    fn less(&mut self, a: &[Lit], b: &[Lit], signed: bool) -> Lit {
        let step = |(index, (&x, &y)): (usize, (&Lit, &Lit))| {
            let is_sign = signed && index + 1 == a.len();
            let (x, y) = (x.negated_if(!is_sign), y.negated_if(is_sign));
            [x.min(y), x.max(y)]
        };
        let steps: Vec<[Lit; 2]> = a.iter().zip(b).enumerate().map(step).collect();
        let runs = steps.chunk_by(|low, high| low[0].var() == 0 && low[0] == high[0]);
        runs.fold(Lit::FALSE, |less, run| {
            let needs_all = run[0][0] == Lit::FALSE;
            let others: Word = run.iter().map(|step| step[1].negated_if(needs_all)).collect();
            let other = self.any(&others).negated_if(needs_all);
            self.majority([run[0][0], other, less])
        })
    }

    /// Negation flips the bits above the lowest set one.
    fn negate_if(&mut self, condition: Lit, word: &[Lit]) -> Word {
        let mut below = Lit::FALSE;
        let negated = |&bit| {
            let flips = self.and(condition, below);
            below = self.or(below, bit);
            self.xor(bit, flips)
        };
        word.iter().map(negated).collect()
    }

    fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let (a, b) = if (symbolic_bits(a), a) >= (symbolic_bits(b), b) { (a, b) } else { (b, a) };
        let (width, is_constant) = (a.len(), symbolic_bits(b) == 0);
        let (mut product, mut at) = (vec![Lit::FALSE; width], 0);
        while at < width {
            // A run of ones in a constant is one subtraction and one addition.
            let run = b[at..].iter().take_while(|&&bit| bit == Lit::TRUE).count();
            if is_constant && run > 2 {
                self.accumulate(&mut product, at + run, a, false);
                self.accumulate(&mut product, at, a, true);
                at += run;
                continue;
            }
            if b[at] != Lit::FALSE {
                let row: Word = a[..width - at].iter().map(|&bit| self.and(bit, b[at])).collect();
                self.accumulate(&mut product, at, &row, false);
            }
            at += 1;
        }
        product
    }

    /// Adds `row`, shifted left by `at`, to `sum`, or subtracts it.
    fn accumulate(&mut self, sum: &mut [Lit], at: usize, row: &[Lit], subtract: bool) {
        let row: Word = row.iter().map(|bit| bit.negated_if(subtract)).collect();
        let (upper, _) = self.add(&sum[at..], &row, Lit::FALSE.negated_if(subtract));
        sum[at..].copy_from_slice(&upper);
    }

    /// Long division: the quotient and the remainder.
    fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let used = b.iter().rposition(|&bit| bit != Lit::FALSE).map_or(1, |top| top + 1);
        let divisor = padded(b, used, Lit::FALSE);
        let (mut quotient, mut rest) = (vec![Lit::FALSE; a.len()], Word::new());
        for (index, &bit) in a.iter().enumerate().rev() {
            rest.insert(0, bit);
            // While the remainder is short, the divisor's upper bits only have to be zero.
            let too_large = self.any(divisor.get(rest.len()..).unwrap_or_default());
            let (less, fits) =
                self.add(&rest, &inverted(&padded(&divisor, rest.len(), Lit::FALSE)), Lit::TRUE);
            quotient[index] = self.and(fits, !too_large);
            rest = self.select(quotient[index], &less, &rest);
            rest.truncate(used);
        }
        let nonzero = self.any(&divisor);
        let upper = a[rest.len()..].iter().map(|&bit| self.and(bit, !nonzero));
        (quotient, rest.iter().copied().chain(upper).collect())
    }

    fn divide_signed(&mut self, op: Op, a: &[Lit], b: &[Lit]) -> Word {
        let (x, y) = (self.negate_if(sign(a), a), self.negate_if(sign(b), b));
        let ((quotient, rest), opposed) = (self.divide(&x, &y), self.xor(sign(a), sign(b)));
        if op == Op::SDiv {
            return self.negate_if(opposed, &quotient);
        }
        let signed_rest = self.negate_if(sign(a), &rest);
        if op == Op::SRem {
            return signed_rest;
        }
        let (inexact, (moved, _)) = (self.any(&rest), self.add(&signed_rest, b, Lit::FALSE));
        let moves = self.and(opposed, inexact);
        self.select(moves, &moved, &signed_rest)
    }

    fn shift_right(&mut self, mut word: Word, by: &[Lit], filling: Lit) -> Word {
        let width = word.len();
        let (stages, excess) = by.split_at(width.next_power_of_two().ilog2() as usize);
        for (stage, &wanted) in stages.iter().enumerate() {
            word = self.select(wanted, &padded(&word[1 << stage..], width, filling), &word);
        }
        let too_far = self.any(excess);
        self.select(too_far, &vec![filling; width], &word)
    }
}
