//! compile_commands.json, as CMake, Meson and Bear write it.

use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::files;

/// Programs that a build puts in front of the compiler.
const LAUNCHERS: [&str; 3] = ["ccache", "distcc", "sccache"];

pub(crate) struct CompileCommands(Vec<CompileCommand>);

pub(crate) struct CompileCommand {
    file: PathBuf,
    pub(crate) directory: PathBuf,
    /// The arguments, without the compiler and the source.
    pub(crate) flags: Vec<String>,
}

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl CompileCommands {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let path = if path.is_dir() { &path.join("compile_commands.json") } else { path };
        let text = files::read_text(path)?;
        let folder = path::absolute(path)?.with_file_name("");
        let parse = || {
            let entries: Vec<Entry> = serde_json::from_str(&text)?;
            ensure!(!entries.is_empty(), "it is empty");
            entries.into_iter().map(|entry| CompileCommand::new(entry, &folder)).collect()
        };
        let commands: Result<_> = parse();
        commands.map(Self).with_context(|| format!("{} is no compilation database", path.display()))
    }

    /// The first command for a source. A harness usually has none.
    pub(crate) fn find(&self, source: &Path) -> Option<&CompileCommand> {
        let source = resolved(source);
        self.0.iter().find(|command| command.file == source)
    }

    pub(crate) fn c_sources(&self) -> Vec<PathBuf> {
        let mut sources: Vec<_> = self.0.iter().map(|command| command.file.clone()).collect();
        sources.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
        sources.sort();
        sources.dedup();
        sources
    }
}

impl CompileCommand {
    fn new(entry: Entry, folder: &Path) -> Result<Self> {
        let words = entry.arguments.or_else(|| shlex::split(entry.command.as_deref()?));
        let words = words.with_context(|| {
            format!("{} has neither `arguments` nor a well-quoted `command`", entry.file.display())
        })?;
        let directory = resolved(&folder.join(entry.directory));
        let file = resolved(&directory.join(&entry.file));
        let is_launcher =
            |word: &String| LAUNCHERS.iter().any(|name| Path::new(word).ends_with(name));
        let is_source = |word: &str| {
            Path::new(word).file_name() == entry.file.file_name()
                && resolved(&directory.join(word)) == file
        };
        let flags = words.into_iter().skip_while(is_launcher).skip(1);
        let flags = flags.filter(|word| word != "--" && !is_source(word)).collect();
        Ok(Self { file, directory, flags })
    }
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
