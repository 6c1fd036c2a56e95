use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tenure_ir::{BlockId, Builder, Function, Module, Op, Operand, Terminator, Type};

const EVERYTHING: &str = include_str!("everything.osea");

fn main_with(body: &str) -> String {
    format!("fun main() {{\n{body}\nhalt\n}}")
}

fn first_op(body: &str) -> Op {
    let module = Module::parse(&main_with(body)).unwrap();
    module.functions[module.entry.unwrap()].blocks[BlockId::ENTRY].instructions[0].op.clone()
}

#[test]
fn every_construct_prints_as_it_was_written() {
    assert_eq!(Module::parse(EVERYTHING).unwrap().to_string(), EVERYTHING);
}

#[test]
fn a_mark_carriage_returns_and_no_last_newline_change_nothing() {
    let saved = format!("\u{feff}{}", EVERYTHING.trim_end().replace('\n', "\r\n"));
    assert_eq!(Module::parse(&saved), Module::parse(EVERYTHING));
}

#[test]
fn awkward_register_names_are_made_distinct() {
    let mut main = Function::new("main");
    let names = ["x", "x", "m0", "load", "a b", "r0", "", "i32", "7"];
    let parameters = names.map(|name| main.add_parameter(Type::Int(8), Some(name.into())).into());
    main.results = vec![Type::Int(8); names.len()];
    Builder::new(&mut main).terminate(Terminator::Return(parameters.into()));
    let mut module = Module::new(64);
    module.functions.push(main);

    let parsed = Module::parse(&module.to_string()).unwrap();
    assert_eq!(parsed.entry, None);
    let blocks = |module: &Module| module.functions.values().next().unwrap().blocks.clone();
    assert_eq!(blocks(&parsed), blocks(&module));
}

#[test]
fn types_come_from_uses() {
    let body = "p = malloc 16\nq = load p\nx = load q + 8\nassert x == nd_short() + 1";
    let text = Module::parse(&main_with(body)).unwrap().to_string();
    for line in ["%q: ptr = load %p", "= ptradd %q [8 * 1]", "%x: i16 = load"] {
        assert!(text.contains(line), "{line} is not in {text}");
    }
}

#[test]
fn mk_own_takes_a_size_where_caches_are_summaries() {
    assert_eq!(first_op("p = mk_own 42"), Op::MakeOwned(Operand::int(64, 8)));
    assert_eq!(first_op("p = mk_own 42\nr = get_cache p"), Op::MakeOwned(Operand::int(64, 42)));
    assert_eq!(first_op("p = mk_own 0, 42"), Op::MakeOwned(Operand::int(64, 42)));
}

#[test]
fn faults_are_named_and_placed() {
    let memory = "m0 = mem.init()\np, m1 = malloc 8, m0\n";
    let cases = [
        (format!("{memory}r = load p, m0"), 4, "`m0` is stale: the current memory is `m1`"),
        (
            format!("{memory}br true, A, B\nA:\nm2 = free p, m1\nbr B\nB:\nr = load p, m1"),
            9,
            "a phi",
        ),
        (format!("{memory}br A\nA:\nm2 = phi [m0, X]"), 6, "the label of a block"),
        (format!("{memory}m1 = free p, m1"), 4, "`m1` is defined twice"),
        (format!("{memory}assume m1 == 0"), 4, "`m1` is never defined"),
        (format!("{memory}q = mut_mkbor p\ndie q"), 5, "expected `mut_mksuc`"),
        (format!("{memory}r = p * 2"), 4, "2 is not a constant of type ptr"),
        ("r: i8 = 256".into(), 2, "256 is not a constant of type i8"),
        ("r: i8 = -129".into(), 2, "-129 is not a constant of type i8"),
        ("r = frobnicate 1".into(), 2, "unknown instruction `frobnicate`"),
        ("f(1)".into(), 2, "`f` is not declared"),
        ("r = 1\nr = 2".into(), 3, "`r` is defined twice"),
        ("r: i8 = 1\ns: i16 = r + r".into(), 3, "`s` has type i16, but `r` has type i8"),
        ("br true, A, B\nA:\nr = 1\nbr B\nB:\ns = r".into(), 7, "not defined on every path"),
        ("r = 1\nA:".into(), 3, "expected `br`"),
        ("unsupported \"open".into(), 2, "the string does not end"),
        (format!("r = {}1", "(".repeat(10_000)), 2, "nest at most 64 deep"),
    ];
    for (body, line, message) in cases {
        let error = Module::parse(&main_with(&body)).unwrap_err();
        assert!(error.line == line && error.message.contains(message), "{body:.200}\n{error}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 1500, failure_persistence: None, ..Config::default() })]

    #[test]
    fn damaged_text_is_refused_or_round_trips(edits in prop::collection::vec(any::<(u8, usize, usize)>(), 1..4)) {
        let mut pieces: Vec<&str> = EVERYTHING.split_inclusive([' ', '\n', '(', '[', ',']).collect();
        for (kind, a, b) in edits {
            let (a, b) = (a % pieces.len(), b % pieces.len());
            match kind % 4 {
                0 => _ = pieces.remove(a),
                1 => pieces[a] = pieces[b],
                2 => pieces.insert(a, pieces[b]),
                _ => pieces[a] = ["é", "}", "{", "\n", "0 ", "99999999999 ", "i0 ", "\\", "-"][b % 9],
            }
        }
        if let Ok(module) = Module::parse(&pieces.concat()) {
            let text = module.to_string();
            prop_assert_eq!(Module::parse(&text).map(|again| again.to_string()), Ok(text));
        }
    }
}
