//! Prints the OSEA-IR of LLVM files: `translate ENTRY FILE...`

use tenure_llvm::{Input, Options, Origin, translate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let entry = arguments.next().ok_or("usage: translate ENTRY FILE...")?;
    let mut inputs = Vec::new();
    for path in arguments {
        inputs.push(Input::new(&path, std::fs::read(&path)?, Origin::Foreign));
    }
    let module = translate(&inputs, &Options::with_entry(entry))?.module;
    module.validate()?;
    print!("{module}");
    Ok(())
}
