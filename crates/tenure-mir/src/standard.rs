//! The names of the standard library and of the harness crates.
//!
//! An item that has a stand-in gets the head `std::Name`, and only under its exact path. Any other
//! keeps its path, after `core::` or `tenure_harness::`.

/// The crates that a file can name.
pub(crate) const CRATES: [&str; 5] = ["std", "core", "alloc", "kani", "tenure_harness"];

/// Traits whose parameter is `Self` when it is left out.
const BINARY_OPERATORS: &str = "Add Sub Mul Div Rem BitAnd BitOr BitXor Shl Shr AddAssign \
    SubAssign MulAssign DivAssign RemAssign BitAndAssign BitOrAssign BitXorAssign ShlAssign \
    ShrAssign";

/// What the library or the translation itself stands in for, by module.
const MODELLED: [(&str, &str); 21] = [
    ("core::boxed", "Box box_assume_init_into_vec_unsafe"),
    ("core::clone", "Clone"),
    ("core::cmp", "Eq Ord Ordering PartialEq PartialOrd max min"),
    ("core::convert", "AsMut AsRef From Infallible Into"),
    ("core::default", "Default"),
    ("core::fmt", "Arguments"),
    ("core::fmt::rt", "Argument"),
    ("core::hint", "black_box"),
    ("core::io", "_eprint _print"),
    ("core::iter", "Copied DoubleEndedIterator Enumerate IntoIterator Iterator Rev"),
    ("core::mem", "MaybeUninit drop replace swap take"),
    ("core::ops", BINARY_OPERATORS),
    ("core::ops", "ControlFlow Deref DerefMut Drop Fn FnMut FnOnce FromResidual Neg Not Try"),
    ("core::ops", "Index IndexMut Range RangeFrom RangeInclusive"),
    ("core::option", "Option"),
    ("core::panicking", "AssertKind"),
    ("core::process", "exit"),
    ("core::result", "Result"),
    ("core::slice", "Iter IterMut"),
    ("core::vec", "IntoIter Vec from_elem"),
    ("tenure_harness", "Arbitrary any any_where assert assume cover"),
];

/// The types and traits that need no import, in some edition.
const PRELUDE: [(&str, &str); 14] = [
    ("core::borrow", "ToOwned"),
    ("core::boxed", "Box"),
    ("core::clone", "Clone"),
    ("core::cmp", "Eq Ord PartialEq PartialOrd"),
    ("core::convert", "AsMut AsRef From Into TryFrom TryInto"),
    ("core::default", "Default"),
    ("core::future", "Future IntoFuture"),
    (
        "core::iter",
        "DoubleEndedIterator ExactSizeIterator Extend FromIterator IntoIterator Iterator",
    ),
    ("core::marker", "Copy Send Sized Sync Unpin"),
    ("core::ops", "AsyncFn AsyncFnMut AsyncFnOnce Drop Fn FnMut FnOnce"),
    ("core::option", "Option"),
    ("core::result", "Result"),
    ("core::string", "String ToString"),
    ("core::vec", "Vec"),
];

/// Modules that give no name of the prelude another meaning, as `fmt` does with `Result`.
const PLAIN_MODULES: &str =
    "core::cmp core::collections core::convert core::iter core::mem core::ops tenure_harness";

const PRIMITIVES: &str =
    "bool char f16 f32 f64 f128 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 usize";

pub(crate) fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|own| own == word)
}

fn module_in(table: &[(&'static str, &str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(_, names)| is_among(names, name)).map(|(module, _)| *module)
}

/// Whether MIR prints a crate or a primitive type by this name.
pub(crate) fn is_reserved(name: &str) -> bool {
    CRATES.contains(&name) || is_among(PRIMITIVES, name)
}

/// The path of a name that is in scope everywhere.
pub(crate) fn builtin(name: &str) -> Option<String> {
    match name {
        "std" | "core" | "alloc" => Some("core".to_owned()),
        "kani" | "tenure_harness" => Some("tenure_harness".to_owned()),
        _ if is_among(PRIMITIVES, name) => Some(format!("core::{name}")),
        _ => module_in(&PRELUDE, name).map(|module| format!("{module}::{name}")),
    }
}

/// The path of what `use module::*` may bring in as `name`.
pub(crate) fn through_glob(module: &str, name: &str) -> Option<String> {
    let is_enum =
        module.rsplit("::").next().is_some_and(|last| last.starts_with(char::is_uppercase));
    let is_left_alone =
        CRATES.contains(&name) || is_among(PLAIN_MODULES, module) && builtin(name).is_some();
    (!is_enum && !is_left_alone).then(|| format!("{module}::{name}"))
}

/// The head of the item with a path that starts as those of [`builtin`] do.
pub(crate) fn head(path: &str) -> String {
    match path.rsplit_once("::") {
        Some(("core" | "core::primitive", name)) if is_among(PRIMITIVES, name) => name.to_owned(),
        Some((module, name)) if module_in(&MODELLED, name) == Some(module) => {
            format!("std::{name}")
        }
        _ => path.to_owned(),
    }
}

/// How a program names a modelled item of the standard library.
pub(crate) fn absolute_path(head: &str) -> Option<String> {
    let name = head.strip_prefix("std::")?;
    Some(format!("::std::{}::{name}", module_in(&MODELLED, name)?.strip_prefix("core::")?))
}

/// Whether a path that is not that of a modelled item may be another way to one.
pub(crate) fn may_be_modelled(path: &str) -> bool {
    path.rsplit("::").next().is_some_and(|name| module_in(&MODELLED, name).is_some())
}

/// Whether the head is that of an item from outside the program.
pub(crate) fn is_foreign(head: &str) -> bool {
    head.split_once("::").is_some_and(|(first, _)| CRATES.contains(&first))
}

pub(crate) fn is_binary_trait(head: &str) -> bool {
    head.strip_prefix("std::").is_some_and(|name| {
        is_among(BINARY_OPERATORS, name) || matches!(name, "PartialEq" | "PartialOrd")
    })
}

pub(crate) fn is_operator(head: &str) -> bool {
    head.strip_prefix("std::")
        .is_some_and(|name| is_among(BINARY_OPERATORS, name) || matches!(name, "Neg" | "Not"))
}
