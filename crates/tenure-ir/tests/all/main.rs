//! The text form and the validator.

mod text;
mod validate;
