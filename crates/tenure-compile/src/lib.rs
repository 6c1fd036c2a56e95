//! Runs clang and rustc for verification, with headers and C library models.
