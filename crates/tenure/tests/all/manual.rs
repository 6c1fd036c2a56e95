//! Runs the README and the tutorial in an empty folder, beside a copy of examples/.
//!
//! A code block after a line that ends in "`NAME`:" is saved as that file. In a `console` block,
//! each `$ COMMAND` is run, and must print the lines below it, where `...` stands for any text.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Output, binary, folder, root};

const SHELL_PRELUDE: &str = r#"exec 2>&1
tenure() { "$TENURE" "$@"; }
cargo() { [ "$1" = xtask ] && tenure "${@:2}"; }"#;

fn follow(page: &str) {
    let folder = folder(&[]);
    let copied =
        Command::new("cp").arg("-R").arg(root().join("examples")).arg(folder.path()).status();
    assert!(copied.unwrap().success());
    let text = fs::read_to_string(root().join(page)).unwrap();
    let parts: Vec<&str> = text.split("\n```").collect();
    let mut commands = 0;
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        if language == "console" {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                run(folder.path(), command, expected);
                commands += 1;
            }
        } else if let Some(sentence) = pair[0].trim_end().strip_suffix("`:") {
            let name = sentence.rsplit('`').next().unwrap();
            fs::write(folder.path().join(name), format!("{block}\n")).unwrap();
        }
    }
    assert!(commands > 0, "{page} has no commands");
}

fn run(folder: &Path, command: &str, expected: &str) {
    let mut shell = Command::new("bash");
    shell.args(["-c", &format!("{SHELL_PRELUDE}\n{command}")]).current_dir(folder);
    let printed = Output::of(shell.env("TENURE", binary()).env("NO_COLOR", "1")).stdout;
    assert!(
        matches(&without_times(expected), &without_times(&printed)),
        "`{command}` should print\n{expected}\nbut printed\n{printed}"
    );
}

fn without_times(text: &str) -> String {
    let line = |line: &str| match line.strip_suffix(" s)").and_then(|line| line.rsplit_once(", ")) {
        Some((start, _time)) => start.to_owned(),
        None => line.trim_end().to_owned(),
    };
    text.trim_end().lines().map(line).collect::<Vec<_>>().join("\n")
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once("...") else { return pattern == text };
    let rest = text.strip_prefix(start.trim_end());
    let tails = |rest: &str| {
        (0..=rest.len())
            .filter_map(|at| rest.get(at..))
            .any(|tail| matches(pattern.trim_start(), tail))
    };
    rest.is_some_and(tails)
}

#[test]
fn the_readme_works() {
    follow("README.md");
}

#[test]
fn the_tutorial_works() {
    follow("docs/tutorial.md");
}

#[test]
fn the_inference_page_shows_what_infer_prints() {
    follow("docs/inference.md");
}
