//! Translates the MIR of safe Rust to an ownership-typed core language.
