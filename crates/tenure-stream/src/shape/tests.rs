//! Certificates that were tampered with must fail their check.

use std::rc::Rc;

use tenure_ir::{Builder, Check, Comparison, Function, Op, Operand, Region, Terminator, Type};

use super::semantics::{Atom, Content, Linear, Range, State};
use super::*;

/// Builds a list of any length from a stack slot, and frees it.
fn build_and_free() -> Module {
    let mut main = Function::new("main");
    let mut code = Builder::new(&mut main);
    let [building, push, freeing, pop, end] = [(); 5].map(|()| code.add_block());
    let word = Operand::int(64, 8);
    let slot = code.alloc(Region::Stack, word);
    code.store(Operand::Null, slot);
    code.terminate(Terminator::Jump(building));
    code.switch_to(building);
    let more = code.input("more", Type::BOOL);
    code.terminate(Terminator::Branch(more, push, freeing));
    code.switch_to(push);
    let (node, first) = (code.alloc(Region::Heap, word), code.load(Type::Pointer, slot));
    code.store(first, node);
    code.store(node, slot);
    code.terminate(Terminator::Jump(building));
    code.switch_to(freeing);
    let first = code.load(Type::Pointer, slot);
    let is_empty = code.compare(Comparison::Equal, first, Operand::Null);
    code.terminate(Terminator::Branch(is_empty, end, pop));
    code.switch_to(pop);
    let next = code.load(Type::Pointer, first);
    code.store(next, slot);
    code.effect(Op::Free(first));
    code.terminate(Terminator::Jump(freeing));
    code.switch_to(end);
    code.terminate(Terminator::Halt);
    let mut module = Module::new(64);
    module.entry = Some(module.functions.push(main));
    module
}

fn passes(tamper: impl FnOnce(&mut Certificate)) -> bool {
    let (module, budget) = (build_and_free(), Budget::unlimited());
    let program = Program::new(&module, Checks::default().with(Check::MemoryLeak));
    let entry = module.entry.unwrap();
    let constants = Constants::of(&program, entry);
    let mut certificate = search::search(
        &program,
        entry,
        &constants,
        Precision::Counts,
        &mut Effort::new(10_000),
        &budget,
    )
    .unwrap();
    tamper(&mut certificate);
    check::check(&program, entry, &certificate, &budget)
        .is_ok_and(|found| found.unproved.is_empty())
}

fn passes_with_states(tamper: impl Fn(&mut State)) -> bool {
    passes(|certificate| {
        certificate.points[1..].iter_mut().for_each(|point| tamper(&mut point.state))
    })
}

fn passes_with_links(tamper: impl Fn(&mut Content)) -> bool {
    passes_with_states(|state| {
        let shapes =
            state.summaries.iter_mut().flat_map(|s| Rc::make_mut(&mut s.shapes).values_mut());
        shapes.flat_map(|shape| &mut shape.fields).for_each(|field| tamper(&mut field.content));
    })
}

#[test]
fn the_certificate_of_the_search_passes() {
    assert!(passes(|_| ()));
}

#[test]
fn missing_points_and_wrong_hints_fail() {
    assert!(!passes(|certificate| _ = certificate.points.pop()));
    assert!(!passes(|certificate| _ = certificate.points.remove(0)));
    assert!(!passes(|certificate| certificate.points[1].edges.clear()));
    assert!(!passes(|certificate| certificate.points[1].edges.reverse()));
}

#[test]
fn invariants_that_are_too_strong_fail() {
    assert!(!passes_with_links(|link| link.children.clear()));
    assert!(!passes_with_states(|state| {
        if !state.summaries.is_empty() {
            state.equate(Linear::of(Atom::Length(0)), Some(Linear::constant(1)));
        }
    }));
}

#[test]
fn invariants_that_are_too_weak_fail() {
    assert!(!passes_with_links(|link| link.data = Some(Range::full(64))));
    assert!(!passes_with_states(|state| state.has_lost_blocks = true));
}

#[test]
fn a_certificate_cannot_lose_blocks() {
    assert!(!passes(|certificate| {
        let empty = certificate.points[1].state.clone();
        let alike =
            certificate.points.iter_mut().filter(|point| point.state.frames == empty.frames);
        alike.for_each(|point| point.state = State { counts: None, ..empty.clone() });
    }));
}
