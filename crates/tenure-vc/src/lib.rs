//! Verification conditions for OSEA-IR.
