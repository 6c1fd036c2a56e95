//! Unbounded proofs through Horn clauses, with references as prophecies.
