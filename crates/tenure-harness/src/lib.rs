//! Inputs, assumptions and proof markers for Rust code verified by Tenure.
