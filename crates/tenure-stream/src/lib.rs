//! Memory safety of single-pass programs on lists and trees of any size.
