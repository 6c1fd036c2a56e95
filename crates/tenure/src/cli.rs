//! The commands. Each one's arguments are in its own file under `commands`.

use clap::Parser;

use crate::commands::{completions, emit, import, infer, run, simplify, verify};
use crate::exit::Exit;
use crate::{settings, terminal};

/// A verifier for C and Rust
#[derive(Parser)]
#[command(name = "tenure", version, args_override_self = true, after_help = AFTER_HELP)]
pub(crate) enum Command {
    /// Verify one program, or every proof in tenure.toml
    #[command(after_help = AFTER_HELP)]
    Verify(verify::Args),
    /// Run a program on the borrow-stack machine
    #[command(mut_args = settings::hide_search)]
    Run(run::Args),
    /// Show who owns each pointer of a C program or library, and which uses may dangle
    #[command(mut_args = settings::hide_search)]
    Infer(infer::Args),
    /// Rewrite an SMT-LIB script into an equivalent, simpler one
    Simplify(simplify::Args),
    /// Print an intermediate form of a program
    Emit(emit::Args),
    /// Translate the proofs of another verifier
    #[command(subcommand)]
    Import(import::Args),
    /// Say which compilers and solvers were found, and how to get the missing ones
    Doctor,
    /// Print a completion script for a shell
    Completions(completions::Args),
}

const AFTER_HELP: &str =
    "Exit codes: 0 verified, 1 violated, 2 bad usage or unreadable input, 3 unknown.";

pub(crate) fn parse() -> Command {
    Command::try_parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        // The message quotes what was typed, which may be any file's name.
        terminal::log(&error.to_string());
        Exit::BadInput.now()
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_consistent() {
        super::Command::command().debug_assert();
    }
}
