//! Compiles the C library models to bitcode, so that no run pays for them.

use std::env;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

#[path = "src/locate.rs"]
mod locate;

/// The models include no system header, so both data models build on any machine.
const TARGETS: [(&str, &str); 2] =
    [("lp64", "x86_64-pc-linux-gnu"), ("ilp32", "i686-pc-linux-gnu")];

const FLAGS: &str = "-std=gnu11 -Wall -Wno-bool-operation -Wno-parentheses -O0 -emit-llvm -ffreestanding -nostdlibinc -fwrapv \
    -fno-math-errno -ffp-contract=off -fno-strict-aliasing -fno-discard-value-names -msse2 \
    -mfpmath=sse -Xclang -disable-O0-optnone -Xclang -disable-llvm-passes";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=models");
    println!("cargo::rerun-if-changed=include/tenure/intrinsics.h");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    let clang = locate::clang()
        .ok_or("building the C library models needs clang 19: run `cargo xtask setup`")?;
    for (name, target) in TARGETS {
        let text = out.join(format!("{name}.ll"));
        let bitcode = out.join(format!("{name}.bc"));
        run(&clang, target, "-S", Path::new("models/all.c"), &text)?;
        fs::write(&text, link_on_demand(&fs::read_to_string(&text)?))?;
        run(&clang, target, "-c", &text, &bitcode)?;
    }
    Ok(())
}

fn run(
    clang: &Path,
    target: &str,
    stage: &str,
    input: &Path,
    output: &Path,
) -> Result<(), Box<dyn Error>> {
    let status = Command::new(clang)
        .args(FLAGS.split_whitespace())
        .args(["-Iinclude", "-Qunused-arguments", "-target", target, stage])
        .arg(input)
        .arg("-o")
        .arg(output)
        .status()?;
    if !status.success() {
        return Err(format!("clang could not compile {}", input.display()).into());
    }
    Ok(())
}

/// Gives every exported definition `linkonce` linkage, which C cannot spell. LLVM's linker then
/// takes only the models that a program refers to, and prefers the program's own definitions.
fn link_on_demand(module: &str) -> String {
    let lines = module.lines().map(|line| {
        line.replacen("define dso_local ", "define linkonce dso_local ", 1).replacen(
            " = dso_local ",
            " = linkonce dso_local ",
            1,
        )
    });
    lines.map(|line| line + "\n").collect()
}
