//! Turns C sources into bitcode.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;
use std::{fs, io, panic, thread};

use tempfile::TempDir;

use crate::cache::Entry;
use crate::prelude::{self, Prelude};
use crate::process::{self, Finished};
use crate::{
    COptions, DataModel, Error, Exemption, FoldedFault, Limits, dialect, exemption, folded,
    headers, locate, source,
};

/// How often one source is compiled while its prelude adapts.
const MAX_ATTEMPTS: usize = 6;
/// What locations and messages call the folder of the embedded headers.
const EMBEDDED_FOLDER: &str = "<tenure>";

/// An installed clang 19.
#[derive(Clone, Debug)]
pub struct Clang {
    path: PathBuf,
}

/// One compiled source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compiled {
    /// An LLVM 19 module.
    pub bitcode: Vec<u8>,
    /// What the user should know about the source.
    pub warnings: Vec<String>,
    /// Where the source asks for a check to be off.
    pub exemptions: Vec<Exemption>,
    /// The constant expressions whose result is undefined.
    pub folded_faults: Vec<FoldedFault>,
    /// The data model of the module, which chooses the [`models`](crate::models) to link.
    pub data_model: DataModel,
    /// Whether the module came from the cache.
    pub cached: bool,
}

/// What a successful run of clang leaves.
pub(crate) struct Output {
    pub(crate) bitcode: Vec<u8>,
    pub(crate) messages: String,
}

impl Compiled {
    fn new(output: Output, source: &Path, options: &COptions, cached: bool) -> Self {
        let file = source.display();
        let warnings = prelude::undeclared(&output.messages).into_iter().map(|name| {
            format!("{file} calls `{name}` without declaring it, so its result is an `int`")
        });
        let folded_faults = folded::find(&output.messages, options.wraps());
        let missed =
            folded_faults.iter().map(|FoldedFault { file, line, column, message, .. }| {
                format!("{file}:{line}:{column}: {message}")
            });
        Self {
            warnings: warnings.chain(missed).collect(),
            exemptions: exemption::find(&output.messages),
            folded_faults,
            bitcode: output.bitcode,
            data_model: options.effective_data_model(),
            cached,
        }
    }
}

impl Clang {
    /// Finds clang 19 without running it: `$TENURE_CLANG`, `clang-19` on the search path, the
    /// folders of Linux packages, then a `clang` of that version.
    pub fn find() -> Result<Self, Error> {
        locate::clang().map(Self::at).ok_or(Error::NotFound)
    }

    /// Uses the given executable.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into() }
    }

    /// The executable.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The first line of `clang --version`.
    pub fn version(&self) -> Result<String, Error> {
        let mut command = Command::new(&self.path);
        let finished = process::run(command.arg("--version"), &Limits::default())?;
        let line = finished.messages.lines().next().unwrap_or_default();
        if !finished.success {
            return Err(Error::Start {
                program: self.path.clone(),
                source: io::Error::other(line),
            });
        }
        Ok(line.to_owned())
    }

    /// Compiles one source as C, whatever its extension. A `.i` file is taken to be preprocessed.
    pub fn compile(
        &self,
        source: &Path,
        options: &COptions,
        limits: &Limits,
    ) -> Result<Compiled, Error> {
        limits.check()?;
        let started = SystemTime::now();
        let bytes = read(source, options)?;
        let entry = Entry::new(&self.path, source, &bytes, options);
        if let Some(output) = entry.as_ref().and_then(Entry::load) {
            return Ok(Compiled::new(output, source, options, true));
        }
        let job = Job::new(&self.path, source, &bytes, options).map_err(Error::Scratch)?;
        let (output, _) = job.run(limits)?;
        if let Some(entry) = entry {
            entry.store(&output, &job.file("dependencies"), &job.folder, started);
        }
        Ok(Compiled::new(output, source, options, false))
    }

    /// The declarations that [`compile`](Self::compile) places before this source, for building
    /// the same program natively. The source is compiled to find them.
    pub fn prelude(
        &self,
        source: &Path,
        options: &COptions,
        limits: &Limits,
    ) -> Result<String, Error> {
        let bytes = read(source, options)?;
        let job = Job::new(&self.path, source, &bytes, options).map_err(Error::Scratch)?;
        Ok(job.run(limits)?.1)
    }

    /// Compiles several sources in parallel. The results, and the first error, are in their order.
    pub fn compile_all(
        &self,
        sources: &[(&Path, &COptions)],
        limits: &Limits,
    ) -> Result<Vec<Compiled>, Error> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut done = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(&(source, options)) = sources.get(index) else {
                    return done;
                };
                let result = self.compile(source, options, limits);
                if result.is_err() {
                    next.store(sources.len(), Ordering::Relaxed);
                }
                done.push((index, result));
            }
        };
        let workers = thread::available_parallelism().map_or(1, NonZero::get);
        let mut results = thread::scope(|scope| {
            let helpers: Vec<_> = (1..workers.min(sources.len()))
                .filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let mut results = work();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|e| panic::resume_unwind(e)));
            }
            results
        });
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

fn read(path: &Path, options: &COptions) -> Result<Vec<u8>, Error> {
    source::read(&options.resolve(path)).map_err(|source| Error::Read { path: path.into(), source })
}

/// Clang's errors and notes. Its warnings were only asked for so that the prelude could adapt.
fn without_warnings(messages: &str) -> String {
    let (mut kept, mut includes, mut is_warning) = (String::new(), String::new(), false);
    for line in messages.split_inclusive('\n') {
        if line.starts_with("In file included from") {
            includes += line;
            continue;
        }
        if !line.starts_with(' ') {
            is_warning = line.contains(": warning: ") || line.ends_with(" generated.\n");
        }
        let includes = std::mem::take(&mut includes);
        if !is_warning {
            kept.extend([&includes, line]);
        }
    }
    kept
}

/// The compilation of one source, in a temporary folder that holds the embedded headers.
struct Job<'a> {
    clang: &'a Path,
    source: &'a Path,
    options: &'a COptions,
    /// The file that clang reads: the source, or a copy that stands in for it.
    input: PathBuf,
    folder: PathBuf,
    _cleanup: TempDir,
}

impl<'a> Job<'a> {
    fn new(
        clang: &'a Path,
        source: &'a Path,
        bytes: &[u8],
        options: &'a COptions,
    ) -> io::Result<Self> {
        let cleanup = tempfile::Builder::new().prefix("tenure-").tempdir()?;
        let folder = std::path::absolute(cleanup.path())?;
        for (name, text) in headers() {
            let path = folder.join("include").join(name);
            fs::create_dir_all(path.parent().unwrap_or(&folder))?;
            fs::write(path, text)?;
        }
        let mut input = source.to_owned();
        if let Some(copy) = source::stand_in(source, bytes) {
            input = folder.join("source.c");
            fs::write(&input, copy)?;
        }
        Ok(Self { clang, source, options, input, folder, _cleanup: cleanup })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Also returns the prelude that was used.
    fn run(&self, limits: &Limits) -> Result<(Output, String), Error> {
        let mut prelude = Prelude::default();
        let mut rewritten = self.options.defines.iter().any(|text| dialect::is_announced_by(text));
        let mut outcome = self.attempt(&prelude, rewritten, limits)?;
        let mut accepted = None;
        for _ in 1..MAX_ATTEMPTS {
            let needs_rewriting = !rewritten && dialect::is_blamed(&outcome.messages);
            if !prelude.adapt(&outcome.messages) && !needs_rewriting {
                break;
            }
            rewritten |= needs_rewriting;
            if outcome.success {
                accepted = Some(self.collect(&outcome)?);
            }
            outcome = self.attempt(&prelude, rewritten, limits)?;
        }
        if outcome.success {
            return self.collect(&outcome);
        }
        // A program that compiles by itself is not rejected for what the prelude added.
        accepted.ok_or_else(|| Error::Rejected {
            path: self.source.to_owned(),
            diagnostics: without_warnings(&outcome.messages)
                .replace(&*self.folder.to_string_lossy(), EMBEDDED_FOLDER),
        })
    }

    fn attempt(
        &self,
        prelude: &Prelude,
        rewritten: bool,
        limits: &Limits,
    ) -> Result<Finished, Error> {
        fs::write(self.file("prelude.h"), prelude.text()).map_err(Error::Scratch)?;
        let mut command = self.command();
        command.arg("-include").arg(self.file("prelude.h"));
        if self.options.cache.is_some() {
            command.args(["-MD", "-MT", "out", "-MF"]);
            command.arg(self.file("dependencies"));
        }
        if !rewritten {
            command.args(["-c", "-o"]).arg(self.file("output.bc"));
            return process::run(command.arg(&self.input), limits);
        }
        let expanded = self.file("expanded.c");
        let finished =
            process::run(command.args(["-E", "-o"]).arg(&expanded).arg(&self.input), limits)?;
        if !finished.success {
            return Ok(finished);
        }
        let text = dialect::rewrite(&fs::read(&expanded).map_err(Error::Scratch)?);
        let finished = self.compile_expanded(&text, &["-c"], limits)?;
        if finished.success || !dialect::has_record_error(&finished.messages) {
            return Ok(finished);
        }
        let located = self.compile_expanded(&text, &dialect::LOCATING_FLAGS, limits)?;
        self.compile_expanded(&dialect::repair_records(&text, &located.messages), &["-c"], limits)
    }

    fn compile_expanded(
        &self,
        text: &[u8],
        flags: &[&str],
        limits: &Limits,
    ) -> Result<Finished, Error> {
        fs::write(self.file("expanded.c"), text).map_err(Error::Scratch)?;
        let mut command = self.command();
        command.args(flags).args(["-x", "cpp-output", "-o"]);
        process::run(command.arg(self.file("output.bc")).arg(self.file("expanded.c")), limits)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.clang);
        if let Some(directory) = &self.options.directory {
            command.current_dir(directory);
        }
        if self.input != self.source {
            let beside = Path::new(".").join(self.source.parent().unwrap_or(Path::new("")));
            command.arg("-iquote").arg(beside);
        }
        command.args(self.options.arguments());
        command.arg("-isystem").arg(self.file("include"));
        let mut renaming = OsString::from("-fdebug-prefix-map=");
        renaming.push(&self.folder);
        renaming.push(format!("={EMBEDDED_FOLDER}"));
        command.arg(renaming).args(["-x", "c"]);
        let extension = self.source.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("i") {
            // The preprocessor runs again for the prelude's sake, without its unreserved macros.
            command.args(["-Ulinux", "-Uunix", "-Ui386", "-D__TENURE_PREPROCESSED__"]);
        }
        command
    }

    fn collect(&self, outcome: &Finished) -> Result<(Output, String), Error> {
        let bitcode = fs::read(self.file("output.bc")).map_err(|_| Error::Rejected {
            path: self.source.to_owned(),
            diagnostics: "the compiler wrote no bitcode: check its arguments".to_owned(),
        })?;
        let prelude = fs::read_to_string(self.file("prelude.h")).map_err(Error::Scratch)?;
        Ok((Output { bitcode, messages: outcome.messages.clone() }, prelude))
    }
}
