//! Reproducers for Rust: one test.

use std::fmt::Write;

use tenure_engine::{InputKind, Violation};

use super::{Reproducer, byte_list, comment, heading, is_identifier, name_of};

const SUPPORT: &str = include_str!("support.rs.in");

/// How a reproducer reaches the Rust program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum RustCode {
    /// It includes the file at this path.
    File(String),
    /// It holds a copy of this text, for a file that `include!` cannot take.
    Text(String),
    /// It links to the library of this name.
    Library(String),
}

/// What a reproducer must know of the Rust program that it tests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RustProgram {
    /// Where the program is.
    pub code: RustCode,
    /// The path of the function to run, from the root of the program's crate.
    pub entry: String,
    /// Whether that function is marked as a proof, so that a symbol leads to it even if private.
    pub is_marked: bool,
}

impl RustProgram {
    /// The name of the test.
    pub const TEST: &str = "counterexample";

    /// A program that starts at an unmarked function.
    pub fn new(code: RustCode, entry: impl Into<String>) -> Self {
        Self { code, entry: entry.into(), is_marked: false }
    }

    /// The test that runs into `violation`. It quotes `command`, which builds it.
    pub fn reproducer(&self, violation: &Violation, command: &str) -> Reproducer {
        let mut source = heading(violation, command) + "\n";
        source += &match &self.code {
            RustCode::File(path) => format!("include!({path:?});\n"),
            RustCode::Text(text) => format!("{text}\n"),
            RustCode::Library(name) => format!("extern crate {};\n", path(name)),
        };

        let mut unset_inputs = Vec::new();
        source += "\nconst COUNTEREXAMPLE: &[u8] = &[\n";
        for input in &violation.inputs {
            if matches!(input.kind, InputKind::Nondet | InputKind::Parameter) {
                let bytes = byte_list(&input.bytes) + if input.bytes.is_empty() { "" } else { "," };
                let remark = format!("{} = {}", name_of(input), input.text);
                let _ = write!(source, "    {bytes} {}", comment(&remark));
            } else {
                unset_inputs.push(name_of(input).to_owned());
            }
        }
        let _ =
            write!(source, "];\n\n#[test]\nfn {}() {{\n{}}}\n\n", Self::TEST, self.call(violation));
        if violation.inputs.iter().any(|input| input.source.ends_with("rand")) {
            source += "// This gives `rand` its values.\nuse reproducer::unimplemented;\n\n";
        }
        Reproducer { source: source + SUPPORT, unset_inputs }
    }

    fn call(&self, violation: &Violation) -> String {
        let library = match &self.code {
            RustCode::Library(name) => Some(name.as_str()),
            _ => None,
        };
        if self.is_marked {
            let owner = library.map_or("module_path!()".to_owned(), |name| format!("{name:?}"));
            return format!(
                "    unsafe extern \"Rust\" {{\n        \
                 #[link_name = concat!(\"__tenure_proof.\", {owner}, \"::\", {:?})]\n        \
                 safe fn proof();\n    }}\n    proof();\n",
                self.entry
            );
        }
        let parameters = violation.inputs.iter().filter(|input| input.kind == InputKind::Parameter);
        let arguments: Vec<_> = parameters.map(|_| "reproducer::next()").collect();
        let function = path(&format!("{}::{}", library.unwrap_or("crate"), self.entry));
        format!("    let _ = unsafe {{ {function}({}) }};\n", arguments.join(", "))
    }
}

/// The text as a path, without anything that could be other code.
fn path(text: &str) -> String {
    text.split("::").filter(|part| is_identifier(part)).collect::<Vec<_>>().join("::")
}
