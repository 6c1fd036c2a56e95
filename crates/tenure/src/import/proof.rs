//! What the variables of one starter-kit Makefile mean for Tenure.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tenure_engine::Check;
use toml::{Table, Value};

use super::make::Variables;

pub(super) const VARIABLES: &str = "PROOF_UID HARNESS_ENTRY PROOF_SOURCES PROJECT_SOURCES INCLUDES \
    DEFINES COMPILE_FLAGS REMOVE_FUNCTION_BODY UNWINDSET CBMCFLAGS CHECKFLAGS NONDET_STATIC \
    CHECK_FUNCTION_CONTRACTS CHECK_FUNCTION_CONTRACTS_REC USE_FUNCTION_CONTRACTS REWRITTEN_SOURCES";

const DEFAULT_OBJECT_BITS: u32 = 8;

/// Settings without which the proof would show less than it claims.
const ESSENTIAL: [(&str, &str); 4] = [
    ("CHECK_FUNCTION_CONTRACTS", "function contracts"),
    ("CHECK_FUNCTION_CONTRACTS_REC", "function contracts"),
    ("NONDET_STATIC", "arbitrary initial values of globals"),
    ("REWRITTEN_SOURCES", "sources that are rewritten by crangler"),
];

/// CBMC's options for checks that are off unless asked for.
const OPTIONAL_CHECKS: [(&str, Check); 2] = [
    ("--unsigned-overflow-check", Check::UnsignedOverflow),
    ("--memory-leak-check", Check::MemoryLeak),
];
const DISABLED_CHECKS: [(&str, Check); 3] = [
    ("--no-signed-overflow-check", Check::SignedOverflow),
    ("--no-div-by-zero-check", Check::DivisionByZero),
    ("--no-undefined-shift-check", Check::InvalidShift),
];
/// CBMC's checks of things that Tenure allows.
const WITHOUT_COUNTERPART: [&str; 6] = [
    "--conversion-check",
    "--float-overflow-check",
    "--nan-check",
    "--pointer-overflow-check",
    "--pointer-primitive-check",
    "--enum-range-check",
];

pub(super) struct Proof {
    pub(super) name: String,
    pub(super) settings: Table,
    /// What did not carry over.
    pub(super) remarks: Vec<String>,
}

/// Paths are written relative to `base`, if there is one.
pub(super) fn translate(folder: &Path, make: &Variables, base: Option<&Path>) -> Result<Proof> {
    for (variable, feature) in ESSENTIAL {
        ensure!(!make.is_set(variable), "{variable} is set, and {feature} are not supported");
    }
    let entry = make.words("HARNESS_ENTRY")?.pop().context("HARNESS_ENTRY is not set")?;
    let name = make.words("PROOF_UID")?.pop().unwrap_or_else(|| entry.clone());
    let path = |written: &str| spell(&folder.join(written), base);
    let paths =
        |name| -> Result<Vec<_>> { Ok(make.words(name)?.iter().map(|p| path(p)).collect()) };

    // The kit removes bodies from the project's sources only, which is what sets stubs apart.
    let (mut sources, mut stubs) = (paths("PROJECT_SOURCES")?, paths("PROOF_SOURCES")?);
    let mut removed = make.words("REMOVE_FUNCTION_BODY")?;
    stubs.retain(|stub| !sources.contains(stub));
    if sources.is_empty() {
        sources = std::mem::take(&mut stubs);
        removed.clear();
    }
    ensure!(!sources.is_empty(), "it lists no source");

    let (mut include, mut define, mut flags) = (Vec::new(), Vec::new(), Vec::new());
    let line = [make.words("COMPILE_FLAGS")?, make.words("INCLUDES")?, make.words("DEFINES")?];
    let mut words = line.into_iter().flatten();
    while let Some(word) = words.next() {
        let mut value = |attached: &str| match attached {
            "" => words.next().unwrap_or_default(),
            _ => attached.to_owned(),
        };
        match word.split_at_checked(2) {
            Some(("-I", attached)) => include.push(path(&value(attached))),
            Some(("-D", attached)) => define.push(value(attached)),
            Some(("-W", _)) => {}
            _ if word == "-include" => flags.extend([word, path(&value(""))]),
            _ => flags.push(word),
        }
    }

    let options = [make.words("CBMCFLAGS")?, make.words("CHECKFLAGS")?].concat();
    let has = |option: &str| options.iter().any(|word| word == option);
    ensure!(!has("--nondet-static"), "--nondet-static is not supported");
    let checks = |table: &[(&str, Check)]| {
        table.iter().filter(|(option, _)| has(option)).map(|(_, c)| c.name().to_owned()).collect()
    };
    let mut settings = Table::new();
    for (key, list) in [
        ("sources", distinct(sources)),
        ("stubs", distinct(stubs)),
        ("include", distinct(include)),
        ("define", define),
        ("flags", flags),
        ("remove-bodies", distinct(removed)),
        ("check", checks(&OPTIONAL_CHECKS)),
        ("no-check", checks(&DISABLED_CHECKS)),
    ] {
        if !list.is_empty() {
            settings.insert(key.into(), list.into());
        }
    }
    settings.insert("entry".into(), entry.into());
    if has("--no-malloc-may-fail") {
        settings.insert("malloc-never-fails".into(), true.into());
    }
    let pointer_width = if has("--32") || has("--ILP32") { 32u32 } else { 64 };
    if pointer_width == 32 {
        settings.insert("data-model".into(), "ilp32".into());
    }
    // CBMC splits a pointer into an object's number and a signed offset, which limits every size.
    let object_bits = options.windows(2).rfind(|pair| pair[0] == "--object-bits");
    let object_bits = object_bits.map_or(Ok(DEFAULT_OBJECT_BITS), |pair| pair[1].parse());
    let object_bits = object_bits.ok().filter(|bits| (1..pointer_width).contains(bits));
    let offset_bits = pointer_width - object_bits.context("--object-bits has a bad value")?;
    settings.insert("max-allocation".into(), (1i64 << (offset_bits - 1)).into());
    let loops = loop_bounds(&make.words("UNWINDSET")?)?;
    if !loops.is_empty() {
        settings.insert("loops".into(), loops.into());
    }

    let mut remarks = Vec::new();
    let dropped: Vec<&str> = WITHOUT_COUNTERPART.into_iter().filter(|option| has(option)).collect();
    if !dropped.is_empty() {
        remarks.push(format!("Tenure has no counterpart of {}", dropped.join(", ")));
    }
    if make.is_set("USE_FUNCTION_CONTRACTS") {
        remarks.push("calls run the function's body, not its contract".to_owned());
    }
    if has("--no-unwinding-assertions") {
        remarks.push("a bound that leaves out a path gives unknown, not verified".to_owned());
    }
    Ok(Proof { name, settings, remarks })
}

/// CBMC numbers a function's loops differently, so each gets the function's largest bound.
fn loop_bounds(unwindset: &[String]) -> Result<Table> {
    let mut functions: BTreeMap<&str, (Vec<&str>, u32)> = BTreeMap::new();
    for item in unwindset.iter().flat_map(|word| word.split(',')).filter(|item| !item.is_empty()) {
        let parsed = item.rsplit_once(':').and_then(|(key, n)| Some((key, n.parse::<u32>().ok()?)));
        let (key, bound) =
            parsed.with_context(|| format!("`{item}` in UNWINDSET is not LOOP:N"))?;
        // A name without a number bounds recursion, which deepens by itself.
        if let Some((function, number)) = key.rsplit_once('.')
            && number.parse::<u32>().is_ok()
        {
            let (keys, largest) = functions.entry(function).or_default();
            keys.push(key);
            *largest = bound.max(*largest);
        }
    }
    let bounds = functions.into_values().flat_map(|(keys, largest)| {
        keys.into_iter().map(move |key| (key.to_owned(), Value::from(largest)))
    });
    Ok(bounds.collect())
}

fn distinct(mut items: Vec<String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    items.retain(|item| seen.insert(item.clone()));
    items
}

fn spell(path: &Path, base: Option<&Path>) -> String {
    let mut path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if let Some(base) = base {
        let shared = path.iter().zip(base).take_while(|(a, b)| a == b).count();
        let up = base.iter().skip(shared).map(|_| "..".as_ref());
        path = up.chain(path.iter().skip(shared)).collect::<PathBuf>();
    }
    if path.as_os_str().is_empty() { ".".to_owned() } else { path.display().to_string() }
}
