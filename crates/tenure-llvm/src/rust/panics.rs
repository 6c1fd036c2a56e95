//! Recognises the functions that start a panic, and works out what they would print.

use crate::globals::constant_bytes;
use crate::llvm::{Opcode, Value};

/// How far back from a panic its text is looked for.
const SEARCH_LIMIT: usize = 8;

/// Parts of the names of the standard library's helpers, and their messages.
const MESSAGES: &[(&str, &str)] = &[
    ("add_overflow", "attempt to add with overflow"),
    ("sub_overflow", "attempt to subtract with overflow"),
    ("mul_overflow", "attempt to multiply with overflow"),
    ("div_overflow", "attempt to divide with overflow"),
    ("rem_overflow", "attempt to calculate the remainder with overflow"),
    ("neg_overflow", "attempt to negate with overflow"),
    ("shl_overflow", "attempt to shift left with overflow"),
    ("shr_overflow", "attempt to shift right with overflow"),
    ("div_by_zero", "attempt to divide by zero"),
    ("rem_by_zero", "attempt to calculate the remainder with a divisor of zero"),
    ("panic_bounds_check", "index out of bounds"),
    ("core::panicking::assert_failed", "assertion on `left` and `right` failed"),
    ("option::unwrap_failed", "called `Option::unwrap()` on a `None` value"),
    ("slice::index::", "the range is outside the slice"),
    ("slice_error_fail", "the range is outside the string or not on a character boundary"),
    ("panic_for_nonpositive_argument", "the argument of an integer logarithm is not positive"),
    ("panic_for_negative_argument", "the argument of an integer square root is negative"),
    ("len_mismatch_fail", "the slices have different lengths"),
    ("already_borrowed", "RefCell already borrowed"),
    ("already_mutably_borrowed", "RefCell already mutably borrowed"),
    ("alloc::raw_vec::", "capacity overflow"),
    ("process::abort", "the program aborts"),
];

/// The message of the panic that a call starts, if it does. The callee is at `path` and never
/// returns; it `is_prebuilt` if it is not generic.
pub(crate) fn panic_message(call: Value, path: &str, is_prebuilt: bool) -> Option<String> {
    let starts = |prefixes: &[&str]| {
        prefixes.iter().any(|prefix| path.trim_start_matches('<').starts_with(prefix))
    };
    let panics = starts(&[
        "core::panicking::",
        "std::panicking::",
        "std::rt::begin_panic",
        "std::process::abort",
    ]) || (is_prebuilt && starts(&["core::", "alloc::", "std::thread::local::panic"]));
    panics.then(|| {
        let known = MESSAGES
            .iter()
            .find(|(part, _)| path.contains(part))
            .map(|&(_, message)| message.to_owned());
        known.or_else(|| text_argument(call)).unwrap_or_else(|| format!("panic in `{path}`"))
    })
}

/// The constant text that a call's first argument is, or is made from.
fn text_argument(call: Value) -> Option<String> {
    let source = |value: &Value| match value.opcode()? {
        Opcode::LLVMCall => value.arguments().next(),
        Opcode::LLVMExtractValue => Some(value.operand(0)),
        _ => None,
    };
    let bytes =
        std::iter::successors(Some(call), source).take(SEARCH_LIMIT).find_map(constant_bytes)?;
    decode_template(bytes).or_else(|| String::from_utf8(bytes.to_vec()).ok())
}

/// A format string as rustc stores it: each literal follows its length, a placeholder starts with
/// two set bits, and a zero ends it.
fn decode_template(mut bytes: &[u8]) -> Option<String> {
    let mut text = String::new();
    loop {
        let (&first, rest) = bytes.split_first()?;
        bytes = match first {
            0 => return rest.is_empty().then_some(text),
            1..0x80 => {
                let (literal, rest) = rest.split_at_checked(first.into())?;
                text.push_str(str::from_utf8(literal).ok()?);
                rest
            }
            0xC0.. => {
                text.push_str("{}");
                // The low bits say whether flags, a width, a precision and a position follow.
                rest.get(
                    usize::from(4 * (first & 1)) + 2 * (first & 0b1110).count_ones() as usize..,
                )?
            }
            _ => return None,
        };
    }
}
