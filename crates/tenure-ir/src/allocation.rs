//! A pass that takes away the choice to fail an allocation.

use crate::{Module, Op, Operand, Source, Type};

impl Module {
    /// Makes every [`Source::AllocationFailure`] false.
    ///
    /// ```
    /// let text = "fun main() -> i1 {\n r0: i1 = allocation_fails \"malloc\"\n ret r0\n}";
    /// let mut module = tenure_ir::Module::parse(text)?;
    /// module.never_fail_allocation();
    /// assert!(module.to_string().contains("r0: i1 = false"));
    /// # Ok::<(), tenure_ir::ParseError>(())
    /// ```
    pub fn never_fail_allocation(&mut self) {
        for function in self.functions.values_mut() {
            for instruction in
                function.blocks.values_mut().flat_map(|block| &mut block.instructions)
            {
                if let Op::Nondet { source: Source::AllocationFailure, .. } = instruction.op
                    && let [result] = instruction.results[..]
                    && let Type::Int(width) = function.registers[result].ty
                {
                    instruction.op = Op::Move(Operand::int(width, 0));
                }
            }
        }
    }
}
