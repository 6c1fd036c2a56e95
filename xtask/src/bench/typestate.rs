//! Typestate in pointer caches, beside the same state in shadow memory and in main memory.

use anyhow::{Context, Result};

use super::Bench;
use super::table::Table;
use crate::workspace;

const BUFFERS: [u32; 6] = [2, 4, 8, 16, 32, 64];
const ROUNDS: &str = "-DROUNDS=8";
const OTHER_VARIANTS: [&[&str]; 4] =
    [&["-DPLAIN", "-DSHADOW"], &["-DPLAIN", "-DMAIN"], &["-DSHADOW"], &["-DBORROW"]];

/// The verifier's CPU seconds without the compiler's, or why there are none.
type Cost = Result<f64, String>;

pub(super) fn run(bench: &Bench) -> Result<()> {
    bench.tenure()?;
    let table = Table::new(&["Case", "Cache", "Shadow", "Main", "Owned shadow", "Borrowed cache"]);
    for model in ["seam", "lambdas"] {
        for buffers in BUFFERS {
            let case = format!("{model}, {buffers} buffers");
            if !bench.selects(&case) {
                continue;
            }
            let cache = cost(bench, model, buffers, &[])?;
            let mut row = vec![case, cell(&cache, None)];
            for variant in OTHER_VARIANTS {
                row.push(cell(&cost(bench, model, buffers, variant)?, cache.clone().ok()));
            }
            table.row(&row);
        }
    }
    println!("\nCPU seconds of the verifier, without clang, and in brackets the ratio to the cache.");
    Ok(())
}

fn cost(bench: &Bench, model: &str, buffers: u32, variant: &[&str]) -> Result<Cost> {
    let program = workspace::root().join("fixtures/ownership/typestate.c");
    let size = format!("-DN={buffers}");
    let args = ["--engine=bmc", "--memory-model", model, &size, ROUNDS];
    let verification = bench.verify(&program, &[&args, variant].concat())?;
    if verification.result() != "verified" {
        return Ok(Err(verification.result().to_owned()));
    }
    let seconds = verification.report["stats"]["cpu_time"].as_f64();
    Ok(Ok(seconds.context("the report has no CPU time")?))
}

fn cell(cost: &Cost, cache: Option<f64>) -> String {
    match (cost, cache) {
        (Ok(seconds), Some(cache)) => format!("{seconds:.2} ({:.1})", seconds / cache),
        (Ok(seconds), None) => format!("{seconds:.2}"),
        (Err(reason), _) => reason.clone(),
    }
}
