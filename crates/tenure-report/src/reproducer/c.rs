//! Reproducers for C: one file to link with the program.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use tenure_engine::{Check, Input, InputKind, Violation};

use super::{Reproducer, byte_list, comment, heading, is_identifier, name_of};

const SUPPORT: &str = include_str!("support.c");
const ALLOCATORS: &str = include_str!("allocators.c");

const OPENING: &str = r#"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// For code that runs before the sanitizers have started.
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))
"#;

const REAL_ALLOCATOR: &str = "
// The sanitizer's allocator, or else the C library's.
#define REAL(name) (__interceptor_##name ? __interceptor_##name : __libc_##name)
#define DECLARE_REAL(name, ...) \\
  void *__interceptor_##name(__VA_ARGS__) __attribute__((weak)), *__libc_##name(__VA_ARGS__)
DECLARE_REAL(malloc, size_t);
DECLARE_REAL(calloc, size_t, size_t);
DECLARE_REAL(realloc, void *, size_t);
DECLARE_REAL(memalign, size_t, size_t);
";

/// The type of a parameter or a result, as far as a caller must know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CType {
    /// No value.
    Void,
    /// `_Bool`
    Bool,
    /// A signed integer of this many bits.
    Signed(u32),
    /// An unsigned integer of this many bits.
    Unsigned(u32),
    /// `float`
    Float,
    /// `double`
    Double,
    /// Any pointer.
    Pointer,
    /// A struct that is returned through a hidden pointer.
    InMemory,
}

/// What a reproducer must know of the C program that it is linked with.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CProgram {
    /// Every function that the program calls and does not define, the C library's included.
    pub undefined: BTreeSet<String>,
    /// Those of them whose results are inputs, with the results' types.
    pub input_functions: BTreeMap<String, CType>,
    /// An entry point for the reproducer to call, with its parameters, unless `main` needs none.
    pub entry: Option<(String, Vec<CType>)>,
}

impl CProgram {
    /// The file that makes the program run into `violation`. It quotes `command`, which builds it.
    pub fn reproducer(&self, violation: &Violation, command: &str) -> Reproducer {
        let mut unused: Vec<&Input> = violation.inputs.iter().collect();
        let mut take = |wanted: &dyn Fn(&Input) -> bool| -> Vec<&Input> {
            unused.extract_if(.., |input| wanted(input)).collect()
        };
        let mut source =
            heading(violation, command) + OPENING + &sanitizer_options(violation.check);

        let lengths = take(&|input| input.source.starts_with("strlen(argv["));
        let makes_up_bytes =
            !lengths.is_empty() || self.input_functions.values().any(|&ty| ty == CType::InMemory);
        let mut runtime = paragraphs(SUPPORT, |name| {
            self.lacks(name) || makes_up_bytes && name == "__tenure_havoc"
        });
        for (name, &result) in self.input_functions.iter().filter(|(name, _)| is_identifier(name)) {
            let is_result = |input: &Input| {
                matches!(input.kind, InputKind::Nondet | InputKind::Environment)
                    && input.source == *name
            };
            runtime += &input_function(name, result, &take(&is_result));
        }
        if runtime.contains("arbitrary_bytes") {
            source += &arbitrary_bytes(&take(&|input| havoc_position(input).is_some()));
        }
        // The length of an arbitrary string follows from its bytes.
        if self.undefined.contains("tenure_any_string") {
            take(&|input| input.source == "any_size_up_to");
        }
        let allocations = take(&|input| input.kind == InputKind::Allocation);
        let failing = (1..).zip(allocations).filter(|(_, input)| input.bytes == [1]);
        let failing: String = failing.map(|(number, _): (u32, _)| format!("{number}, ")).collect();
        if !failing.is_empty() {
            let _ =
                writeln!(source, "\nstatic const unsigned failing_allocations[] = {{{failing}0}};");
            runtime += &paragraphs(ALLOCATORS, |name| self.lacks(name));
        }
        if let Some((name, types)) = self.entry.as_ref().filter(|(name, _)| is_identifier(name)) {
            runtime +=
                &start(name, types, &take(&|input| input.kind == InputKind::Parameter), &lengths);
        }
        if runtime.contains("REAL(") {
            source += REAL_ALLOCATOR;
        }
        let unset_inputs = unused.iter().map(|input| name_of(input).to_owned()).collect();
        Reproducer { source: source + &runtime, unset_inputs }
    }

    fn lacks(&self, name: &str) -> bool {
        self.undefined.contains(name) && !self.input_functions.contains_key(name)
    }
}

/// A paragraph comes before its users, so one pass from the end finds all that are needed.
fn paragraphs(library: &str, is_wanted: impl Fn(&str) -> bool) -> String {
    let mut text = String::new();
    for paragraph in library.split("\n\n").skip(1).collect::<Vec<_>>().into_iter().rev() {
        let head = paragraph.split('(').next().unwrap_or_default();
        let name = head.rsplit([' ', '*']).next().unwrap_or_default();
        if is_wanted(name) || calls(&text, name) {
            text = format!("\n{}\n{text}", paragraph.trim_end());
        }
    }
    text
}

fn calls(code: &str, function: &str) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    code.match_indices(&format!("{function}(")).any(|(at, _)| !code[..at].ends_with(is_word))
}

impl CType {
    fn spelling(self) -> String {
        match self {
            Self::Void => "void".to_owned(),
            Self::Bool => "_Bool".to_owned(),
            Self::Signed(bits) => integer_name(bits).to_owned(),
            Self::Unsigned(bits) => {
                format!("unsigned {}", integer_name(bits).trim_start_matches("signed "))
            }
            Self::Float => "float".to_owned(),
            Self::Double => "double".to_owned(),
            Self::Pointer | Self::InMemory => "void *".to_owned(),
        }
    }

    /// An expression with exactly these little-endian bytes.
    fn literal(self, bytes: &[u8]) -> String {
        let bits = bytes.iter().take(16).rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
        let (high, low) = ((bits >> 64) as u64, bits as u64);
        let pun = |integer, float| {
            format!("(union {{ {integer} bits; {float} value; }}){{{low:#x}}}.value")
        };
        match self {
            Self::Signed(65..) | Self::Unsigned(65..) => {
                format!("(unsigned __int128){high:#x} << 64 | {low:#x}")
            }
            Self::Signed(width @ 1..) => match (low << (64 - width)) as i64 >> (64 - width) {
                i64::MIN => format!("{} - 1", i64::MIN + 1),
                value => value.to_string(),
            },
            Self::Float => pun("unsigned", "float"),
            Self::Double => pun("unsigned long long", "double"),
            Self::Pointer => format!("(void *){low:#x}"),
            _ if low > i32::MAX as u64 => format!("{low}u"),
            _ => low.to_string(),
        }
    }
}

fn integer_name(bits: u32) -> &'static str {
    match bits {
        ..=8 => "signed char",
        9..=16 => "short",
        17..=32 => "int",
        33..=64 => "long long",
        _ => "__int128",
    }
}

fn sanitizer_options(check: Check) -> String {
    let leaks = u8::from(check == Check::MemoryLeak);
    let options = [
        (
            "asan",
            format!(
                "allocator_may_return_null=1:detect_stack_use_after_return=1:detect_leaks={leaks}"
            ),
        ),
        ("lsan", "use_stacks=0:use_registers=0".to_owned()),
        ("ubsan", "halt_on_error=1".to_owned()),
    ];
    let define = |(tool, options)| {
        format!(
            "UNCHECKED const char *__{tool}_default_options(void) {{\n  return \"{options}\";\n}}\n"
        )
    };
    options.into_iter().map(define).collect()
}

/// It is named through the linker, since a header that is included here may declare it otherwise.
fn input_function(name: &str, result: CType, values: &[&Input]) -> String {
    if result == CType::InMemory {
        return format!(
            "\nvoid *{name}(void *result) {{\n  __tenure_havoc(result, -1);\n  return result;\n}}\n"
        );
    }
    let ty = result.spelling();
    let mut text =
        format!("\n{ty} input_{name}(void) __asm__(\"{name}\");\n{ty} input_{name}(void) {{\n");
    if result != CType::Void {
        if !values.is_empty() {
            text += "  static unsigned calls;\n  switch (++calls) {\n";
            for (number, input) in (1..).zip(values) {
                let remark =
                    format!("{} = {}, line {}", name_of(input), input.text, input.place.line);
                let value = result.literal(&input.bytes);
                let _ = write!(text, "  case {number}: return {value}; {}", comment(&remark));
            }
            text += "  }\n";
        }
        text += "  return 0;\n";
    }
    text + "}\n"
}

/// Bytes that a havoc wrote are named `arbitrary#CALL[OFFSET]`.
fn havoc_position(input: &Input) -> Option<(u32, u64)> {
    let (call, offset) =
        input.source.strip_prefix("arbitrary#")?.strip_suffix(']')?.split_once('[')?;
    Some((call.parse().ok()?, offset.parse().ok()?))
}

fn arbitrary_bytes(parts: &[&Input]) -> String {
    let mut text = String::from(
        "\n#define BYTES(...) sizeof (unsigned char[]){__VA_ARGS__}, (const unsigned char[]){__VA_ARGS__}\n\
         static const struct arbitrary {\n  unsigned call;\n  size_t offset, length;\n  \
         const unsigned char *bytes;\n} arbitrary_bytes[] = {\n",
    );
    for (input, (call, offset)) in
        parts.iter().filter_map(|input| Some((input, havoc_position(input)?)))
    {
        let _ = writeln!(text, "  {{{call}, {offset}, BYTES({})}},", byte_list(&input.bytes));
    }
    text + "  {0},\n};\n"
}

/// A constructor runs the entry point, so it does not matter whether the program has a `main`.
/// `lengths` are those of the strings in `argv`, whose bytes are the first that a run makes up.
fn start(entry: &str, types: &[CType], values: &[&Input], lengths: &[&Input]) -> String {
    let parameters: Vec<_> = types.iter().map(|ty| ty.spelling()).collect();
    let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
    let mut text = format!("\nvoid entry_point({parameters}) __asm__(\"{entry}\");\n");
    if entry != "main" {
        text += "__attribute__((weak)) int main(void) { return 0; }\n";
    }
    text += "__attribute__((constructor)) static void start(void) {\n";
    if let ([count], [_, ..]) = (values, lengths) {
        let count = CType::Signed(32).literal(&count.bytes);
        let _ = writeln!(text, "  static char *argv[{count} + 1];");
        for (index, length) in lengths.iter().enumerate() {
            let length = CType::Unsigned(32).literal(&length.bytes);
            let _ = writeln!(
                text,
                "  static char text{index}[{length} + 1];\n  __tenure_havoc(text{index}, {length});\n  \
                 if ({index} < {count}) argv[{index}] = text{index};"
            );
        }
    }
    text += "  entry_point(\n";
    for (index, ty) in types.iter().enumerate() {
        let value = values.get(index);
        let literal = match index {
            1 if !lengths.is_empty() => "argv".to_owned(),
            _ => ty.literal(value.map_or(&[], |input| &input.bytes)),
        };
        let separator = if index + 1 < types.len() { "," } else { "" };
        let remark = value.map_or("\n".to_owned(), |input| format!(" {}", comment(name_of(input))));
        let _ = write!(text, "    {literal}{separator}{remark}");
    }
    text + "  );\n  exit(0);\n}\n"
}
