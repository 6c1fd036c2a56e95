//! Works out how to build a C program natively, and what its reproducer must define.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use tenure_compile::{COptions, Clang, DataModel};
use tenure_engine::{Check, Checks, InputKind, Violation};
use tenure_ir::{Origin, Source};
use tenure_report::{CProgram, Reproducer};

use super::symbols::{self, Symbol};
use super::{executable, save, shell};
use crate::input::{Kind, Program, c};
use crate::proof::Proof;
use crate::session::Session;

const BUILTIN_PREFIXES: [&str; 4] = ["__tenure_", "__CPROVER_", "__ESBMC_", "sea_"];
/// Library functions whose models return one input as it is.
const RANDOM: [&str; 3] = ["rand", "random", "lrand48"];
/// A call is a violation even where the program gives one of these a body.
const ERROR_FUNCTIONS: [&str; 2] = ["reach_error", "__VERIFIER_error"];
/// The sanitizers that must be off when a check is, lest they stop the run early.
const SANITIZERS: [(Check, &str); 5] = [
    (Check::SignedOverflow, "signed-integer-overflow"),
    (Check::InvalidShift, "shift"),
    (Check::InvalidConversion, "float-cast-overflow"),
    (Check::OutOfBounds, "array-bounds,pointer-overflow"),
    (Check::MisalignedAccess, "alignment"),
];
const COMMON_FLAGS: [&str; 5] = ["-g", "-O0", "-w", "-fno-builtin", "-fcommon"];

/// One source, with the flags and the folder that it compiles with.
struct Unit {
    path: PathBuf,
    directory: Option<PathBuf>,
    flags: Vec<OsString>,
}

/// The command that builds and runs the reproducer, and the reproducer.
pub(super) fn generate(
    path: &Path,
    violation: &Violation,
    program: &Program,
    proof: &Proof,
    session: &Session,
) -> Result<(String, Reproducer)> {
    let clang = Clang::find()?;
    let mut symbols = BTreeMap::new();
    let mut units = Vec::new();
    // The linker takes the first of two definitions, so stubs come first.
    let mut sources = c::Sources::of(proof, session)?;
    sources.files.sort_by_key(|file| !file.is_stub);
    for (index, file) in sources.files.iter().enumerate() {
        let (source, options) = sources.compilation(&file.path)?;
        let mut unit = Unit::new(&source, &options);
        let module = match unit.compile_to_text(&clang) {
            Err(_) if file.kind == Kind::C => {
                let prelude = clang.prelude(&source, &options, &session.limits())?;
                unit.flags.extend(save_headers(path, index, &prelude)?);
                unit.compile_to_text(&clang)
            }
            result => result,
        };
        symbols::read(&module?, &mut symbols);
        units.push(unit);
    }

    let description = describe(&symbols, violation, program, proof)?;
    let is_defined = |name: &String| symbols[name].is_defined;
    let overrides = !proof.stubs.is_empty() || description.undefined.iter().any(is_defined);
    let build =
        Build { clang: &clang, sanitizers: sanitizers(violation.check, proof.checks), overrides };
    let command = build.command(&units, path)?;
    let reproducer = description.reproducer(violation, &command);
    let is_builtin = |name: &&String| BUILTIN_PREFIXES.iter().any(|start| name.starts_with(start));
    let mut builtins = description.undefined.iter().filter(is_builtin);
    if let Some(name) = builtins.find(|name| !reproducer.source.contains(name.as_str())) {
        bail!("`{name}` has no native counterpart");
    }
    Ok((command, reproducer))
}

impl Unit {
    fn new(source: &Path, options: &COptions) -> Self {
        let mut flags: Vec<OsString> = Vec::new();
        if options.effective_data_model() == DataModel::Ilp32 {
            flags.push("-m32".into());
        }
        for folder in &options.include_dirs {
            flags.extend(["-I".into(), folder.into()]);
        }
        flags.extend(options.defines.iter().map(|define| format!("-D{define}").into()));
        flags.extend(options.args.iter().map(Into::into));
        Self { path: shell::operand(source), directory: options.directory.clone(), flags }
    }

    fn operands(&self) -> Vec<OsString> {
        match Kind::of(&self.path) {
            Ok(Kind::C) => c_operands(&self.path),
            _ => vec![(&self.path).into()],
        }
    }

    fn compile_to_text(&self, clang: &Clang) -> Result<String> {
        let mut command = Command::new(clang.path());
        command.current_dir(self.directory.as_deref().unwrap_or(Path::new(".")));
        command.args(&self.flags).args(COMMON_FLAGS).args(["-S", "-emit-llvm", "-o", "-"]);
        let output = command.args(self.operands()).stdin(Stdio::null()).output()?;
        ensure!(
            output.status.success(),
            "{} does not compile natively\n{}",
            self.path.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }
}

/// Saves the headers that Tenure supplies beside the reproducer, and gives the flags that use them.
fn save_headers(reproducer: &Path, unit: usize, prelude: &str) -> Result<[OsString; 7]> {
    let folder = std::path::absolute(reproducer.with_added_extension("include"))?;
    for (name, text) in tenure_compile::headers() {
        save(&folder.join(name), text)?;
    }
    let prelude_path = folder.join(format!("prelude-{unit}.h"));
    save(&prelude_path, prelude)?;
    let [lenient, standard, marker] =
        ["-Wno-everything", "-std=gnu11", "-D__TENURE__=1"].map(Into::into);
    Ok([
        lenient,
        standard,
        marker,
        "-isystem".into(),
        folder.into(),
        "-include".into(),
        prelude_path.into(),
    ])
}

fn describe(
    symbols: &BTreeMap<String, Symbol>,
    violation: &Violation,
    program: &Program,
    proof: &Proof,
) -> Result<CProgram> {
    let module = program.module()?;
    let is_stubbed = |name: &str| {
        let origin = module.function_named(name).map(|id| module.functions[id].origin);
        matches!(origin, Some(Origin::Stub | Origin::HavocStub))
    };
    let mut description = CProgram::default();
    for (name, symbol) in symbols {
        if symbol.is_defined && !is_stubbed(name) && !ERROR_FUNCTIONS.contains(&name.as_str()) {
            continue;
        }
        description.undefined.insert(name.clone());
        let is_input = Source::input_type(name).is_some() && name != "__VERIFIER_nondet_memory"
            || name.starts_with("__CPROVER_uninterpreted_")
            || RANDOM.contains(&name.as_str());
        if is_input || is_stubbed(name) {
            let result = symbol
                .result
                .with_context(|| format!("`{name}` returns a small struct or a vector"))?;
            description.input_functions.insert(name.clone(), result);
        }
    }
    let entry = proof.entry_name();
    let given = violation.inputs.iter().filter(|input| input.kind == InputKind::Parameter).count();
    if entry != "main" || given > 0 {
        let symbol = symbols.get(entry).with_context(|| format!("`{entry}` is static"))?;
        let parameters = symbol.parameters.clone();
        let parameters =
            parameters.with_context(|| format!("`{entry}` takes more than scalars"))?;
        ensure!(entry == "main" || given == parameters.len(), "`{entry}` takes more than scalars");
        description.entry = Some((entry.to_owned(), parameters));
    }
    Ok(description)
}

fn sanitizers(failing: Check, checks: Checks) -> Vec<String> {
    let wanted = match failing {
        Check::UninitializedRead => return vec!["-fsanitize=memory".to_owned()],
        Check::UnsignedOverflow => "-fsanitize=address,undefined,unsigned-integer-overflow",
        _ => "-fsanitize=address,undefined",
    };
    let off = SANITIZERS.iter().filter(|(check, _)| !checks.contains(*check));
    [wanted.to_owned()]
        .into_iter()
        .chain(off.map(|(_, name)| format!("-fno-sanitize={name}")))
        .collect()
}

struct Build<'a> {
    clang: &'a Clang,
    sanitizers: Vec<String>,
    /// Whether the reproducer or a stub replaces a definition of the program.
    overrides: bool,
}

impl Build<'_> {
    fn clang(&self, flags: &[OsString]) -> Vec<OsString> {
        let ours =
            COMMON_FLAGS.iter().map(Into::into).chain(self.sanitizers.iter().map(Into::into));
        [self.clang.path().into()].into_iter().chain(flags.iter().cloned()).chain(ours).collect()
    }

    fn command(&self, units: &[Unit], reproducer: &Path) -> Result<String> {
        let output = executable(reproducer);
        let mut steps = vec![shell::join([Path::new("cd"), &std::env::current_dir()?])];
        let is_32_bit = units.iter().any(|unit| unit.flags.contains(&"-m32".into()));
        let mut link = self.clang(&Vec::from_iter(is_32_bit.then(|| "-m32".into())));
        link.extend(c_operands(&shell::operand(reproducer)));
        for (index, unit) in units.iter().enumerate() {
            if unit.flags.is_empty() && unit.directory.is_none() {
                link.extend(unit.operands());
                continue;
            }
            // The program's flags must not reach the reproducer.
            let object = std::path::absolute(output.with_extension(format!("{index}.o")))?;
            let last = ["-c".into(), "-o".into(), object.clone().into()];
            let compile =
                shell::join([self.clang(&unit.flags), unit.operands(), last.into()].concat());
            steps.push(match &unit.directory {
                Some(folder) => {
                    format!("({} && {compile})", shell::join([Path::new("cd"), folder]))
                }
                None => compile,
            });
            link.push(object.into());
        }
        if self.overrides {
            link.push("-Wl,--allow-multiple-definition".into());
        }
        link.extend(["-lm".into(), "-o".into(), output.clone().into()]);
        steps.extend([shell::join(link), shell::join([output])]);
        Ok(steps.join(" && "))
    }
}

/// The arguments that name a C source, whatever its extension: clang takes `.C` for C++.
fn c_operands(path: &Path) -> Vec<OsString> {
    match path.extension().is_some_and(|extension| extension == "c") {
        true => vec![path.into()],
        false => vec!["-xc".into(), path.into(), "-xnone".into()],
    }
}
