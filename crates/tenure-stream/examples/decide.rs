//! Decides the `.unint` files named on the command line, and times each analysis.

use std::error::Error;
use std::time::Instant;

use tenure_engine::{Budget, Checks, Engine};
use tenure_stream::{Program, Streaming};

fn main() -> Result<(), Box<dyn Error>> {
    for file in std::env::args().skip(1) {
        let program = Program::parse(&file, &std::fs::read_to_string(&file)?)?;
        let start = Instant::now();
        let outcome = Streaming::new(&program, Checks::default()).verify(&Budget::unlimited());
        let result = outcome.unknown.map_or(outcome.verdict.name(), |why| why.reason.name());
        println!("{result:12} {:>9.2?} {file}", start.elapsed());
    }
    Ok(())
}
