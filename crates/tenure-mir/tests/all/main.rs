//! Translations of real rustc output: against native runs, and under damage.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use tenure_horn::cor::{Ending, Integers, Proof, Type, Value};
use tenure_mir::{Error, LIBRARY, RUSTC_FLAGS, Source, translate};

/// It digests what many constructs compute from two inputs. Natively it prints the digests, and
/// otherwise it asserts that a third input is the digest.
const TOUR: &str = include_str!("../programs/tour.rs");

fn rustc(path: &Path) -> Command {
    let mut command = Command::new("rustc");
    command.env("RUSTC_BOOTSTRAP", "1").args(["--edition=2021", "--cap-lints=allow"]).arg(path);
    command
}

struct Compiled {
    path: String,
    text: String,
    mir: String,
}

impl Compiled {
    fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program.rs");
        std::fs::write(&path, text).unwrap();
        let output = rustc(&path).args(RUSTC_FLAGS).args(["-o", "-"]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Self {
            path: path.display().to_string(),
            text: text.to_owned(),
            mir: String::from_utf8(output.stdout).unwrap(),
        }
    }

    fn translate(&self, mir: &str) -> Result<Proof, Error> {
        static LIBRARY_MIR: LazyLock<String> = LazyLock::new(|| Compiled::new(LIBRARY).mir);
        translate(
            &Source { path: &self.path, text: &self.text, mir },
            "main",
            Integers::Machine,
            || Some(LIBRARY_MIR.clone()),
        )
    }
}

/// The line on which a run with the inputs `a`, `b` and `digest` panics.
fn panic_line(proof: &Proof, inputs: [i64; 3]) -> Option<u32> {
    let mut inputs = inputs.into_iter();
    match proof.run(|_: &Type| Some(Value::Int(inputs.next()?.into())), 1_000_000) {
        Ending::Failed(violation) => Some(violation.place.line),
        Ending::Finished => None,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_tour_computes_what_it_does_natively() {
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("tour.rs"), folder.path().join("tour"));
    std::fs::write(&source, TOUR).unwrap();
    assert!(rustc(&source).args(["--cfg=native", "-o"]).arg(&binary).status().unwrap().success());
    let native = String::from_utf8(Command::new(&binary).output().unwrap().stdout).unwrap();
    let compiled = Compiled::new(TOUR);
    let proof = compiled.translate(&compiled.mir).unwrap();
    assert_eq!(native.lines().count(), 64);
    for line in native.lines() {
        let [a, b, digest] =
            line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<i64>>()[..]
        else {
            panic!("{line}")
        };
        assert_eq!(panic_line(&proof, [a, b, digest]), None, "{line}");
        assert!(panic_line(&proof, [a, b, digest ^ 1]).is_some());
    }
}

#[test]
fn a_panic_is_placed_at_its_macro() {
    let text = "\u{feff}fn rand<T>() -> T { unimplemented!() }\r\nfn main() {\r\n match rand::<u8>() {\r\n 4 => panic!(\"at {}\", 4),\r\n 5 => unreachable!(),\r\n 6 => todo!(),\r\n 7 => assert_eq!(1, 2),\r\n 8 => debug_assert!(1 > 2),\r\n _ => _ = None::<u8>.unwrap(),\r\n }\r\n}";
    let compiled = Compiled::new(text);
    let proof = compiled.translate(&compiled.mir.replace('\n', "\r\n")).unwrap();
    for line in 4..=9 {
        assert_eq!(panic_line(&proof, [line.into(), 0, 0]), Some(line));
    }
}

#[test]
fn what_prophecies_cannot_express_is_refused() {
    let programs = [
        ("fn main() { let mut x = 1; let p = &raw mut x; unsafe { *p = 2 } }", "a raw pointer"),
        ("fn main() { std::cell::Cell::new(1).set(2); }", "the type `Cell<i32>`"),
        (
            "struct D; impl Drop for D { fn drop(&mut self) { panic!() } } fn main() { let _d = D; }",
            "a destructor",
        ),
        ("static mut X: i32 = 0; fn main() { unsafe { X = 1 } }", "a raw pointer"),
        (
            "trait T { fn f(&self) {} } impl T for u8 {} fn main() { (&1u8 as &dyn T).f() }",
            "a trait object",
        ),
        (
            "trait T { fn f(&self) {} } macro_rules! m { () => { impl T for u8 { fn f(&self) { panic!() } } } } m!(); fn main() { 1u8.f() }",
            "`u8::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } struct W<A>(A); impl<A: S> T for W<A> { fn f() { panic!() } } macro_rules! m { () => { impl T for W<u32> {} } } m!(); fn main() { W::<u32>::f() }",
            "`W<u32>::f`",
        ),
        (
            "trait S { type B; } impl S for u8 { type B = u32; } trait T { fn f() {} } struct W<A>(A); impl<A: S> T for W<A> { fn f() { panic!() } } impl T for W<<u8 as S>::B> {} fn main() { W::<u8>::f() }",
            "`W<u8>::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} impl T for [u8; 2] { fn f() { panic!() } } fn main() { <[u8; 2]>::f() }",
            "`[u8]::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} struct W<A = u8>(A); impl T for W<u8> { fn f() { panic!() } } fn main() { W::<u8>::f() }",
            "a default for a type parameter",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} mod m { pub struct Option<A>(A); } impl T for Option<u8> { fn f() { panic!() } } fn main() { Option::<u8>::f() }",
            "`Option<u8>::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} struct Ordering; use std::cmp; impl T for cmp::Ordering { fn f() { panic!() } } fn main() { cmp::Ordering::f() }",
            "`Ordering::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} impl T for std::ffi::c_int { fn f() { panic!() } } fn main() { i32::f() }",
            "`i32::f`",
        ),
        (
            "trait S {} trait T { fn f() {} } impl<A: S> T for A {} impl T for std::fmt::Result { fn f() { panic!() } } impl S for u8 {} fn main() { u8::f() }",
            "`u8::f`",
        ),
        ("mod u8 { pub const MAX: u32 = 3; } fn main() { self::u8::MAX; }", "a module named `u8`"),
        (
            "const N: u8 = 1; fn f<const N: u8>() -> u8 { N } fn main() { f::<3>(); }",
            "a constant parameter",
        ),
        (
            "struct T; fn f<T>() {} fn main() { f::<u8>() }",
            "both a type and a generic parameter named `T`",
        ),
        (
            "fn f<T: Copy>(x: T) -> (T, T, T) { (x, x, x) } fn main() { f(f(f(f(f(1))))); }",
            "a very large type",
        ),
        (
            "fn rand<T>() -> T { unimplemented!() } fn main() { rand::<char>(); }",
            "an arbitrary `char`",
        ),
    ];
    for (text, construct) in programs {
        let compiled = Compiled::new(text);
        assert_eq!(
            compiled.translate(&compiled.mir).err().map(|error| error.construct).as_deref(),
            Some(construct),
            "{text}"
        );
    }
}

#[test]
fn damaged_mir_is_refused_or_translated_without_a_panic() {
    let compiled = Compiled::new(include_str!("../programs/small.rs"));
    let code = |line: &&str| !line.trim_start().starts_with("//") && !line.contains("Storage");
    let lines: Vec<&str> = compiled.mir.lines().filter(code).collect();
    assert!(compiled.translate(&lines.join("\n")).is_ok());
    let pieces = vec![
        "",
        "(",
        ")",
        "*",
        "_9",
        "_1",
        "9999999999999999999999",
        "<",
        ">",
        "\"",
        "é",
        "bb77",
        "&mut ",
        "}",
        "\n",
    ];
    let edits = (0..lines.len(), 0..70_usize, 0..4_usize, prop::sample::select(pieces));
    let config = Config { cases: 150, failure_persistence: None, ..Config::default() };
    let refused = std::cell::Cell::new(0);
    let test = |(line, column, length, piece): (usize, usize, usize, &str)| {
        let mut characters: Vec<char> = lines[line].chars().collect();
        let start = column.min(characters.len());
        characters.splice(start..(start + length).min(characters.len()), piece.chars());
        let edited: String = characters.into_iter().collect();
        match compiled
            .translate(&[&lines[..line], &[&edited], &lines[line + 1..]].concat().join("\n"))
        {
            Ok(proof) => _ = (proof.clauses(), proof.run(|_| None, 1000)),
            Err(_) => refused.update(|count| count + 1),
        }
        Ok(())
    };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
        .run(&edits, test)
        .unwrap();
    assert!(refused.get() > 20);
}
