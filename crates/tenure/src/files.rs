//! Reads input files. Every text input is decoded here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The largest file of any kind.
const MAX_MIB: u64 = 256;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        // Opening a named pipe would wait for ever.
        let metadata = path.metadata()?;
        ensure!(!metadata.is_dir(), "it is a folder");
        ensure!(metadata.is_file(), "it is not a regular file");
        ensure!(metadata.len() <= MAX_MIB << 20, "it is larger than {MAX_MIB} MiB");
        read_limited(File::open(path)?)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

fn read_limited(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take((MAX_MIB << 20) + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_MIB << 20, "it is larger than {MAX_MIB} MiB");
    Ok(bytes)
}

/// The text of a file in UTF-8, UTF-16 or Latin-1, without its byte-order mark and with line
/// feeds for line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?))
}

/// The text that a report quotes from.
pub(crate) fn source_text(path: &str) -> Option<String> {
    read_text(Path::new(path)).ok()
}

pub(crate) fn read_standard_input() -> Result<String> {
    let bytes = read_limited(std::io::stdin().lock()).context("cannot read standard input")?;
    Ok(decode(&bytes))
}

/// A comment would otherwise run on past a carriage return, and take code that an editor shows.
fn decode(bytes: &[u8]) -> String {
    let text = tenure_compile::decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
