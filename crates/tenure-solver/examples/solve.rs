//! An SMT solver for scripts on standard input, made of the rewriter and the default solver.
//!
//! `cargo run -p tenure-solver --example solve < script.smt2`

use std::error::Error;

use tenure_rewrite::smtlib::{Command, Script};
use tenure_rewrite::{Term, Terms};
use tenure_solver::{Answer, Limit, Race, Solver};

fn main() -> Result<(), Box<dyn Error>> {
    let text = std::io::read_to_string(std::io::stdin())?;
    let (mut terms, mut solver) = (Terms::new(), Race::new());
    let script = Script::parse(&mut terms, &text).map_err(|error| error.to_string())?;

    // Each assertion is kept with the level of `push` that it was made at.
    let (mut assertions, mut level) = (Vec::<(Term, u64)>::new(), 0);
    for command in script.commands {
        match command {
            Command::Assert { formula, .. } => assertions.push((formula, level)),
            Command::Push(levels) => level += u64::from(levels),
            Command::Pop(levels) => {
                level -= u64::from(levels);
                assertions.retain(|&(_, made_at)| made_at <= level);
            }
            Command::Reset | Command::ResetAssertions => (assertions, level) = (Vec::new(), 0),
            Command::CheckSat(mut formulas) => {
                formulas.extend(assertions.iter().map(|&(formula, _)| formula));
                match solver.check(&mut terms, &formulas, &Limit::default())? {
                    Answer::Sat(_) => println!("sat"),
                    Answer::Unsat => println!("unsat"),
                    Answer::Unknown(_) => println!("unknown"),
                }
            }
            _ => {}
        }
    }
    Ok(())
}
