//! OSEA-IR, a low-level intermediate representation with ownership.
