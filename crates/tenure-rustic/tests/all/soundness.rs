//! Runs random programs on the machine, and compares what happens with what was inferred.

use std::collections::HashSet;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use tenure_borrow::{Access, Machine, Observer, Sequence};
use tenure_ir::{Check, Checks, Op, PointerFacts, Site};
use tenure_rustic::{Options, infer};

use crate::generator;

const RUNS: usize = 6;

#[derive(Default)]
struct Watcher {
    executed: HashSet<Site>,
    dangling: HashSet<Site>,
}

impl Observer for Watcher {
    fn access(&mut self, access: &Access) {
        self.executed.insert(access.site);
        if let Some(Check::UseAfterFree | Check::UseAfterScope | Check::DoubleFree) = access.failure
        {
            self.dangling.insert(access.site);
        }
    }
}

fn seeded(seed: u64) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4))
}

fn inputs(random: &mut TestRng) -> Sequence {
    Sequence::new((0..24).map(|_| u128::from(!random.next_u32().is_multiple_of(3))))
}

fn programs() -> u64 {
    std::env::var("TENURE_RUSTIC_PROGRAMS").map_or(800, |number| number.parse().unwrap())
}

#[test]
fn no_static_operation_touches_a_dead_object() {
    let programs = programs();
    let (mut executed, mut discharged, mut dangling) = (0, 0, 0);
    for seed in 0..programs {
        let mut random = seeded(seed);
        let module = generator::program(&mut random);
        let mut watcher = Watcher::default();
        for _ in 0..RUNS {
            let mut inputs = inputs(&mut random);
            Machine::new(&module, &mut inputs).step_limit(5000).observer(&mut watcher).run();
        }
        let typing =
            |options| infer(&module, &options).unwrap_or_else(|e| panic!("seed {seed}: {e}"));
        let facts = typing(Options::default()).facts(Checks::default());
        let operations = typing(Options::trusting()).report().operations;
        for &site in &watcher.dangling {
            assert!(!facts.never_dangles(site), "seed {seed}: a false fact at {site:?}");
            let is_checked = operations.iter().any(|op| op.site == site && op.check.is_some());
            assert!(is_checked, "seed {seed}: {site:?} is reported as static");
        }
        executed += watcher.executed.len();
        discharged += watcher.executed.iter().filter(|&&site| facts.never_dangles(site)).count();
        dangling += watcher.dangling.len() as u64;
    }
    // Neither a typing that says nothing nor programs without bugs would test anything.
    assert!(dangling * 10 > programs, "only {dangling} operations dangled");
    assert!(discharged * 2 > executed, "only {discharged} of {executed} were discharged");
}

#[test]
fn facts_need_the_checks_that_they_build_on() {
    let module = generator::program(&mut seeded(0));
    let typing = infer(&module, &Options::default()).unwrap();
    assert!(typing.facts(Checks::default().without(Check::SignedOverflow)).discharged() > 0);
    for check in [Check::OutOfBounds, Check::UseAfterFree, Check::InvalidFree] {
        assert_eq!(typing.facts(Checks::default().without(check)).discharged(), 0);
    }
    let trusting = infer(&module, &Options::trusting()).unwrap();
    assert_eq!(trusting.facts(Checks::default()).discharged(), 0);
}

#[test]
fn a_deadline_stops_inference() {
    let mut options = Options::default();
    options.deadline = Some(std::time::Instant::now());
    let module = generator::program(&mut seeded(0));
    assert_eq!(infer(&module, &options).err(), Some(tenure_rustic::Error::Timeout));
}

#[test]
fn inferred_ownership_instructions_change_no_execution() {
    let mut loans = 0;
    for seed in 0..programs() {
        let mut random = seeded(seed);
        let module = generator::program(&mut random);
        let Some(annotated) = infer(&module, &Options::default()).unwrap().annotate() else {
            continue;
        };
        annotated.validate().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let blocks = annotated.functions.values().flat_map(|function| function.blocks.values());
        loans +=
            blocks.flat_map(|b| &b.instructions).filter(|i| matches!(i.op, Op::Die(_))).count();
        for _ in 0..RUNS {
            let inputs = inputs(&mut random);
            let failure = |module| {
                let outcome = Machine::new(module, &mut inputs.clone()).step_limit(5000).run();
                outcome.violation().map(|violation| violation.check)
            };
            assert_eq!(failure(&module), failure(&annotated), "seed {seed}");
        }
    }
    assert!(loans as u64 * 20 > programs(), "only {loans} calls borrowed anything");
}
