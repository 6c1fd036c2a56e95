//! The `tenure` command: arguments, wiring and the exit code.

mod cli;
mod commands;
mod engines;
mod exit;
mod files;
mod guard;
mod import;
mod input;
mod project;
mod proof;
mod reproduce;
mod session;
mod settings;
mod spelling;
mod supervise;
mod terminal;

use cli::Command;
use exit::Exit;

fn main() {
    let result = match cli::parse() {
        // Each proof has a process of its own, which is a stronger guard.
        Command::Verify(args) => commands::verify::run(args),
        Command::Run(args) => guard::run(|| commands::run::run(args)),
        Command::Infer(args) => guard::run(|| commands::infer::run(args)),
        Command::Simplify(args) => guard::run(|| commands::simplify::run(args)),
        Command::Emit(args) => guard::run(|| commands::emit::run(args)),
        Command::Import(args) => commands::import::run(args),
        Command::Doctor => commands::doctor::run(),
        Command::Completions(args) => commands::completions::run(args),
    };
    let exit = result.unwrap_or_else(|error| {
        terminal::error(&terminal::describe(&error));
        Exit::BadInput
    });
    exit.now()
}
