//! The Horn engine: on its fixtures, and on RustHorn's programs. Times are CPU seconds.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Bench;
use super::table::Table;
use crate::workspace;

/// Names the folder `toplas2021/benchmarks/rust-horn` of the repository hopv/rust-horn.
const SUITE: &str = "RUSTHORN_DIR";

/// What a name in that suite contains if the program can panic.
const FAILING: [&str; 4] = ["unsafe", "_sat", "-fail-", "unique_scalar"];

pub(super) fn fixtures(bench: &Bench) -> Result<()> {
    let folder = workspace::root().join("fixtures/horn");
    let paths = [workspace::files(&folder, "c")?, workspace::files(&folder, "rs")?].concat();
    run(bench, &paths, |_, source| {
        let args =
            source.lines().find_map(|line| line.strip_prefix("// args:")).unwrap_or_default();
        (args, source.contains("//~"))
    })
}

pub(super) fn rusthorn(bench: &Bench) -> Result<()> {
    let Some(folder) = std::env::var_os(SUITE) else {
        println!("Skipped: set {SUITE} to toplas2021/benchmarks/rust-horn of hopv/rust-horn.");
        return Ok(());
    };
    let paths = workspace::files(Path::new(&folder), "rs")?;
    run(bench, &paths, |name, _| {
        ("--integers unbounded", FAILING.iter().any(|mark| name.contains(mark)))
    })
}

/// `describe` gives a program's arguments and whether it can fail, from its name and its text.
fn run(
    bench: &Bench,
    paths: &[PathBuf],
    describe: impl for<'a> Fn(&str, &'a str) -> (&'a str, bool),
) -> Result<()> {
    bench.tenure()?;
    let table = Table::new(&["Program", "Result", "CPU s"]);
    let (mut times, mut count, mut wrong) = (Vec::new(), 0, 0);
    for path in paths {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if !bench.selects(&name) {
            continue;
        }
        let source = std::fs::read_to_string(path)?;
        let (args, can_fail) = describe(&name, &source);
        let ours = bench.verify(path, &args.split_whitespace().collect::<Vec<_>>())?;
        table.row(&[&*name, ours.result(), &format!("{:.2}", ours.run.cpu_seconds)]);
        count += 1;
        if matches!(ours.result(), "verified" | "violated") {
            times.push(ours.run.cpu_seconds);
            wrong += usize::from((ours.result() == "violated") != can_fail);
        }
    }
    times.sort_by(f64::total_cmp);
    println!("\n{} of {count} decided, {wrong} wrongly.", times.len());
    if let Some(longest) = times.last() {
        println!("Median {:.2} s, longest {longest:.2} s.", times[times.len() / 2]);
    }
    ensure!(wrong == 0, "a verdict is wrong");
    Ok(())
}
