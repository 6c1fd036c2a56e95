//! Looks for clang without starting a process. The build script shares this file.

use std::env;
use std::path::{Path, PathBuf};

/// Where packages put clang 19 when it is not on the search path.
const PREFIXES: [&str; 2] = ["/usr/lib/llvm-19/bin", "/usr/lib64/llvm19/bin"];

/// `$TENURE_CLANG` if it is set, or else the first clang that is known to be version 19.
pub(crate) fn clang() -> Option<PathBuf> {
    if let Some(chosen) = env::var_os("TENURE_CLANG").filter(|name| !name.is_empty()) {
        let chosen = Path::new(&chosen);
        return if chosen.components().count() > 1 {
            chosen.is_file().then(|| std::path::absolute(chosen).ok())?
        } else {
            on_search_path(chosen)
        };
    }
    let packaged = PREFIXES.map(|prefix| Path::new(prefix).join("clang"));
    on_search_path(Path::new("clang-19"))
        .or_else(|| packaged.into_iter().find(|path| path.is_file()))
        .or_else(|| on_search_path(Path::new("clang")).filter(|path| is_version_19(path)))
}

fn on_search_path(name: &Path) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(name))
        .find(|path| path.is_file())
        .and_then(|path| std::path::absolute(path).ok())
}

/// Every installation keeps its own headers in a folder named after the major version.
fn is_version_19(clang: &Path) -> bool {
    clang.canonicalize().is_ok_and(|real| {
        let prefix = real.ancestors().nth(2);
        prefix.is_some_and(|prefix| prefix.join("lib/clang/19").is_dir())
    })
}
