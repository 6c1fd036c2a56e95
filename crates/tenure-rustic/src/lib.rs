//! Ownership inference for unmodified C.
