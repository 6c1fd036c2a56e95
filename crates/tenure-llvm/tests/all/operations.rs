//! Operations that are lowered to several instructions, against Rust's own.

use std::num::FpCategory;

use proptest::prelude::*;
use tenure_ir::{Check, Module};

use crate::{failure, program, seeded};

/// A program that takes the operands and a result, and fails unless `expression` gives that result.
fn comparing(operand: &str, result: &str, expression: &str) -> Module {
    let intrinsic = expression.strip_prefix('@').map(|call| format!("call {result} @llvm.{call}"));
    program(&format!(
        "declare void @__tenure_assert(i1, ptr)
         define void @main({operand} %a, {operand} %b, {result} %expected) {{
           %found = {}
           %same = icmp eq {result} %found, %expected
           call void @__tenure_assert(i1 %same, ptr null)
           ret void
         }}",
        intrinsic.as_deref().unwrap_or(expression)
    ))
}

fn floats() -> impl Strategy<Value = f32> {
    let edges = [0.0, -0.0, 1.0, -1.0, 127.9, 128.0, -128.9, -129.0, 255.5, 256.0, -0.9, f32::NAN];
    prop_oneof![
        prop::sample::select(edges.to_vec()),
        prop::num::f32::ANY | prop::num::f32::SIGNALING_NAN
    ]
}

#[test]
fn integer_intrinsics_agree_with_rust() {
    type Operation = fn(u8, u8) -> u8;
    let operations: [(&str, Operation); 11] = [
        ("@sadd.sat.i8(i8 %a, i8 %b)", |a, b| (a as i8).saturating_add(b as i8) as u8),
        ("@ssub.sat.i8(i8 %a, i8 %b)", |a, b| (a as i8).saturating_sub(b as i8) as u8),
        ("@uadd.sat.i8(i8 %a, i8 %b)", u8::saturating_add),
        ("@usub.sat.i8(i8 %a, i8 %b)", u8::saturating_sub),
        ("@smax.i8(i8 %a, i8 %b)", |a, b| (a as i8).max(b as i8) as u8),
        ("@umin.i8(i8 %a, i8 %b)", u8::min),
        ("@abs.i8(i8 %a, i1 false)", |a, _| (a as i8).unsigned_abs()),
        ("@scmp.i8.i8(i8 %a, i8 %b)", |a, b| (a as i8).cmp(&(b as i8)) as u8),
        ("@ucmp.i8.i8(i8 %a, i8 %b)", |a, b| a.cmp(&b) as u8),
        ("@fshl.i8(i8 %a, i8 90, i8 %b)", |a, b| {
            (u16::from_be_bytes([a, 90]) << (b % 8) >> 8) as u8
        }),
        ("@fshr.i8(i8 %a, i8 90, i8 %b)", |a, b| (u16::from_be_bytes([a, 90]) >> (b % 8)) as u8),
    ];
    let modules = operations.map(|(expression, _)| comparing("i8", "i8", expression));
    let bytes = || prop_oneof![any::<u8>(), prop::sample::select(vec![0, 1, 127, 128, 255])];
    proptest!(seeded(128), |(a in bytes(), b in bytes())| {
        for ((expression, operation), module) in operations.iter().zip(&modules) {
            let right = operation(a, b);
            prop_assert_eq!(failure(module, &[a, b, right].map(u128::from)), None, "{}", expression);
            prop_assert_eq!(failure(module, &[a, b, !right].map(u128::from)), Some(Check::Assertion));
        }
    });
}

#[test]
fn float_comparisons_agree_with_rust() {
    // The four bits of a predicate's number say whether it holds for =, >, < and unordered.
    let predicates =
        "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true".split(' ');
    let modules: Vec<_> = predicates
        .map(|name| comparing("float", "i1", &format!("fcmp {name} float %a, %b")))
        .collect();
    proptest!(seeded(96), |(a in floats(), b in floats())| {
        let relation = [a == b, a > b, a < b, true].iter().position(|&holds| holds).unwrap();
        for (number, module) in (0_u32..).zip(&modules) {
            let inputs = [a.to_bits(), b.to_bits(), number >> relation & 1];
            prop_assert_eq!(failure(module, &inputs.map(u128::from)), None, "predicate {}", number);
        }
    });
}

#[test]
fn float_classes_agree_with_rust() {
    let test =
        |bit| comparing("float", "i1", &format!("@is.fpclass.f32(float %a, i32 {})", 1 << bit));
    let modules: Vec<_> = (0..10).map(test).collect();
    proptest!(seeded(128), |(a in floats())| {
        let signed = |negative, positive| if a.is_sign_negative() { negative } else { positive };
        let class = match a.classify() {
            FpCategory::Nan => a.to_bits() >> 22 & 1,
            FpCategory::Infinite => signed(2, 9),
            FpCategory::Normal => signed(3, 8),
            FpCategory::Subnormal => signed(4, 7),
            FpCategory::Zero => signed(5, 6),
        };
        for (bit, module) in (0..).zip(&modules) {
            prop_assert_eq!(failure(module, &[a.to_bits().into(), 0, (bit == class).into()]), None);
        }
    });
}

#[test]
fn a_conversion_fails_exactly_when_the_value_does_not_fit() {
    let [signed, unsigned] = ["fptosi", "fptoui"]
        .map(|cast| comparing("float", "i8", &format!("{cast} float %a to i8")));
    proptest!(seeded(128), |(a in floats())| {
        for (module, range, result) in [(&signed, -128.0..=127.0, a as i8 as u8), (&unsigned, 0.0..=255.0, a as u8)] {
            let expected = (!range.contains(&a.trunc())).then_some(Check::InvalidConversion);
            prop_assert_eq!(failure(module, &[a.to_bits().into(), 0, result.into()]), expected);
        }
    });
}
