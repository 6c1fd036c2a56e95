//! The programs of fixtures/horn. Times are CPU seconds.

use anyhow::{Result, ensure};

use super::Bench;
use super::table::Table;
use crate::workspace;

pub(super) fn fixtures(bench: &Bench) -> Result<()> {
    let folder = workspace::root().join("fixtures/horn");
    let paths = [workspace::files(&folder, "c")?, workspace::files(&folder, "rs")?].concat();
    bench.tenure()?;
    let table = Table::new(&["Program", "Result", "CPU s"]);
    let (mut times, mut count, mut wrong) = (Vec::new(), 0, 0);
    for path in paths {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if !bench.selects(&name) {
            continue;
        }
        let source = std::fs::read_to_string(&path)?;
        let args =
            source.lines().find_map(|line| line.strip_prefix("// args:")).unwrap_or_default();
        let can_fail = source.contains("//~");
        let ours = bench.verify(&path, &args.split_whitespace().collect::<Vec<_>>())?;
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
