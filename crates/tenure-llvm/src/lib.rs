//! Translates LLVM IR to OSEA-IR.
