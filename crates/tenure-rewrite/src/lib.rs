//! Hash-consed SMT terms, a rewriter and the theory of memory.
