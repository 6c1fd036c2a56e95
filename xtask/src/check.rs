//! `cargo xtask test`: everything that a change must pass.

use anyhow::Result;

use crate::setup;
use crate::workspace::{self, cargo, run};

const PYTHON_TOOLS: &[&str] = &["ruff==0.17.5", "mypy==2.4.1", "benchexec==3.35"];

pub(crate) fn run_all() -> Result<()> {
    setup::for_testing()?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    run(cargo().args(["clippy", "--workspace", "--all-targets", "--", "-D", "warnings"]))?;
    run(cargo().args(["doc", "--workspace", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings"))?;
    check_python()?;
    run(cargo().args(["test", "--workspace", "--no-fail-fast"]))
}

fn check_python() -> Result<()> {
    let files = workspace::files(&workspace::root(), "py")?;
    if files.is_empty() {
        return Ok(());
    }
    let tools = setup::wheels("python", PYTHON_TOOLS)?;
    let ruff = |args: &[&str]| {
        run(workspace::command(tools.join("bin/ruff")).args(args).arg("--no-cache").args(&files))
    };
    ruff(&["format", "--check"])?;
    ruff(&["check"])?;
    run(workspace::command("python3")
        .args(["-m", "mypy", "--strict", "--cache-dir"])
        .arg(workspace::target_dir().join("mypy"))
        .args(&files)
        .env("PYTHONPATH", &tools))
}
