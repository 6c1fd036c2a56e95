//! The `tenure` command: arguments, wiring and the exit code.

mod cli;
mod commands;
mod engines;
mod escape;
mod exit;
mod files;
mod guard;
mod input;
mod project;
mod proof;
mod prove;
mod relevance;
mod reproduce;
mod session;
mod settings;
mod spelling;
mod supervise;
mod terminal;

use cli::Command;
use exit::Exit;
use supervise::Failure;

fn main() {
    let result = match cli::parse() {
        Command::Verify(args) => commands::verify::run(args),
        Command::Run(args) => commands::run::run(args),
        Command::Infer(args) => commands::infer::run(args),
        Command::Simplify(args) => guard::run(|| commands::simplify::run(args)),
        Command::Emit(args) => commands::emit::run(args),
        Command::Import(args) => commands::import::run(args),
        Command::Doctor => commands::doctor::run(),
        Command::Completions(args) => commands::completions::run(args),
    };
    let exit = result.unwrap_or_else(|error| {
        terminal::error(&terminal::describe(&error));
        match error.downcast_ref() {
            None | Some(Failure::BadInput(_)) => Exit::BadInput,
            Some(_) => Exit::Unknown,
        }
    });
    supervise::pass_on_interruption();
    exit.now()
}
