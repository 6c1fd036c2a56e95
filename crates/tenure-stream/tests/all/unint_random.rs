//! Verdicts on random `.unint` programs against plain runs on all small heaps.

use std::cell::Cell;

use proptest::prelude::*;
use tenure_engine::{Reason, Verdict};

/// The first is the end of the lists, and the next two are their heads.
const LOCATIONS: [&str; 4] = ["nil", "x", "y", "z"];
const DATA: [&str; 2] = ["a", "b"];

#[derive(Clone, Debug)]
enum Statement {
    Copy(usize, usize),
    Next(usize, usize),
    Link(usize, usize),
    Key(usize, usize),
    SetKey(usize, usize),
    Apply(usize, usize),
    Alloc(usize),
    Free(usize),
    Assert(Test),
    If(Test, Vec<Statement>),
    While(Test, Vec<Statement>),
}

/// Two locations or else the two data, and whether they are to be equal.
#[derive(Clone, Copy, Debug)]
struct Test(Option<(usize, usize)>, bool);

fn block() -> impl Strategy<Value = Vec<Statement>> {
    let test = || {
        (proptest::option::weighted(0.7, (1..4usize, 0..4usize)), any::<bool>())
            .prop_map(|(a, b)| Test(a, b))
    };
    let access = (0..6, 1..4usize, 0..4usize, 0..20).prop_map(|(kind, node, other, guard)| {
        let access = match kind {
            0 | 1 => Statement::Next(other.max(1), node),
            2 => Statement::Link(node, other),
            3 => Statement::Key(other % 2, node),
            4 => Statement::SetKey(node, other % 2),
            _ => Statement::Free(node),
        };
        if guard == 0 { access } else { Statement::If(Test(Some((node, 0)), false), vec![access]) }
    });
    let simple = prop_oneof![
        8 => access,
        3 => (1..4usize, 0..4usize).prop_map(|(to, from)| Statement::Copy(to, from)),
        1 => (0..2usize, 0..2usize).prop_map(|(to, from)| Statement::Apply(to, from)),
        1 => (1..4usize).prop_map(Statement::Alloc),
        1 => test().prop_map(Statement::Assert),
    ];
    let statement = simple.prop_recursive(2, 8, 3, move |inner| {
        (test(), proptest::collection::vec(inner, 1..4), any::<bool>()).prop_map(
            |(test, body, loops)| {
                if loops { Statement::While(test, body) } else { Statement::If(test, body) }
            },
        )
    });
    proptest::collection::vec(statement, 1..5)
}

fn spell(block: &[Statement]) -> String {
    let test = |Test(pair, equal)| {
        let [left, right] = pair.map_or(DATA, |(left, right)| [LOCATIONS[left], LOCATIONS[right]]);
        format!("({left} {} {right})", if equal { "=" } else { "!=" })
    };
    let statement = |statement: &Statement| match *statement {
        Statement::Copy(to, from) => format!("{} := {}", LOCATIONS[to], LOCATIONS[from]),
        Statement::Next(to, node) => format!("{} := next({})", LOCATIONS[to], LOCATIONS[node]),
        Statement::Link(node, to) => format!("next({}) := {}", LOCATIONS[node], LOCATIONS[to]),
        Statement::Key(to, node) => format!("{} := key({})", DATA[to], LOCATIONS[node]),
        Statement::SetKey(node, to) => format!("key({}) := {}", LOCATIONS[node], DATA[to]),
        Statement::Apply(to, from) => format!("{} := f({})", DATA[to], DATA[from]),
        Statement::Alloc(to) => format!("{} <- alloc()", LOCATIONS[to]),
        Statement::Free(node) => format!("free({})", LOCATIONS[node]),
        Statement::Assert(claim) => format!("assert{}", test(claim)),
        Statement::If(guard, ref body) => format!("if {} then {{ {} }}", test(guard), spell(body)),
        Statement::While(guard, ref body) => format!("while {} {{ {} }}", test(guard), spell(body)),
    };
    block.iter().map(statement).collect::<Vec<_>>().join(";\n")
}

struct World {
    locations: [usize; 4],
    data: [u64; 2],
    /// The link and the key of each allocated node.
    nodes: Vec<Option<(usize, u64)>>,
    seed: u64,
    fuel: u32,
}

enum End {
    Failed,
    OutOfFuel,
}

fn scramble(seed: u64, number: u64) -> u64 {
    (seed ^ number.wrapping_mul(0x2545_f491_4f6c_dd1d)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 62
}

impl World {
    fn new(lengths: [usize; 2], seed: u64) -> Self {
        let mut nodes = vec![None];
        let [x, y] = lengths.map(|length| {
            (0..length).fold(0, |next, _| {
                nodes.push(Some((next, scramble(seed, 9 + nodes.len() as u64))));
                nodes.len() - 1
            })
        });
        Self {
            locations: [0, x, y, 0],
            data: [5, 6].map(|n| scramble(seed, n)),
            nodes,
            seed,
            fuel: 20,
        }
    }

    fn node(&mut self, variable: usize) -> Result<&mut (usize, u64), End> {
        self.nodes[self.locations[variable]].as_mut().ok_or(End::Failed)
    }

    fn holds(&self, Test(pair, equal): Test) -> bool {
        equal
            == pair.map_or(self.data[0] == self.data[1], |(a, b)| {
                self.locations[a] == self.locations[b]
            })
    }

    fn run(&mut self, block: &[Statement]) -> Result<(), End> {
        for statement in block {
            match *statement {
                Statement::Copy(to, from) => self.locations[to] = self.locations[from],
                Statement::Next(to, node) => self.locations[to] = self.node(node)?.0,
                Statement::Link(node, to) => self.node(node)?.0 = self.locations[to],
                Statement::Key(to, node) => self.data[to] = self.node(node)?.1,
                Statement::SetKey(node, to) => self.node(node)?.1 = self.data[to],
                Statement::Apply(to, from) => self.data[to] = scramble(self.seed, self.data[from]),
                Statement::Alloc(to) => {
                    self.locations[to] = self.nodes.len();
                    self.nodes.push(Some((0, scramble(self.seed, self.fuel.into()))));
                }
                Statement::Free(node) => {
                    _ = self.nodes[self.locations[node]].take().ok_or(End::Failed)?
                }
                Statement::Assert(claim) => self.holds(claim).then_some(()).ok_or(End::Failed)?,
                Statement::If(guard, ref body) if self.holds(guard) => self.run(body)?,
                Statement::If(..) => {}
                Statement::While(guard, ref body) => {
                    while self.holds(guard) {
                        self.fuel = self.fuel.checked_sub(1).ok_or(End::OutOfFuel)?;
                        self.run(body)?;
                    }
                }
            }
        }
        Ok(())
    }
}

#[test]
fn a_verified_program_fails_on_no_small_heap() {
    let (verified, violated) = (Cell::new(0), Cell::new(0));
    let compare = |block: Vec<Statement>| {
        let source = format!("Reach([x, y], [next], [nil]) init {{ z := nil }}\n{}", spell(&block));
        let outcome = crate::unint::decide(&source);
        let mut worlds = (0..400)
            .map(|n| World::new([n % 5, n / 5 % 5], scramble(n as u64, 1) << 60 ^ n as u64));
        let fails = worlds.any(|mut world| matches!(world.run(&block), Err(End::Failed)));
        prop_assert!(outcome.unknown.is_none_or(|unknown| unknown.reason == Reason::NotCoherent));
        prop_assert!(!fails || outcome.verdict != Verdict::Verified, "{source}");
        verified.set(verified.get() + u32::from(outcome.verdict == Verdict::Verified));
        violated.set(violated.get() + u32::from(outcome.verdict == Verdict::Violated && fails));
        Ok(())
    };
    crate::runner(600).run(&block(), compare).unwrap();
    assert!(verified.get() > 100 && violated.get() > 100);
}
