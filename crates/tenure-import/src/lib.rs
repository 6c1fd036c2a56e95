//! Reads what other tools write about a C program and its proofs: compilation databases, SV-COMP
//! tasks and properties, and the Makefiles of CBMC's starter kit.
//!
//! ```
//! use std::path::Path;
//! use tenure_import::{Property, Task};
//! use tenure_ir::Check;
//!
//! let text = "input_files: list.c\nproperties:\n  - property_file: free.prp";
//! let task = Task::parse(text, Path::new("heap"))?;
//! assert_eq!(task.sources, [Path::new("heap/list.c")]);
//!
//! let property = Property::parse("CHECK( init(main()), LTL(G valid-free) )")?;
//! assert!(property.checks().contains(Check::DoubleFree));
//! # Ok::<(), tenure_import::Error>(())
//! ```

mod cbmc;
mod compile_commands;
mod error;
mod property;
mod task;

pub use cbmc::StarterKit;
pub use compile_commands::{CompileCommand, CompileCommands};
pub use error::Error;
pub use property::Property;
pub use task::Task;
