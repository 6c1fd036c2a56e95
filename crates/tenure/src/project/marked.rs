//! The proofs that a Rust file or a Cargo package marks with an attribute.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tenure_compile::Limits;

use crate::input::{Kind, rust};
use crate::proof::Proof;

/// One proof for each marked function, or else `whole` as it is.
pub(super) fn proofs(whole: Proof) -> Result<Vec<Proof>> {
    let kind = Kind::of_proof(&whole).ok();
    // Finding the marks takes a compilation, which most files can do without.
    let may_have_marks = || {
        fs::read_to_string(&whole.sources[0])
            .is_ok_and(|text| ["proof", "mod ", "include!"].iter().any(|word| text.contains(word)))
    };
    let is_searched = kind == Some(Kind::Cargo) || (kind == Some(Kind::Rust) && may_have_marks());
    if whole.entry.is_some() || !is_searched {
        return Ok(vec![whole]);
    }
    // Building a package's dependencies is no part of any one proof, and takes as long as it takes.
    let deadline = Instant::now().checked_add(whole.timeout).filter(|_| kind == Some(Kind::Rust));
    let paths = match rust::marked_proofs(&whole, Limits::new(deadline, None)) {
        Err(error) if matches!(error.downcast_ref(), Some(tenure_compile::Error::Timeout)) => {
            return Ok(vec![Proof { timeout: Duration::ZERO, ..whole }]);
        }
        found => found?,
    };
    if paths.is_empty() {
        ensure!(
            kind != Some(Kind::Cargo),
            "the package has no proof: mark a function with #[tenure_harness::proof] or #[kani::proof], or name one with --entry \
             (proofs in tests need `-- --tests`)"
        );
        return Ok(vec![whole]);
    }
    Ok(paths
        .into_iter()
        .map(|path| Proof { name: path.clone(), entry: Some(path), ..whole.clone() })
        .collect())
}
