//! One layer of options: the command line, or a table of tenure.toml. A key is spelled like its
//! option, and stored files depend on both.

mod checks;
mod values;

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;

pub(crate) use checks::switch_checks;
use checks::{CheckName, CheckParser, check_help};
pub(crate) use values::{
    DataModel, EngineName, Integers, MemoryModel, Ownership, Seconds, Technique,
};

const PROGRAM: &str = "The program";
const CHECKS: &str = "What to prove";
const SEARCH: &str = "How to prove it";
const LIMITS: &str = "Limits";

#[derive(Clone, Debug, Default, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Settings {
    #[arg(skip)]
    pub(crate) name: Option<String>,
    /// The program: .c, .i, .ll and .bc files, which are linked, or one .rs, .osea or .unint file
    #[arg(value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    pub(crate) sources: Vec<PathBuf>,
    /// Passed to the compiler
    #[arg(last = true, value_name = "ARGS")]
    pub(crate) flags: Vec<String>,

    /// Search this folder for headers
    #[arg(short = 'I', long, value_name = "DIR", help_heading = PROGRAM)]
    pub(crate) include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", help_heading = PROGRAM)]
    pub(crate) define: Vec<String>,
    /// Take each source's flags from this compile_commands.json
    #[arg(long, value_name = "FILE", help_heading = PROGRAM)]
    pub(crate) compile_commands: Option<PathBuf>,
    /// The sizes of `long` and of pointers [default: lp64]
    #[arg(long, value_name = "MODEL", ignore_case = true, help_heading = PROGRAM)]
    pub(crate) data_model: Option<DataModel>,
    /// Where execution starts; scalar parameters are inputs [default: main]
    #[arg(long, value_name = "NAME", help_heading = PROGRAM)]
    pub(crate) entry: Option<String>,
    /// A C or LLVM file whose definitions replace those of the same name
    #[arg(long, value_name = "FILE", help_heading = PROGRAM)]
    pub(crate) stubs: Vec<PathBuf>,
    /// Call function NEW wherever OLD is called
    #[arg(long, value_name = "OLD=NEW", value_parser = pair::<String>, help_heading = PROGRAM)]
    #[serde(deserialize_with = "table")]
    pub(crate) replace: Vec<(String, String)>,
    /// Treat the function as if it had no body
    #[arg(long, value_name = "NAME", help_heading = PROGRAM)]
    pub(crate) remove_bodies: Vec<String>,
    /// The function returns anything and may overwrite what its arguments point to
    #[arg(long, value_name = "NAME", help_heading = PROGRAM)]
    pub(crate) havoc: Vec<String>,

    /// Turn a check on, or `all`
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = CHECKS)]
    #[arg(value_parser = CheckParser, hide_possible_values = true, long_help = check_help())]
    pub(crate) check: Vec<CheckName>,
    /// Turn a check off, or `all`
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = CHECKS)]
    #[arg(value_parser = CheckParser, hide_possible_values = true)]
    pub(crate) no_check: Vec<CheckName>,
    /// Use the checks of an SV-COMP property file
    #[arg(long, value_name = "FILE", help_heading = CHECKS)]
    pub(crate) property: Option<PathBuf>,
    /// Assume that allocation succeeds
    #[arg(long, num_args = 0, default_missing_value = "true", help_heading = CHECKS)]
    pub(crate) malloc_never_fails: Option<bool>,
    /// Assume that no larger heap block is ever obtained [default: half of the address space]
    #[arg(long, value_name = "BYTES", help_heading = CHECKS)]
    pub(crate) max_allocation: Option<u64>,
    /// The integers of safe Rust; unbounded is listed as an assumption [default: machine]
    #[arg(long, value_name = "KIND", help_heading = CHECKS)]
    pub(crate) integers: Option<Integers>,

    /// Bounded search, Horn clauses, streaming heaps, or whichever apply [default: auto]
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    pub(crate) engine: Option<EngineName>,
    /// The most iterations of a loop, and the deepest recursion [default: deepen until decided]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    pub(crate) unwind: Option<u32>,
    /// The most iterations of one loop, named FILE:LINE or FUNCTION.N with N from 0
    #[arg(long, value_name = "LOOP=N", value_parser = pair::<u32>, help_heading = SEARCH)]
    #[serde(deserialize_with = "table")]
    pub(crate) loops: Vec<(String, u32)>,
    /// How memory is encoded [default: seam]
    #[arg(long, value_name = "MODEL", help_heading = SEARCH)]
    pub(crate) memory_model: Option<MemoryModel>,
    /// Switch a technique of the rewriter off, to measure it; repeatable
    #[arg(long, value_name = "TECHNIQUE", help_heading = SEARCH)]
    pub(crate) without: Vec<Technique>,
    /// Which ownership the encoder uses [default: inferred]
    #[arg(long, value_name = "KIND", help_heading = SEARCH)]
    pub(crate) ownership: Option<Ownership>,
    /// `z3`, or a command that speaks SMT-LIB on standard input [default: z3]
    #[arg(long, value_name = "COMMAND", help_heading = SEARCH)]
    pub(crate) solver: Option<String>,
    /// The time for each proof [default: 60]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, help_heading = LIMITS)]
    pub(crate) timeout: Option<Seconds>,
    /// The memory for each proof [default: half of the machine's]
    #[arg(long, value_name = "MIB", help_heading = LIMITS)]
    pub(crate) memory_limit: Option<NonZeroU32>,
}

/// For the help of a command that runs no engine.
pub(crate) fn hide_search(arg: clap::Arg) -> clap::Arg {
    let is_idle = arg.get_help_heading() == Some(SEARCH) || arg.get_id() == "integers";
    arg.hide(is_idle)
}

impl Settings {
    /// In `tenure verify -- -odd.c`, the `--` only says that a name with a dash is a file's.
    pub(crate) fn take_sources_from_flags(&mut self) {
        if self.sources.is_empty() {
            let is_source = |word: &&String| Path::new(word).is_file();
            let count = self.flags.iter().take_while(is_source).count();
            self.sources =
                self.flags.drain(..count).map(|name| Path::new(".").join(name)).collect();
        }
    }
}

fn pair<T: FromStr<Err: ToString>>(text: &str) -> Result<(String, T), String> {
    let (key, value) = text
        .split_once('=')
        .filter(|(key, _)| !key.is_empty())
        .ok_or("expected a name, `=` and a value")?;
    Ok((key.to_owned(), value.parse().map_err(|error: T::Err| error.to_string())?))
}

fn table<'de, D: serde::Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<(String, T)>, D::Error> {
    Ok(BTreeMap::deserialize(deserializer)?.into_iter().collect())
}
