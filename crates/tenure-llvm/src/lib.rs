//! Links LLVM modules and translates them to OSEA-IR.
//!
//! ```
//! use tenure_llvm::{Input, Options, Origin, translate};
//!
//! let text = "define i32 @half(i32 %n) {\n  %half = sdiv i32 %n, 2\n  ret i32 %half\n}";
//! let input = Input::new("half.ll", text.as_bytes(), Origin::Foreign);
//! let module = translate(&[input], &Options::with_entry("half"))?.module;
//! assert!(module.function_named("half").is_some());
//! # Ok::<(), tenure_llvm::Error>(())
//! ```
//!
//! Only what the entry point can reach is read and translated. No LLVM pass runs, since each of
//! them exploits undefined behaviour. A construct without a translation is no error: it becomes
//! [`Op::Unsupported`](tenure_ir::Op::Unsupported) in place.

mod emit;
mod error;
mod external;
mod globals;
mod input;
mod leaves;
mod link;
mod llvm;
mod load;
mod locations;
mod lower;
mod program;
mod rust;
mod shapes;
mod ssa;
mod start;

pub use error::Error;
pub use input::{Input, Options, Origin};
pub use load::pointer_width;

/// A translated program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The program.
    pub module: tenure_ir::Module,
    /// What a verdict on it assumes, beside what the module itself lists.
    pub assumptions: Vec<String>,
    /// What the user may want to correct.
    pub warnings: Vec<String>,
}

/// Links `inputs` and translates them.
///
/// # Errors
///
/// If an input is not valid LLVM IR for a supported target, two define the same symbol, or the
/// options name an entry point or a stub that is not there.
pub fn translate(inputs: &[Input<'_>], options: &Options) -> Result<Translation, Error> {
    let context = llvm::Context::new();
    let is_wanted = |input: &&Input<'_>| options.entry.is_some() || !input.origin.is_library();
    let units = load::load_all(&context, inputs.iter().filter(is_wanted))?;
    let linker = link::Linker::new(&units, options)?;
    program::Program::new(linker, options).translate()
}

/// Converts the text of a trusted module to bitcode, whose functions are loaded on demand.
///
/// # Errors
///
/// If the input is not valid LLVM IR.
pub fn assemble(input: &Input<'_>) -> Result<Vec<u8>, Error> {
    let context = llvm::Context::new();
    Ok(load::load_whole(&context, input)?.to_bitcode())
}
