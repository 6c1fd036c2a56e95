//! The proofs that a Rust file or a Cargo package marks with an attribute.

use std::io::{Read, Seek, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::files;
use crate::input::{Kind, rust};
use crate::proof::Proof;
use crate::supervise::{self, Failure, Job};

/// For building a package with its dependencies, unless a timeout is given.
const BUILD_TIMEOUT: Duration = Duration::from_secs(600);

/// One proof for each marked function, named `prefix` and its path, or else `whole` as it is.
pub(super) fn proofs(mut whole: Proof, prefix: &str) -> Result<Vec<Proof>> {
    let kind = Kind::of_proof(&whole).ok();
    let is_package = kind == Some(Kind::Cargo);
    if whole.entry.is_some() || !(is_package || kind == Some(Kind::Rust) && may_have_marks(&whole))
    {
        return Ok(vec![whole]);
    }
    let mut job = whole.job();
    if is_package {
        let timeout = if whole.has_default_timeout { BUILD_TIMEOUT } else { whole.timeout };
        job = Job { timeout, memory_limit_mib: None, ..job };
    }
    let timeout = job.timeout;
    // The worker inherits it, and leaves there what every proof would otherwise compile again.
    let mut shared = tempfile::tempfile()
        .context("cannot make a temporary file (set TMPDIR to a writable folder)")?;
    let listed = supervise::one(job, |session| {
        let (paths, bitcode) = rust::marked_proofs(&whole, session.limits())?;
        (&shared).write_all(&bitcode).context("cannot write a temporary file")?;
        ensure!(
            !(is_package && paths.is_empty()),
            "the package has no proof: mark a function with #[tenure_harness::proof] or \
             #[kani::proof], or name one with --entry (proofs in tests need `-- --tests`)"
        );
        Ok(paths)
    });
    let paths = match listed {
        Ok(paths) => paths,
        Err(error) => {
            (whole.unlisted, whole.timeout) = (Some(error.downcast::<Failure>()?), timeout);
            return Ok(vec![whole]);
        }
    };
    let mut bitcode = Vec::new();
    shared
        .rewind()
        .and_then(|()| shared.read_to_end(&mut bitcode))
        .context("cannot read a temporary file")?;
    whole.compiled = (!bitcode.is_empty()).then(|| bitcode.into());
    if paths.is_empty() {
        return Ok(vec![whole]);
    }
    let proof =
        |path| Proof { name: format!("{prefix}{path}"), entry: Some(path), ..whole.clone() };
    Ok(paths.into_iter().map(proof).collect())
}

/// Finding the marks takes a compilation, which a file can do without if it neither has the word
/// nor gets code from elsewhere.
fn may_have_marks(proof: &Proof) -> bool {
    let is_sign = |word: &str| word.contains("proof") || ["mod", "include"].contains(&word);
    let has_sign =
        |text: String| text.split(|c: char| !c.is_alphanumeric() && c != '_').any(is_sign);
    !proof.flags.is_empty() || files::read_text(&proof.sources[0]).is_ok_and(has_sign)
}
