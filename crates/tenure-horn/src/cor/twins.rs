//! Finds functions that differ only in their names, as instances of a generic function often do.
//! They can share a summary.

use super::{Block, Program, Rvalue, Statement};

impl Program {
    /// For each function, the first that is the same.
    pub(super) fn first_twins(&self) -> Vec<usize> {
        let first =
            |index: usize| (0..index).find(|&other| self.are_twins(other, index)).unwrap_or(index);
        (0..self.functions.len()).map(first).collect()
    }

    fn are_twins(&self, a: usize, b: usize) -> bool {
        let same_statement = |x: &Statement, y: &Statement| match (x, y) {
            (
                Statement::Assign(p, Rvalue::Call(f, xs)),
                Statement::Assign(q, Rvalue::Call(g, ys)),
            ) => (p, xs) == (q, ys) && (f == g || (*f, *g) == (a, b)),
            _ => x == y,
        };
        let same_block = |(x, y): (&Block, &Block)| {
            let mut pairs = x.statements.iter().zip(&y.statements);
            (&x.terminator, x.statements.len()) == (&y.terminator, y.statements.len())
                && pairs.all(|(x, y)| same_statement(&x.0, &y.0))
        };
        let (f, g) = (&self.functions[a], &self.functions[b]);
        (f.parameters, f.blocks.len()) == (g.parameters, g.blocks.len())
            && f.locals.iter().map(|local| &local.1).eq(g.locals.iter().map(|local| &local.1))
            && f.blocks.iter().zip(&g.blocks).all(same_block)
    }
}
