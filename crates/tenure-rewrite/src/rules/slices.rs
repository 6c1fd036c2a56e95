//! Extraction, concatenation and extension.

use super::Rule;
use crate::bits::{bit_length, mask};
use crate::terms::Args;
use crate::{Op, Range, Term, Terms};

/// A concatenation of more parts is not flattened into its users.
const MAX_PARTS: usize = 64;

impl Terms {
    pub(super) fn simplify_extract(&mut self, a: Term, high: u32, low: u32) -> Option<Term> {
        if high - low + 1 == self.width(a) {
            return self.fired(Rule::ExtractWhole, a);
        }
        let result = match (self.op(a), self.args(a)) {
            (Op::Extract { low: skipped, .. }, &[x]) => {
                self.extract(x, high + skipped, low + skipped)
            }
            (Op::Concat, parts) => self.extract_from_parts(&Args::from_slice(parts), high, low),
            (Op::ZeroExtend(_), &[x]) if low >= self.width(x) => self.constant(high - low + 1, 0),
            (op @ (Op::ZeroExtend(_) | Op::SignExtend(_)), &[x]) => {
                let top = self.width(x) - 1;
                let kept = self.extract(x, high.min(top), low.min(top));
                self.extend(matches!(op, Op::SignExtend(_)), kept, high - low + 1)
            }
            (Op::Mul, &[x, factor]) if self.as_u128(factor).is_some_and(u128::is_power_of_two) => {
                let zeros = self.as_u128(factor)?.trailing_zeros();
                if high < zeros {
                    self.constant(high - low + 1, 0)
                } else if low >= zeros {
                    self.extract(x, high - zeros, low - zeros)
                } else {
                    let kept = self.extract(x, high - low, 0);
                    self.with_constant(Op::Mul, kept, 1 << (zeros - low))
                }
            }
            (op @ (Op::Add | Op::Mul | Op::BitAnd | Op::BitOr | Op::BitXor | Op::BitNot), args)
                if low == 0 && args.iter().all(|&arg| self.truncates_freely(arg, high + 1, 2)) =>
            {
                let args = Args::from_slice(args);
                let args: Args = args.iter().map(|&arg| self.extract(arg, high, 0)).collect();
                return self.becomes(Rule::ExtractNarrow, op, &args);
            }
            _ => return None,
        };
        self.fired(Rule::ExtractPush, result)
    }

    /// Whether the low `width` bits of `term` can be had without slicing anything.
    fn truncates_freely(&self, term: Term, width: u32, depth: u32) -> bool {
        match self.op(term) {
            Op::ZeroExtend(_) | Op::SignExtend(_) => self.width(self.args(term)[0]) <= width,
            Op::Add | Op::Mul | Op::BitAnd | Op::BitOr | Op::BitXor | Op::BitNot if depth > 0 => {
                self.args(term).iter().all(|&arg| self.truncates_freely(arg, width, depth - 1))
            }
            _ => self.is_finite(term),
        }
    }

    fn extract_from_parts(&mut self, parts: &[Term], high: u32, low: u32) -> Term {
        let (mut kept, mut start) = (Args::new(), 0);
        for &part in parts.iter().rev() {
            let end = start + self.width(part) - 1;
            if start <= high && low <= end {
                kept.push(self.extract(part, high.min(end) - start, low.max(start) - start));
            }
            start = end + 1;
        }
        kept.reverse();
        self.join(&kept)
    }

    pub(super) fn simplify_concat(&mut self, width: u32, args: &[Term]) -> Option<Term> {
        let mut parts = Args::new();
        for &arg in args {
            let mut inner = arg;
            if let (Op::ZeroExtend(total), &[x]) = (self.op(arg), self.args(arg))
                && total > self.width(x)
            {
                let zeros = self.constant(total - self.width(x), 0);
                self.push_part(&mut parts, zeros);
                inner = x;
            }
            if self.op(inner) == Op::Concat && self.args(inner).len() <= MAX_PARTS {
                for part in Args::from_slice(self.args(inner)) {
                    self.push_part(&mut parts, part);
                }
            } else {
                self.push_part(&mut parts, inner);
            }
        }
        let result = match parts[..] {
            [only] => only,
            [first, ..] if self.as_u128(first) == Some(0) => {
                let rest = self.join(&parts[1..]);
                self.zero_extend(rest, width)
            }
            _ if parts[..] == *args => return None,
            _ => self.finish(Op::Concat, crate::Sort::BitVec(width), &parts),
        };
        self.fired(Rule::ConcatFuse, result)
    }

    fn push_part(&mut self, parts: &mut Args, mut part: Term) {
        while let Some(fused) = parts.last().and_then(|&high| self.fuse(high, part)) {
            parts.pop();
            part = fused;
        }
        parts.push(part);
    }

    /// `concat(high, low)` as a single part, if there is one.
    fn fuse(&mut self, high: Term, low: Term) -> Option<Term> {
        if let (Some([c, a, b]), Some([d, x, y])) =
            (self.matches(high, Op::Ite), self.matches(low, Op::Ite))
            && c == d
        {
            let [then, otherwise] = [(a, x), (b, y)].map(|(high, low)| self.fuse_slices(high, low));
            return Some(self.ite(c, then?, otherwise?));
        }
        self.fuse_slices(high, low)
    }

    fn fuse_slices(&mut self, high: Term, low: Term) -> Option<Term> {
        if let (Some(a), Some(b)) = (self.as_bits(high), self.as_bits(low)) {
            return Some(self.bits(a.concat(b)));
        }
        let Op::Extract { high: top, low: boundary } = self.op(high) else { return None };
        let (whole, bottom) = (self.args(high)[0], boundary.checked_sub(self.width(low))?);
        // Rules may have rewritten the lower slice, so it is built again to compare.
        (self.extract(whole, boundary - 1, bottom) == low).then(|| self.extract(whole, top, bottom))
    }

    fn extend(&mut self, signed: bool, a: Term, width: u32) -> Term {
        if signed { self.sign_extend(a, width) } else { self.zero_extend(a, width) }
    }

    pub(super) fn simplify_extend(&mut self, signed: bool, a: Term, width: u32) -> Option<Term> {
        let from = self.width(a);
        if from == width {
            return self.fired(Rule::ExtractWhole, a);
        }
        let result = match (self.op(a), self.args(a)) {
            _ if signed && self.range(a).is_non_negative() => self.zero_extend(a, width),
            (Op::ZeroExtend(_), &[x]) if !signed => self.zero_extend(x, width),
            (Op::SignExtend(_), &[x]) if signed => self.sign_extend(x, width),
            (Op::Extract { low: 0, .. }, &[x])
                if self.width(x) == width && significant_bits(self.range(x), signed) <= from =>
            {
                x
            }
            (Op::Add, _) if width <= 128 => return self.extend_sum(signed, a, width),
            _ => return None,
        };
        self.fired(Rule::ExtendFuse, result)
    }

    fn extend_sum(&mut self, signed: bool, a: Term, width: u32) -> Option<Term> {
        let (Some(base), constant @ 1..) = self.base_and_constant(a) else { return None };
        let (from, range) = (self.width(a), self.range(base));
        let step = crate::bits::signed(from, constant);
        let bias = if signed { 1 << (from - 1) } else { 0 };
        let (min, max) = range.shifted(bias).unsigned_bounds();
        if min.checked_add_signed(step).is_none() || max.checked_add_signed(step)? > mask(from) {
            return None;
        }
        let base = self.extend(signed, base, width);
        let result = self.with_constant(Op::Add, base, step as u128);
        self.fired(Rule::ExtendSum, result)
    }
}

/// How many low bits determine the members of `range`, as signed or unsigned numbers.
pub(crate) fn significant_bits(range: Range, signed: bool) -> u32 {
    if range.width() > 128 {
        return range.width();
    }
    if !signed {
        return bit_length(range.umax()).max(1);
    }
    let (min, max) = range.signed_bounds();
    bit_length((!min).max(max).max(0) as u128) + 1
}
