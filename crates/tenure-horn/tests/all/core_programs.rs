//! Random programs of the core language. Each has so few inputs that the interpreter runs them all.

use std::cell::Cell;

use proptest::prelude::*;
use tenure_engine::{Check, Engine, Verdict};
use tenure_horn::cor::Operand::{Copy, Move};
use tenure_horn::cor::Statement::{Assert, Assign, Swap};
use tenure_horn::cor::{
    BinaryOp, Block, Data, Ending, Function, IntType, Operand, Place, Program, Proof, Rvalue,
    Statement, Terminator, Type, Value, Variant,
};

use crate::support::{budget, has_solution, runner, some_run};

const SMALL: IntType = IntType { bits: 3, signed: true };
const COUNTER: IntType = IntType { bits: 8, signed: false };
const OPERATORS: [BinaryOp; 10] = {
    use BinaryOp::{Add, BitAnd, BitOr, BitXor, Div, Mul, Rem, Shl, Shr, Sub};
    [Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr]
};

/// The kind of a statement, and two numbers that pick its places.
type Recipe = (u8, usize, usize);

fn int(value: usize) -> Operand {
    Operand::Int(((value % 8) as i32 - 4).into(), SMALL)
}

fn mutable(ty: &Type) -> Type {
    Type::Mutable(Box::new(ty.clone()))
}

pub(crate) fn block(statements: Vec<Statement>, terminator: Terminator) -> Block {
    Block::new(
        statements.into_iter().map(|statement| (statement, Default::default())).collect(),
        terminator,
    )
}

fn branch(condition: &Place, then: usize, otherwise: usize) -> Terminator {
    Terminator::Switch(Copy(condition.clone()), vec![(0.into(), otherwise)], then)
}

/// Returns the reference to the larger value, after at most one recursive call.
fn larger() -> Function {
    let reference = mutable(&Type::Int(SMALL));
    let mut function = Function::new("larger", 2, vec![(String::new(), reference); 3]);
    let ([result, a, b], is_first) = ([0, 1, 2].map(Place::local), function.local("", Type::Bool));
    function.blocks = vec![
        block(
            vec![Assign(
                is_first.clone(),
                Rvalue::Binary(BinaryOp::Ge, Copy(a.deref()), Copy(b.deref())),
            )],
            branch(&is_first, 1, 2),
        ),
        block(vec![Assign(result.clone(), Rvalue::Use(Move(a.clone())))], Terminator::Return),
        block(vec![Assign(result, Rvalue::Call(1, vec![Move(b), Move(a)]))], Terminator::Return),
    ];
    function
}

struct Writer {
    main: Function,
    /// The owned integers first.
    integers: Vec<Place>,
    references: Vec<Place>,
    nested: Place,
    option: Place,
    flag: Place,
    open: Vec<Statement>,
}

impl Writer {
    fn new() -> Self {
        let small = Type::Int(SMALL);
        let mut main = Function::new("main", 0, vec![(String::new(), Type::UNIT)]);
        let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| main.local(name, small.clone()));
        let pair = main
            .local("pair", Type::Tuple(vec![small.clone(), Type::Box(Box::new(small.clone()))]));
        let boxed = main.local("", Type::Box(Box::new(small.clone())));
        let (list, tail) =
            (main.local("list", Type::Data(1)), main.local("", Type::Box(Box::new(Type::Data(1)))));
        let [r, s] = ["r", "s"].map(|name| main.local(name, mutable(&small)));
        let (nested, option) =
            (main.local("nested", mutable(&mutable(&small))), main.local("option", Type::Data(0)));
        let mut open = vec![
            Assign(a.clone(), Rvalue::Input("a".into())),
            Assign(b.clone(), Rvalue::Use(int(5))),
            Assign(c.clone(), Rvalue::Use(int(6))),
            Assign(d.clone(), Rvalue::Use(int(3))),
            Assign(boxed.clone(), Rvalue::Box(int(7))),
            Assign(pair.clone(), Rvalue::Aggregate(0, vec![int(4), Move(boxed)])),
            Assign(list.clone(), Rvalue::Aggregate(0, vec![])),
            Assign(r.clone(), Rvalue::Borrow(c.clone())),
            Assign(s.clone(), Rvalue::Borrow(d.clone())),
        ];
        for head in [2, 1] {
            open.push(Assign(tail.clone(), Rvalue::Box(Move(list.clone()))));
            open.push(Assign(
                list.clone(),
                Rvalue::Aggregate(1, vec![int(head), Move(tail.clone())]),
            ));
        }
        let second = list.field(1, 1).deref().field(1, 0);
        let references = vec![r, s, nested.deref(), option.field(1, 0)];
        let owned =
            [a, b, c, d, pair.field(0, 0), pair.field(0, 1).deref(), list.field(1, 0), second];
        let integers = owned
            .into_iter()
            .chain(references.iter().chain(&references).map(Place::deref))
            .collect();
        Self { flag: main.local("", Type::Bool), main, integers, references, nested, option, open }
    }

    fn statements(&mut self, (kind, x, y): Recipe) -> Vec<Statement> {
        let integer = |index: usize| self.integers[index % self.integers.len()].clone();
        let reference = |index: usize| self.references[index % self.references.len()].clone();
        let [first, second] = [(); 2].map(|()| self.main.local("", mutable(&Type::Int(SMALL))));
        let borrow = |holder: &Place, index| Assign(holder.clone(), Rvalue::Borrow(integer(index)));
        match kind {
            0..=3 => {
                vec![Assign(integer(x), Rvalue::Binary(BinaryOp::Add, Copy(integer(x)), int(y)))]
            }
            4 => vec![Assign(
                integer(x),
                Rvalue::Binary(OPERATORS[x * y % 10], Copy(integer(y)), int(x + y)),
            )],
            5 => vec![Assign(
                integer(x),
                Rvalue::Binary(OPERATORS[x * y % 10], Copy(integer(x)), Copy(integer(y))),
            )],
            6 | 7 => vec![borrow(&reference(x), y)],
            8 => vec![Assign(reference(x), Rvalue::Use(Move(reference(y))))],
            9 => vec![Assign(self.nested.clone(), Rvalue::Borrow(reference(x)))],
            10 => vec![Swap(reference(x), reference(y))],
            11 => vec![Swap(integer(x), integer(y))],
            12 => vec![
                borrow(&first, x),
                Assign(self.option.clone(), Rvalue::Aggregate(1, vec![Move(first)])),
            ],
            _ => vec![
                borrow(&first, x),
                borrow(&second, y),
                Assign(reference(x + y), Rvalue::Call(1, vec![Move(first), Move(second)])),
            ],
        }
    }

    fn extend(&mut self, recipes: &[Recipe]) {
        for &recipe in recipes {
            let statements = self.statements(recipe);
            self.open.extend(statements);
        }
    }

    fn close(&mut self, terminator: Terminator) {
        self.main.blocks.push(block(std::mem::take(&mut self.open), terminator));
    }
}

/// `parts[0]; for _ in 0..rounds { parts[1] }; if input { parts[2] } else { parts[3] }; parts[4];
/// assert!(place != value)`
fn program(parts: &[Vec<Recipe>; 5], rounds: u8, (place, value): (usize, usize)) -> Program {
    let mut writer = Writer::new();
    let (count, flag) = (writer.main.local("count", Type::Int(COUNTER)), writer.flag.clone());
    let counted =
        |op, by: u8| Rvalue::Binary(op, Copy(count.clone()), Operand::Int(by.into(), COUNTER));
    writer.extend(&parts[0]);
    writer.open.push(Assign(count.clone(), Rvalue::Use(Operand::Int(0.into(), COUNTER))));
    writer.close(Terminator::Goto(1));
    writer.open.push(Assign(flag.clone(), counted(BinaryOp::Lt, rounds)));
    writer.close(branch(&flag, 2, 3));
    writer.extend(&parts[1]);
    writer.open.push(Assign(count.clone(), counted(BinaryOp::Add, 1)));
    writer.close(Terminator::Goto(1));
    writer.open.push(Assign(flag.clone(), Rvalue::Input("side".into())));
    writer.close(branch(&flag, 4, 5));
    for side in &parts[2..4] {
        writer.extend(side);
        writer.close(Terminator::Goto(6));
    }
    writer.extend(&parts[4]);
    writer.open.push(Assign(
        flag.clone(),
        Rvalue::Binary(BinaryOp::Ne, Copy(writer.integers[place].clone()), int(value)),
    ));
    writer.open.push(Assert(Copy(flag), Check::Assertion, String::new()));
    writer.close(Terminator::Return);

    let variant = |index, fields: Vec<Type>| {
        Variant::new("", index, fields.into_iter().map(|ty| (String::new(), ty)).collect())
    };
    let mut program = Program::default();
    for fields in [
        vec![mutable(&Type::Int(SMALL))],
        vec![Type::Int(SMALL), Type::Box(Box::new(Type::Data(1)))],
    ] {
        program.data.push(Data::new("", vec![variant(0, vec![]), variant(1, fields)]));
    }
    program.functions = vec![writer.main, larger()];
    program
}

fn can_fail(proof: &Proof) -> bool {
    some_run(|choose| {
        let input = |ty: &Type| {
            Some(if *ty == Type::Bool {
                Value::Bool(choose(2) == 1)
            } else {
                Value::Int((i32::from(choose(8)) - 4).into())
            })
        };
        match proof.run(input, 10_000) {
            Ending::OutOfSteps => panic!("every run is short"),
            ending => matches!(ending, Ending::Failed(_)),
        }
    })
}

/// Keeps the statements that the checker accepts, and checks a value that the program can reach and one that it cannot.
fn compare(cases: u32, rounds: std::ops::Range<u8>, verdict: impl Fn(&Proof) -> Option<bool>) {
    let recipes = prop::collection::vec((0..5_usize, (0..14_u8, 0..48_usize, 0..48_usize)), 10..30);
    let decided = [Cell::new(0), Cell::new(0)];
    let test = |(recipes, rounds, place): (Vec<(usize, Recipe)>, u8, usize)| {
        let mut parts: [Vec<Recipe>; 5] = Default::default();
        for (part, recipe) in recipes {
            parts[part].push(recipe);
            if Proof::new(program(&parts, rounds, (place, 0)), 0).is_err() {
                parts[part].pop();
            }
        }
        let mut untried = [true, true];
        for value in 0..8 {
            let proof = Proof::new(program(&parts, rounds, (place, value)), 0).unwrap();
            let is_safe = !can_fail(&proof);
            if let Some(answer) = std::mem::take(&mut untried[usize::from(is_safe)])
                .then(|| verdict(&proof))
                .flatten()
            {
                prop_assert_eq!(answer, is_safe, "for the value {} and {:?}", value, parts);
                decided[usize::from(is_safe)].update(|count| count + 1);
            }
        }
        Ok(())
    };
    runner(cases).run(&(recipes, rounds, 0..8_usize), test).unwrap();
    assert!(
        decided.iter().all(|count| count.get() >= cases / 3),
        "too few were decided: {decided:?}"
    );
}

fn engine(proof: &Proof) -> Option<bool> {
    let verdict = proof.verify(&budget()).verdict;
    (verdict != Verdict::Unknown).then_some(verdict == Verdict::Verified)
}

#[test]
fn the_clauses_have_a_solution_exactly_if_no_run_fails() {
    compare(18, 0..4, |proof| has_solution(&proof.clauses()));
}

#[test]
fn the_engine_agrees_with_the_interpreter_after_fifty_iterations_and_more() {
    compare(6, 50..70, engine);
}
