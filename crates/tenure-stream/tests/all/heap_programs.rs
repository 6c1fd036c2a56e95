//! Random programs on nodes with two links and a key, and their translation to the IR.

use proptest::prelude::*;
use proptest::sample::select;
use tenure_ir::{
    BinaryOp, BlockId, Builder, Check, Comparison, Function, FunctionId, Id, Module, Op, Operand,
    OverflowOp, Region, Terminator, Type,
};

use Statement::{Assert, Call, Count, Free, If, New, Set, SetKey, Store, While};
use Term::{Link, Null, Variable};
use Test::{Choice, CountBelow, Equal, KeyBelow, KeyIsCount, Not};

const VARIABLES: usize = 4;
const KEY: i64 = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Term {
    Null,
    Variable(usize),
    /// A link of a node, or null for null.
    Link(usize, i64),
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Choice,
    Equal(Term, Term),
    KeyBelow(usize, u8),
    CountBelow(u8),
    KeyIsCount(usize),
    Not(Box<Test>),
}

/// Those that go through a variable do nothing when it is null.
#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Set(usize, Term),
    Store(usize, i64, Term),
    /// To a constant, or else to the counter.
    SetKey(usize, Option<u8>),
    New(usize),
    Free(usize),
    /// Adds to the 8-bit counter, with a check for overflow.
    Count(i8),
    /// Assigns the result of the helper, which is its first variable.
    Call(usize, Term),
    Assert(Test),
    If(Test, Vec<Statement>, Vec<Statement>),
    While(Test, Vec<Statement>),
}

#[derive(Clone, Debug)]
pub(crate) struct HeapProgram {
    pub(crate) main: Vec<Statement>,
    pub(crate) helper: Vec<Statement>,
}

pub(crate) fn is_node(term: Term) -> Test {
    Not(Box::new(Equal(term, Null)))
}

pub(crate) fn push(list: usize) -> Vec<Statement> {
    vec![New(2), Store(2, 0, Variable(list)), Set(list, Variable(2))]
}

pub(crate) fn pop(list: usize) -> Vec<Statement> {
    vec![Set(2, Link(list, 0)), Free(list), Set(list, Variable(2))]
}

/// Pieces of real routines on the structure in variable 0 or 1, so that many programs are safe.
fn idioms(list: usize) -> Vec<Vec<Statement>> {
    let (head, other) = (Variable(list), 1 - list);
    let walk = |body| vec![Set(3, head), While(is_node(Variable(3)), body)];
    let step = |link| Set(3, Link(3, link));
    let descend = While(Choice, vec![If(Choice, vec![step(0)], vec![step(8)])]);
    let attach = |link, with: &[Statement]| {
        let body = [&[New(2), Store(3, link, Variable(2))], with].concat();
        If(is_node(Link(3, link)), vec![], vec![If(is_node(Variable(3)), body, vec![])])
    };
    let push_double =
        vec![New(2), Store(2, 0, head), Store(list, 8, Variable(2)), Set(list, Variable(2))];
    let move_one = vec![
        Set(2, Link(list, 0)),
        Store(list, 0, Variable(other)),
        Set(other, head),
        Set(list, Variable(2)),
    ];
    let grow_tree =
        vec![Set(3, head), descend.clone(), If(Choice, vec![attach(0, &[])], vec![attach(8, &[])])];
    vec![
        vec![While(Choice, push(list))],
        vec![While(CountBelow(9), [push(list), vec![SetKey(list, None), Count(1)]].concat())],
        vec![While(Choice, [push(list), vec![SetKey(list, Some(2))]].concat())],
        vec![While(Choice, push_double)],
        vec![While(Choice, [push(list), vec![Store(list, 8, Variable(other))]].concat())],
        vec![While(Choice, [push(list), vec![New(2), Store(list, 8, Variable(2))]].concat())],
        vec![New(list), While(Choice, grow_tree)],
        vec![
            New(list),
            Set(3, head),
            While(Choice, vec![attach(0, &[Store(2, 8, Variable(3))]), step(0)]),
        ],
        vec![While(is_node(head), pop(list))],
        vec![While(is_node(head), move_one)],
        vec![While(
            Not(Box::new(CountBelow(1))),
            [vec![Assert(is_node(head)), Count(-1)], pop(list)].concat(),
        )],
        vec![Set(3, head), While(is_node(Link(3, 0)), vec![step(0)])],
        vec![Set(3, head), While(Choice, vec![step(0)])],
        vec![While(Choice, vec![step(8)])],
        vec![Set(3, head), descend],
        walk(vec![Count(1), step(0)]),
        walk(vec![Count(-1), step(0)]),
        walk(vec![SetKey(3, Some(1)), step(0)]),
        walk(vec![Assert(KeyBelow(3, 2)), step(0)]),
        vec![Call(list, head)],
    ]
}

fn helpers() -> Vec<Vec<Statement>> {
    let on_node = |body| vec![If(is_node(Variable(0)), body, vec![])];
    let rebuild = |link| vec![Call(1, Link(0, link)), Store(0, link, Variable(1))];
    vec![
        on_node(vec![Call(1, Link(0, 0)), Call(1, Link(0, 8)), Free(0), Set(0, Null)]),
        on_node(vec![Call(1, Link(0, 0)), Free(0), Set(0, Null)]),
        vec![If(is_node(Variable(0)), vec![If(Choice, rebuild(0), rebuild(8))], vec![New(0)])],
        on_node([rebuild(0), vec![SetKey(0, Some(3))]].concat()),
    ]
}

fn term() -> impl Strategy<Value = Term> {
    let link = (0..VARIABLES, select(&[0, 0, 8][..])).prop_map(|(node, link)| Link(node, link));
    prop_oneof![1 => Just(Null), 2 => (0..VARIABLES).prop_map(Variable), 2 => link]
}

fn test() -> impl Strategy<Value = Test> {
    let plain = prop_oneof![
        4 => (term(), term()).prop_map(|(left, right)| Equal(left, right)),
        2 => (0..VARIABLES, 0..10u8).prop_map(|(node, limit)| KeyBelow(node, limit)),
        1 => (0..12u8).prop_map(CountBelow),
        1 => (0..VARIABLES).prop_map(KeyIsCount),
    ];
    (plain, any::<bool>()).prop_map(|(test, holds)| if holds { test } else { Not(Box::new(test)) })
}

fn statement() -> impl Strategy<Value = Statement> {
    let simple = prop_oneof![
        4 => (0..VARIABLES, term()).prop_map(|(to, from)| Set(to, from)),
        3 => (0..VARIABLES, select(&[0, 8][..]), term()).prop_map(|(node, link, to)| Store(node, link, to)),
        1 => (0..VARIABLES, proptest::option::of(0..4u8)).prop_map(|(node, key)| SetKey(node, key)),
        1 => (0..VARIABLES).prop_map(New),
        1 => (0..VARIABLES).prop_map(Free),
        1 => (-2..3i8).prop_map(Count),
    ];
    simple.prop_recursive(2, 6, 3, |inner| {
        let block = || proptest::collection::vec(inner.clone(), 0..3);
        prop_oneof![
            (test(), block(), block())
                .prop_map(|(test, then, otherwise)| If(test, then, otherwise)),
            block().prop_map(|body| While(Choice, body)),
        ]
    })
}

/// Puts `new` before, or in place of, the statement that `skip` counts down to.
fn mutate(block: &mut Vec<Statement>, skip: &mut isize, new: &Statement, replaces: bool) {
    for index in 0..block.len() {
        *skip -= 1;
        match &mut block[index] {
            _ if *skip == 0 => {
                drop(block.splice(index..index + usize::from(replaces), [new.clone()]))
            }
            If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|b| mutate(b, skip, new, replaces))
            }
            While(_, body) => mutate(body, skip, new, replaces),
            _ => {}
        }
    }
}

pub(crate) fn heap_program() -> impl Strategy<Value = HeapProgram> {
    let idiom = || prop_oneof![3 => select(idioms(0)), 1 => select(idioms(1))];
    let piece = prop_oneof![4 => idiom(), 1 => statement().prop_map(|one| vec![one])];
    let pieces = (select(idioms(0)[..8].to_vec()), proptest::collection::vec(piece, 1..5));
    let mutation = proptest::option::of((1..30isize, statement(), any::<bool>()));
    (pieces, select(helpers()), mutation, test()).prop_map(
        |((first, rest), mut helper, mutation, claim)| {
            let mut main = [first, rest.concat(), vec![Assert(claim)]].concat();
            if let Some((mut skip, new, replaces)) = mutation {
                [&mut main, &mut helper]
                    .into_iter()
                    .for_each(|b| mutate(b, &mut skip, &new, replaces));
            }
            HeapProgram { main, helper }
        },
    )
}

impl HeapProgram {
    pub(crate) fn module(&self) -> Module {
        let mut module = Module::new(64);
        let mut helper = Function::new("helper");
        helper.results.push(Type::Pointer);
        let argument = helper.add_parameter(Type::Pointer, None);
        Lowering::function(&mut helper, argument.into(), &self.helper);
        module.functions.push(helper);
        let mut main = Function::new("main");
        Lowering::function(&mut main, Operand::Null, &self.main);
        module.entry = Some(module.functions.push(main));
        module
    }
}

/// The pointer variables, and then the counter.
type Values = [Operand; VARIABLES + 1];

struct Lowering<'f> {
    builder: Builder<'f>,
    values: Values,
}

fn byte(value: u8) -> Operand {
    Operand::int(8, value.into())
}

impl Lowering<'_> {
    fn function(function: &mut Function, first: Operand, body: &[Statement]) {
        let results = function.results.len();
        let values = [first, Operand::Null, Operand::Null, Operand::Null, byte(0)];
        let mut lowering = Lowering { builder: Builder::new(function), values };
        lowering.block(body);
        lowering.builder.terminate(Terminator::Return(lowering.values[..results].to_vec()));
    }

    fn block(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        let count = self.values[VARIABLES];
        match *statement {
            Set(to, from) => self.values[to] = self.term(from),
            Store(node, link, to) => {
                let value = self.term(to);
                self.store(node, link, value);
            }
            SetKey(node, key) => self.store(node, KEY, key.map_or(count, byte)),
            New(to) => {
                let node = self.builder.alloc(Region::Heap, Operand::int(64, 24));
                for (offset, value) in [(0, Operand::Null), (8, Operand::Null), (KEY, byte(0))] {
                    let field = self.builder.offset(node, offset);
                    self.builder.store(value, field);
                }
                self.values[to] = node;
            }
            Free(node) => self.builder.effect(Op::Free(self.values[node])),
            Count(step) => {
                let step = byte(step as u8);
                let overflows = self
                    .builder
                    .value(Op::Overflows(OverflowOp::SignedAdd, count, step), Type::BOOL);
                let fits = self.builder.not(overflows);
                self.builder.assert(fits, Check::SignedOverflow, "the counter overflows");
                self.values[VARIABLES] = self.builder.binary(BinaryOp::Add, count, step);
            }
            Call(to, argument) => {
                let (callee, arguments) =
                    (Operand::Function(FunctionId::from_index(0)), vec![self.term(argument)]);
                self.values[to] = self.builder.value(Op::Call { callee, arguments }, Type::Pointer);
            }
            Assert(ref test) => {
                let holds = self.test(test);
                self.builder.assert(holds, Check::Assertion, "the claim fails");
            }
            If(ref test, ref then, ref otherwise) => {
                let holds = self.test(test);
                self.branch(holds, |this, holds| this.block(if holds { then } else { otherwise }));
            }
            While(ref test, ref body) => {
                let [head, inside, after] = [(); 3].map(|()| self.builder.add_block());
                let entry = self.jump(head);
                self.join(head, &[entry]);
                let at_head = self.values;
                let holds = self.test(test);
                self.builder.terminate(Terminator::Branch(holds, inside, after));
                self.builder.switch_to(inside);
                self.block(body);
                let (latch, values) = self.jump(head);
                let phis = &mut self.builder.function().blocks[head].phis;
                phis.iter_mut()
                    .zip(values)
                    .for_each(|(phi, value)| phi.incoming.push((latch, value)));
                self.builder.switch_to(after);
                self.values = at_head;
            }
        }
    }

    fn term(&mut self, term: Term) -> Operand {
        match term {
            Null => Operand::Null,
            Variable(variable) => self.values[variable],
            Link(node, link) => self.load(node, link, 0, Operand::Null),
        }
    }

    fn test(&mut self, test: &Test) -> Operand {
        let count = self.values[VARIABLES];
        let (comparison, left, right) = match *test {
            Choice => return self.builder.input("choice", Type::BOOL),
            Not(ref test) => (Comparison::Equal, self.test(test), Operand::FALSE),
            Equal(left, right) => (Comparison::Equal, self.term(left), self.term(right)),
            KeyBelow(node, limit) => {
                (Comparison::UnsignedLess, self.load(node, KEY, VARIABLES, byte(0)), byte(limit))
            }
            KeyIsCount(node) => (Comparison::Equal, self.load(node, KEY, VARIABLES, count), count),
            CountBelow(limit) => (Comparison::SignedLess, count, byte(limit)),
        };
        self.builder.compare(comparison, left, right)
    }

    /// The value passes the join in the variable `carrier`, which has its type.
    fn load(&mut self, node: usize, offset: i64, carrier: usize, otherwise: Operand) -> Operand {
        let (before, ty) = (self.values, self.builder.function().type_of(otherwise));
        let is_node = self.test(&is_node(Variable(node)));
        self.branch(is_node, |this, is_node| {
            let field = this.builder.offset(before[node], offset);
            this.values[carrier] = if is_node { this.builder.load(ty, field) } else { otherwise };
        });
        std::mem::replace(&mut self.values, before)[carrier]
    }

    fn store(&mut self, node: usize, offset: i64, value: Operand) {
        let is_node = self.test(&is_node(Variable(node)));
        let field = self.builder.offset(self.values[node], offset);
        self.branch(is_node, |this, is_node| {
            if is_node {
                this.builder.store(value, field);
            }
        });
    }

    fn branch(&mut self, condition: Operand, mut arm: impl FnMut(&mut Self, bool)) {
        let [then, otherwise, after] = [(); 3].map(|()| self.builder.add_block());
        self.builder.terminate(Terminator::Branch(condition, then, otherwise));
        let before = self.values;
        let ends = [(then, true), (otherwise, false)].map(|(block, holds)| {
            self.builder.switch_to(block);
            self.values = before;
            arm(self, holds);
            self.jump(after)
        });
        self.join(after, &ends);
    }

    fn jump(&mut self, target: BlockId) -> (BlockId, Values) {
        let source = self.builder.block();
        self.builder.terminate(Terminator::Jump(target));
        (source, self.values)
    }

    fn join(&mut self, block: BlockId, sources: &[(BlockId, Values)]) {
        self.builder.switch_to(block);
        for variable in 0..=VARIABLES {
            let ty = self.builder.function().type_of(self.values[variable]);
            let incoming = sources.iter().map(|(source, values)| (*source, values[variable]));
            self.values[variable] = self.builder.phi(ty, incoming.collect());
        }
    }
}
