//! The encoder's line to a solver and a clock.

use tenure_rewrite::{Term, Terms};

/// Helps the encoder to skip work. The defaults know nothing and never stop it.
pub trait Oracle {
    /// Whether the condition is certainly unsatisfiable.
    ///
    /// The encoder asks before it unrolls a loop or a recursion further, and to find out how
    /// large a value can be. It trusts `true`. So `false` is always safe, and is the right answer
    /// to a hard question.
    fn is_impossible(&mut self, _terms: &mut Terms, _condition: Term) -> bool {
        false
    }

    /// Whether to give up. The encoder asks often.
    fn should_stop(&mut self) -> bool {
        false
    }
}

/// An oracle with the default answers.
#[derive(Clone, Copy, Debug)]
pub struct NoOracle;

impl Oracle for NoOracle {}
