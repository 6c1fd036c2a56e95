//! A bounded model checker that finds its own bounds.
