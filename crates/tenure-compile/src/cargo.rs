//! Compiles a Cargo package and its dependencies to LLVM IR.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::rustc::{LLVM_IR, run};
use crate::{Error, Limits, Rustc};

/// One compiled crate of a package or of its dependencies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CompiledCrate {
    /// The file with its LLVM IR, as text.
    pub ir: PathBuf,
    /// Its root source file.
    pub source: PathBuf,
    /// Whether other crates can link to it, as opposed to a program or a test.
    pub is_library: bool,
    /// Whether it belongs to the package that was asked for, or to one in a folder below it.
    pub is_own: bool,
}

impl Rustc {
    /// Compiles the package in this compiler's folder, into `tenure` under its target folder.
    /// `flags` go to `cargo check`. The crates can use `kani`, and must be linked with
    /// [`harness`](Self::harness).
    pub fn package(&self, flags: &[String], limits: &Limits) -> Result<Vec<CompiledCrate>, Error> {
        let manifest = self.folder.join("Cargo.toml");
        let cargo = || {
            let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            command.current_dir(&self.folder);
            command
        };
        let metadata =
            run(cargo().args(["metadata", "--no-deps", "--format-version=1"]), &manifest, limits)?;
        let target = records(&metadata).find_map(|record| {
            Some(Path::new(record["target_directory"].as_str()?).join("tenure"))
        });

        let mut rustc_flags: Vec<_> = env::var("RUSTFLAGS")
            .unwrap_or_default()
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        rustc_flags.extend(self.shared_flags(&["kani"], limits)?);
        rustc_flags
            .extend(LLVM_IR.iter().chain(&["-Zpanic-abort-tests"]).map(|&flag| flag.to_owned()));
        let mut check = cargo();
        // With a target named, build scripts and macros are compiled without these flags. A check
        // makes no machine code, and the flags add the IR to its output.
        check.args([
            "check",
            "--quiet",
            "--message-format=json-render-diagnostics",
            "--target",
            self.host(),
        ]);
        check.args(flags).env("CARGO_ENCODED_RUSTFLAGS", rustc_flags.join("\x1f"));
        check
            .env("RUSTC_BOOTSTRAP", "1")
            .env("CARGO_INCREMENTAL", "0")
            .envs(target.map(|folder| ("CARGO_TARGET_DIR", folder)));
        let messages = run(&mut check, &manifest, limits)?;

        let own =
            self.folder.canonicalize().map_err(|source| Error::Read { path: manifest, source })?;
        let mut crates: Vec<_> =
            records(&messages).filter_map(|record| compiled_crate(&record, &own)).collect();
        crates.sort_by(|left, right| left.ir.cmp(&right.ir));
        Ok(crates)
    }
}

fn records(messages: &str) -> impl Iterator<Item = Value> {
    messages.lines().filter_map(|line| serde_json::from_str(line).ok())
}

/// What runs inside the compiler has no IR, and is left out.
fn compiled_crate(record: &Value, own: &Path) -> Option<CompiledCrate> {
    let files = record["filenames"].as_array()?.iter().filter_map(Value::as_str);
    let ir = files.map(Path::new).find_map(|metadata| {
        let name = metadata.file_name()?.to_str()?.strip_prefix("lib")?.strip_suffix(".rmeta")?;
        Some(metadata.with_file_name(format!("{name}.ll"))).filter(|ir| ir.exists())
    })?;
    let kinds = record["target"]["crate_types"].as_array()?;
    let is_local = record["package_id"].as_str()?.contains("path+file:");
    Some(CompiledCrate {
        ir,
        source: record["target"]["src_path"].as_str()?.into(),
        is_library: record["profile"]["test"] == false && kinds.iter().any(|kind| kind != "bin"),
        is_own: is_local && Path::new(record["manifest_path"].as_str()?).starts_with(own),
    })
}
