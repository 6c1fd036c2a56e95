//! In optimised code a fault counts exactly when its value is used.

use tenure_ir::Check;

use crate::{failure, program};

const LARGEST: u128 = 127;

/// The failures of a body for `%n` at its largest, when `%c` is false and when it is true.
fn failures(body: &str) -> [Option<Check>; 2] {
    let module = program(&format!("define i8 @main(i8 %n, i1 %c) {{\nentry:\n{body}\n}}"));
    assert_eq!(failure(&module, &[1, 1]), None);
    [0, 1].map(|choice| failure(&module, &[LARGEST, choice]))
}

#[test]
fn a_select_passes_on_only_the_chosen_side() {
    let body = "%bit = shl i8 1, %n\n%r = select i1 %c, i8 %bit, i8 0\nret i8 %r";
    assert_eq!(failures(body), [None, Some(Check::InvalidShift)]);
}

#[test]
fn a_poisoned_condition_poisons_a_select() {
    let body = "%sum = add nsw i8 %n, 1\n%low = icmp slt i8 %sum, 0\n%r = select i1 %low, i8 1, i8 0\nret i8 %r";
    assert_eq!(failures(body), [Some(Check::SignedOverflow); 2]);
}

#[test]
fn poison_travels_round_a_loop() {
    let body = "br label %loop
        loop:
          %value = phi i8 [ 0, %entry ], [ %sum, %loop ]
          %again = phi i1 [ %c, %entry ], [ false, %loop ]
          %sum = add nsw i8 %n, 1
          br i1 %again, label %loop, label %done
        done:
          ret i8 %value";
    assert_eq!(failures(body), [None, Some(Check::SignedOverflow)]);
}

#[test]
fn lanes_are_poisoned_one_by_one() {
    let body = "%lanes = insertelement <2 x i8> zeroinitializer, i8 %n, i32 1
        %sums = add nsw <2 x i8> %lanes, <i8 1, i8 1>
        %r = extractelement <2 x i8> %sums, i1 %c
        ret i8 %r";
    assert_eq!(failures(body), [None, Some(Check::SignedOverflow)]);
}

#[test]
fn freezing_ends_poison() {
    assert_eq!(failures("%sum = add nsw i8 %n, 1\n%r = freeze i8 %sum\nret i8 %r"), [None; 2]);
}

#[test]
fn a_division_fails_even_if_its_result_is_unused() {
    let module =
        program("define void @main(i8 %a, i8 %b) {\n%unused = srem i8 %a, %b\nret void\n}");
    assert_eq!(failure(&module, &[1, 0]), Some(Check::DivisionByZero));
    assert_eq!(failure(&module, &[128, 255]), Some(Check::SignedOverflow));
    assert_eq!(failure(&module, &[129, 255]), None);
}
