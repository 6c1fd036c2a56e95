//! The programs of fixtures/unint and fixtures/heaps, under `--engine auto`.

use anyhow::Result;

use super::Bench;
use super::table::Table;
use crate::workspace;

pub(super) fn run(bench: &Bench) -> Result<()> {
    bench.tenure()?;
    let fixtures = workspace::root().join("fixtures");
    let mut paths = workspace::files(&fixtures.join("unint"), "unint")?;
    paths.extend(workspace::files(&fixtures.join("heaps"), "c")?);
    let table = Table::new(&["Program", "Result", "Engine", "States", "Analysis ms", "CPU s"]);
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if !bench.selects(&name) {
            continue;
        }
        let source = std::fs::read_to_string(&path)?;
        let marked = source.lines().filter_map(|line| line.strip_prefix("// args:"));
        let ours =
            bench.verify(&path, &marked.flat_map(str::split_whitespace).collect::<Vec<_>>())?;
        let stats = &ours.report["stats"];
        table.row(&[
            &*name,
            ours.result(),
            ours.report["engine"].as_str().unwrap_or("-"),
            &stats["states"].as_u64().map_or("-".into(), |states| states.to_string()),
            &stats["analysis"]
                .as_f64()
                .map_or("-".into(), |seconds| format!("{:.2}", 1e3 * seconds)),
            &format!("{:.2}", ours.run.cpu_seconds),
        ]);
    }
    Ok(())
}
