//! Translates safe Rust, as the MIR that rustc prints, to the core language of `tenure-horn`.
//!
//! The text of MIR is not stable, so whatever is not recognised is refused. Generic functions are
//! instantiated, and the standard library is replaced by the small one in [`LIBRARY`].
//!
//! ```
//! use tenure_horn::cor::{Ending, Integers};
//! use tenure_mir::{RUSTC_FLAGS, Source, translate};
//!
//! let folder = tempfile::tempdir()?;
//! let (path, text) = (folder.path().join("sum.rs"), "fn main() { assert!(1 + 1 == 3); }");
//! std::fs::write(&path, text)?;
//! let mut rustc = std::process::Command::new("rustc");
//! rustc.env("RUSTC_BOOTSTRAP", "1").args(RUSTC_FLAGS).args(["-o", "-"]).arg(&path);
//! let mir = String::from_utf8(rustc.output()?.stdout)?;
//!
//! let source = Source { path: path.to_str().unwrap(), text, mir: &mir };
//! let proof = translate(&source, "main", Integers::Machine, || None)?;
//! assert!(matches!(proof.run(|_| None, 100), Ending::Failed(_)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cursor;
mod items;
mod lower;
mod program;
mod resolve;
mod text;
mod ty;

use std::cell::OnceCell;

use tenure_horn::cor::{Integers, Proof};
use tenure_ir::Place;

/// What rustc needs to print the MIR that [`translate`] reads, with `RUSTC_BOOTSTRAP=1` set.
pub const RUSTC_FLAGS: &[&str] = &[
    "--emit=mir",
    "-Copt-level=0",
    "-Cdebug-assertions=on",
    "-Zub-checks=no",
    "-Coverflow-checks=on",
    "-Cpanic=abort",
    "-Zmir-opt-level=0",
    "-Zmir-include-spans=on",
    "-Ztrim-diagnostic-paths=no",
];

/// The source of a library crate, in the edition of 2021 or later, that models a part of `std`.
pub const LIBRARY: &str = include_str!("../library/std.rs");

/// A crate of one file.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// The path as rustc was given it.
    pub path: &'a str,
    /// The file's text.
    pub text: &'a str,
    /// What rustc printed for it.
    pub mir: &'a str,
}

/// Something in the program that has no translation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("Horn clauses cannot express {construct}")]
#[non_exhaustive]
pub struct Error {
    /// What it is.
    pub construct: String,
    /// Where it is, or where its function starts.
    pub place: Option<Box<Place>>,
}

type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn unsupported(construct: impl ToString) -> Self {
        Self { construct: construct.to_string(), place: None }
    }

    fn at(self, place: Place) -> Self {
        Self { place: (place.line != 0).then(|| Box::new(place)), ..self }
    }
}

/// Translates the function with the path `entry` and all that it reaches.
///
/// `library` gives the MIR of [`LIBRARY`]. It is called at most once, and only if that is needed.
pub fn translate(
    source: &Source<'_>,
    entry: &str,
    integers: Integers,
    library: impl Fn() -> Option<String>,
) -> std::result::Result<Proof, Error> {
    let library_mir = OnceCell::new();
    let compile_library = || library_mir.get_or_init(&library).as_deref();
    let resolver = resolve::Resolver::new(source, &compile_library)?;
    let entry = resolve::Instance {
        is_library: false,
        body: entry.to_owned(),
        name: entry.to_owned(),
        bindings: ty::Bindings::new(),
    };
    let program = program::translate(&resolver, entry, integers)?;
    let proof = Proof::trusting_borrows(program, 0)
        .map_err(|error| Error::unsupported(format_args!("this program: {error}")))?;
    Ok(proof.with_integers(integers))
}
