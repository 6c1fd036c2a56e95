//! Each rule fires on its examples, and Z3 proves that the result equals what was written.

use tenure_rewrite::smtlib::{Command, Script};
use tenure_rewrite::{Op, Terms};

use crate::z3;

const DECLARATIONS: &str = "
    (declare-const p Bool) (declare-const q Bool) (declare-const r Bool)
    (declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8)) (declare-const z (_ BitVec 8))
    (declare-const u (_ BitVec 4)) (declare-const v (_ BitVec 4))
    (declare-const w (_ BitVec 16)) (declare-const o (_ BitVec 32))
    (declare-const a (Array (_ BitVec 8) (_ BitVec 8))) (declare-const m (_ Memory 8))";

/// Abbreviations that both the rewriter and Z3 read.
const ABBREVIATIONS: &str = "
    (define-fun zext ((n (_ BitVec 4))) (_ BitVec 8) ((_ zero_extend 4) n))
    (define-fun sext ((n (_ BitVec 4))) (_ BitVec 8) ((_ sign_extend 4) n))
    (define-fun one ((i (_ BitVec 8))) (_ Pointer 8) (ptr #x00000001 i))
    (define-fun two ((i (_ BitVec 8))) (_ Pointer 8) (ptr #x00000002 i))";

/// The theory of memory for Z3: a pointer is its two parts joined, and a memory is an array.
const THEORY: &str = "
    (define-sort P () (_ BitVec 40)) (define-sort B () (_ BitVec 8)) (define-sort M () (Array P B))
    (declare-fun base ((_ BitVec 32)) B) (assert (= (base #x00000000) #x00))
    (define-fun ptr ((b (_ BitVec 32)) (i B)) P (concat b i))
    (define-fun ptr.object ((s P)) (_ BitVec 32) ((_ extract 39 8) s))
    (define-fun ptr.offset ((s P)) B ((_ extract 7 0) s))
    (define-fun ptr.address ((s P)) B (bvadd (base (ptr.object s)) (ptr.offset s)))
    (define-fun ptr.add ((s P) (d B)) P (ptr (ptr.object s) (bvadd (ptr.offset s) d)))
    (define-fun ptr.diff ((s P) (t P)) B (bvsub (ptr.offset s) (ptr.offset t)))
    (define-fun same ((s P) (t P)) Bool (= (ptr.object s) (ptr.object t)))
    (define-fun ptr.lt ((s P) (t P)) Bool (and (same s t) (bvult (ptr.offset s) (ptr.offset t))))
    (define-fun ptr.le ((s P) (t P)) Bool (or (ptr.lt s t) (= s t)))
    (define-fun in ((k P) (s P) (n B)) Bool (and (same k s) (bvult (ptr.diff k s) n)))
    (define-fun read8 ((h M) (s P)) B (select h s))
    (define-fun read16 ((h M) (s P)) (_ BitVec 16) (concat (select h (ptr.add s #x01)) (select h s)))
    (define-fun write8 ((h M) (s P) (e B)) M (store h s e))
    (define-fun write16 ((h M) (s P) (e (_ BitVec 16))) M
      (store (store h s ((_ extract 7 0) e)) (ptr.add s #x01) ((_ extract 15 8) e)))
    (define-fun mem.set ((h M) (s P) (e B) (n B)) M (lambda ((k P)) (ite (in k s n) e (select h k))))
    (define-fun mem.copy ((h M) (s P) (g M) (t P) (n B)) M
      (lambda ((k P)) (ite (in k s n) (select g (ptr.add t (ptr.diff k s))) (select h k))))
    (define-fun uoverflow ((i (_ BitVec 4)) (j (_ BitVec 4))) Bool
      (distinct (bvmul ((_ zero_extend 4) i) ((_ zero_extend 4) j)) ((_ zero_extend 4) (bvmul i j))))
    (define-fun soverflow ((i (_ BitVec 4)) (j (_ BitVec 4))) Bool
      (distinct (bvmul ((_ sign_extend 4) i) ((_ sign_extend 4) j)) ((_ sign_extend 4) (bvmul i j))))
    (define-fun start () M (lambda ((k P)) (m (ptr.object k) (ptr.offset k))))";

/// The names above in the rewriter's own spelling.
const SPELLINGS: [(&str, &str); 7] = [
    ("uoverflow", "bvumulo"),
    ("soverflow", "bvsmulo"),
    ("read8", "(_ mem.read 8)"),
    ("read16", "(_ mem.read 16)"),
    ("write8", "mem.write"),
    ("write16", "mem.write"),
    ("start", "m"),
];

/// Each line is a rule's name and a term on which it fires.
const EXAMPLES: &str = include_str!("rules.txt");

/// Checks that `rule` fires on `example`, and gives a script that is unsatisfiable if it was right.
fn claim(rule: &str, example: &str) -> String {
    let ours = SPELLINGS.iter().fold(example.to_owned(), |text, (from, to)| text.replace(from, to));
    let mut terms = Terms::new();
    let text = format!("{DECLARATIONS} {ABBREVIATIONS} (get-value ({ours}))");
    let mut script =
        Script::parse(&mut terms, &text).unwrap_or_else(|error| panic!("{example}: {error}"));
    assert!(
        terms.rule_counts().any(|(fired, count)| fired == rule && count > 0),
        "{rule}: {example}"
    );

    let Some(Command::GetValue(wanted)) = script.commands.pop() else { unreachable!() };
    let result = terms.fresh("result", terms.sort(wanted[0]));
    let formula = terms.verbatim(Op::Eq, &[result, wanted[0]]);
    script.commands.push(Command::Assert { formula, name: None });
    let simplified = script.print(&mut terms).unwrap();
    let abbreviations = ABBREVIATIONS.replace("(_ Pointer 8)", "P");
    format!(
        "(push) {simplified} {THEORY} {abbreviations} (assert (distinct result {example})) (check-sat) (pop)\n"
    )
}

#[test]
fn every_rule_fires_and_is_proved() {
    let examples: Vec<(&str, &str)> =
        EXAMPLES.lines().filter_map(|line| line.split_once(' ')).collect();
    for (rule, _) in Terms::new().rule_counts() {
        assert!(examples.iter().any(|example| example.0 == rule), "{rule} has no example");
    }
    let answers = z3::answers(
        &examples.iter().map(|(rule, example)| claim(rule, example)).collect::<String>(),
    );
    for (index, example) in examples.iter().enumerate() {
        assert_eq!(answers[index], "unsat", "{example:?}");
    }
}

#[test]
fn a_wrong_claim_is_refuted() {
    let claim = claim("r-hit", "(read8 (write8 start (one #x01) y) (one #x01))")
        .replace("(one #x01) y", "(one z) y");
    assert_eq!(z3::answers(&claim), ["sat"]);
}
