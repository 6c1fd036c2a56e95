//! Typestate in pointer caches, beside the same state in shadow memory and in main memory.

use anyhow::{Context, Result};

use super::Bench;
use super::table::Table;
use crate::workspace;

const BUFFERS: [u32; 6] = [2, 4, 8, 16, 32, 64];
const ROUNDS: &str = "-DROUNDS=8";

/// The verifier's CPU seconds without the compiler's, or why there are none.
type Cost = Result<f64, String>;

pub(super) fn run(bench: &Bench) -> Result<()> {
    bench.tenure()?;
    let table =
        Table::new(&["Case", "Cache", "Shadow", "Main", "Shadow/cache", "Main/cache", "Borrowed"]);
    for model in ["seam", "lambdas"] {
        for buffers in BUFFERS {
            let case = format!("{model}, {buffers} buffers");
            if !bench.selects(&case) {
                continue;
            }
            let cost = |variant| cost(bench, model, buffers, variant);
            let [cache, shadow, main, borrowed] =
                [cost("-DCACHE")?, cost("-DSHADOW")?, cost("-DMAIN")?, cost("-DBORROW")?];
            let ratios = [ratio(&shadow, &cache), ratio(&main, &cache)];
            let [cache, shadow, main, borrowed] = [cache, shadow, main, borrowed].map(cell);
            table.row(&[&case, &cache, &shadow, &main, &ratios[0], &ratios[1], &borrowed]);
        }
    }
    println!("\nCPU seconds of the verifier, without clang.");
    Ok(())
}

fn cost(bench: &Bench, model: &str, buffers: u32, variant: &str) -> Result<Cost> {
    let program = workspace::root().join("fixtures/ownership/typestate.c");
    let size = format!("-DN={buffers}");
    let args = ["--engine=bmc", "--memory-model", model, &size, ROUNDS, variant];
    let verification = bench.verify(&program, &args)?;
    if verification.result() != "verified" {
        return Ok(Err(verification.result().to_owned()));
    }
    let seconds = verification.report["stats"]["cpu_time"].as_f64();
    Ok(Ok(seconds.context("the report has no CPU time")?))
}

fn cell(cost: Cost) -> String {
    cost.map_or_else(|reason| reason, |seconds| format!("{seconds:.3}"))
}

fn ratio(baseline: &Cost, cache: &Cost) -> String {
    match (baseline, cache) {
        (Ok(baseline), Ok(cache)) => format!("{:.1}", baseline / cache),
        _ => "-".into(),
    }
}
