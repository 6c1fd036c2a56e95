//! The names of the built-in rules.

macro_rules! rules {
    ($($variant:ident $name:literal $doc:literal,)*) => {
        /// A built-in rule, as counted by [`Terms::rule_counts`](crate::Terms::rule_counts).
        #[derive(Clone, Copy)]
        pub(crate) enum Rule {
            $(#[doc = $doc] $variant,)*
        }

        impl Rule {
            /// Every rule.
            pub(super) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The rule's name in reports, such as `r-hit`.
            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

rules! {
    Fold "fold" "An operator on constants is a constant.",
    RangeDecides "range-decides" "A term whose range has one member is that constant.",
    Desugar "desugar" "`a <= b` is `!(b < a)`, `a => b` is `!a | b`, and so on.",
    ChoicePush "ite-push" "`f(ite(c, 1, 2))` is `ite(c, f(1), f(2))`, for any choice among constants.",
    DoubleNegation "double-negation" "`!!a` is `a`, and `~~a` is `a`.",
    NegPush "neg-push" "`!ite(c, !a, !b)` is `ite(c, a, b)`.",
    BoolConstant "bool-constant" "`a & true` is `a`, `a = false` is `!a`, and so on.",
    BoolAbsorb "bool-absorb" "An operand that implies or contradicts the other: `a & (a | b)` is `a`.",
    BoolSubstitute "bool-substitute" "`a & (!a | b)` is `a & b`.",
    BoolResolve "bool-resolve" "`(a & b) | (a & !b)` is `a`.",
    IteCondition "ite-condition" "`ite(true, a, b)` is `a`, and `ite(!c, a, b)` is `ite(c, b, a)`.",
    IteSame "ite-same" "`ite(c, a, a)` is `a`, and `ite(a = b, a, b)` is `b`.",
    IteBool "ite-bool" "`ite(c, true, false)` is `c`, `ite(c, a, false)` is `c & a`, and so on.",
    IteNested "ite-nested" "`ite(c, ite(c, a, b), d)` is `ite(c, a, d)`, and the like.",
    IteMerge "ite-merge" "`ite(c, ite(d, a, b), b)` is `ite(c & d, a, b)`, and the like.",
    ItePull "ite-pull" "`ite(c, f(a), f(b))` is `f(ite(c, a, b))`, for extensions and pointers.",
    IteEq1 "ite-eq-1" "`ite(c, a, b) = w` is `ite(c, a = w, b = w)` when a side is decided.",
    IteEq2 "ite-eq-2" "`ite(c, a, b) = ite(c, u, w)` is `ite(c, a = u, b = w)` when a side is decided.",
    Reflexive "reflexive" "`a = a` is true, and `a < a` is false.",
    EqCancel "eq-cancel" "`a + p = a + q` is `p = q`, and `a + 1 = 3` is `a = 2`.",
    EqInvert "eq-invert" "`f(a) = k` is `a = k'` for a complement, an exclusive or, or a product.",
    EqSplit "eq-split" "`concat(a, b) = k` compares each part.",
    CompareNarrow "compare-narrow" "A comparison of extensions compares what they extend.",
    CompareUnsigned "compare-unsigned" "A signed comparison of non-negative terms is unsigned.",
    CompareEdge "compare-edge" "`a < 1` is `a = 0`, and likewise at each end of a range.",
    CompareCancel "compare-cancel" "`a < a + p` is `0 < p` when the sum cannot wrap.",
    AddFlatten "add-flatten" "Sums, differences and multiples become one sorted sum.",
    AddCompress "add-compress" "Constants in a sum are added, and like terms are gathered.",
    DivideByConstant "divide-by-constant" "Division by a power of two is a shift, and its remainder a mask.",
    DivideByRange "divide-by-range" "`a % b` is `a` when `a < b`; signed division of non-negative terms is unsigned.",
    QuotientTimes "quotient-times" "`a / b * b` is `a - a % b`, and all but never overflows.",
    OverflowTest "overflow-test" "`MAX / a < b` and `a * b / b != a` ask whether `a * b` overflows.",
    Reorder "reorder" "Long sums, and chains of a bitwise operator, are equal if their operands are, in any order.",
    ShiftByConstant "shift-by-constant" "A shift by a constant is a product or an extension of a slice.",
    BitIdentity "bit-identity" "`a & a` is `a`, `a | 0` is `a`, `(a ^ b) ^ b` is `a`, and so on.",
    BitSlices "bit-slices" "A mask is a concatenation of slices, and so is an `or` of disjoint slices.",
    ExtractWhole "extract-whole" "Taking or extending to all the bits changes nothing.",
    ExtractPush "extract-push" "A slice of a slice, concatenation, extension or shifted term is taken from its parts.",
    ExtractNarrow "extract-narrow" "The low bits of arithmetic on extensions are arithmetic on what they extend.",
    ConcatFuse "concat-fuse" "Adjacent slices of a term, and adjacent constants, are joined.",
    ExtendFuse "extend-fuse" "Nested extensions are one, and an extension undoes a truncation that lost nothing.",
    ExtendSum "extend-sum" "`extend(a + 1)` is `extend(a) + 1` when the sum cannot wrap.",
    PointerAdd "pointer-add" "`ptr(b, o) + d` is `ptr(b, o + d)`.",
    PointerPart "pointer-part" "The object of `ptr(b, o)` is `b`, and its offset is `o`.",
    PointerCompare "pointer-compare" "Pointers are equal, or ordered, when their objects are equal and their offsets are so.",
    PointerEqByTargets "arm-eq" "Pointers are compared only in the objects that their address range maps share.",
    NullBase "null-base" "Object 0 starts at address 0.",
    StoreRedundant "store-redundant" "A store that is overwritten at once, or changes nothing, is dropped.",
    StoreMapNew "smap-new" "A write starts a store-map.",
    StoreMapHit "smap-hit" "A write at the same base as a store-map updates it.",
    Commute "write-commute" "A write moves past the writes to other objects.",
    WriteSpread "write-spread" "A write with few possible places is a conditional write to each.",
    ReadHit "r-hit" "A read finds its value in a store-map.",
    ReadMiss "r-miss" "A read at the same base as a store-map, in no cell of it, goes on below.",
    ReadSkip "r-skip" "A read passes the writes to another object.",
    ReadAbort "r-abort" "A read that may or may not touch a write becomes a case split.",
    ReadRangeSkip "arm-skip" "A read passes the writes that its range of offsets cannot touch.",
    ReadMixed "read-mixed" "A read across several cells is the concatenation of its parts.",
    ReadFill "read-fill" "A read of filled memory, or of a constant array, is the filling.",
    ReadCopy "read-copy" "A read of copied bytes is a read of their source.",
    ReadIte "read-ite" "A read of `ite(c, m, n)` is `ite(c, read(m), read(n))`.",
}
