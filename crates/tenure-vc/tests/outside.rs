//! A verifier of someone else's: the IR, the encoder and a solver, with an analysis of its own.

use tenure_ir::{Check, Module, Op, Operand, PointerFacts, Register, Site};
use tenure_rewrite::Terms;
use tenure_solver::{Answer, BitBlaster, Limit, Solver};
use tenure_vc::{Encoder, NoOracle, ObligationKind, Options};

/// Counts on the program's convention that it never frees the block in a register named `kept`.
struct KeptBlocks<'a>(&'a Module);

impl PointerFacts for KeptBlocks<'_> {
    fn never_dangles(&self, site: Site) -> bool {
        let function = &self.0.functions[site.function];
        let is_kept =
            |register: Register| function.registers[register].name.as_deref() == Some("kept");
        let instruction = &function.blocks[site.block].instructions[site.index as usize];
        matches!(instruction.op, Op::Store { pointer: Operand::Register(register), .. } if is_kept(register))
    }
}

/// Each check that is left for the solver, and whether it can fail.
fn verify(mut encoder: Encoder) -> Vec<(Check, bool)> {
    let (mut terms, mut solver) = (Terms::new(), BitBlaster::new());
    let vc = encoder.encode(&mut terms, 4, &mut NoOracle).unwrap();
    let decide = |obligation: &tenure_vc::Obligation| {
        let ObligationKind::Violation(check) = obligation.kind else { panic!("{obligation:?}") };
        let mut formulas = vc.layout(&mut terms, obligation.condition).required;
        formulas.push(obligation.condition);
        let answer = solver.check(&mut terms, &formulas, &Limit::default()).unwrap();
        assert!(!matches!(answer, Answer::Unknown(_)), "{answer:?}");
        (check, matches!(answer, Answer::Sat(_)))
    };
    vc.obligations.iter().map(decide).collect()
}

#[test]
fn its_facts_remove_just_the_checks_that_they_cover() {
    let module = Module::parse(
        "fun main(x: i8) {
           kept = malloc 4
           other = malloc 4
           victim = select x * x == 2, kept, other
           free victim
           store x, kept
           store x, other
           halt
         }",
    )
    .unwrap();
    let plain = || Encoder::new(&module, Options::default());
    assert_eq!(verify(plain()), [(Check::UseAfterFree, false), (Check::UseAfterFree, true)]);
    assert_eq!(verify(plain().with_facts(&KeptBlocks(&module))), [(Check::UseAfterFree, true)]);
}
