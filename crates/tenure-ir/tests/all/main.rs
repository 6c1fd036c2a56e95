//! The control-flow analyses, the text form and the validator.

mod cfg;
mod text;
mod validate;
