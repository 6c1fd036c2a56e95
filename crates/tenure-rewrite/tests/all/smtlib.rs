//! Reading and printing scripts.

use tenure_rewrite::smtlib::{Command, Limits, Script};
use tenure_rewrite::{Op, Options, Terms};

use crate::random::{Pool, Random, for_seeds};
use crate::z3;

const SCRIPT: &str = r#"; Uses most of the language.
(set-option :produce-models true)
(set-info :source |two
lines|)
(set-logic ALL)
(define-sort Table (T) (Array T T))
(declare-sort Thing 0)
(declare-fun |an index| () (_ BitVec 8))
(declare-fun t!1 () (Table (_ BitVec 8)))
(declare-const thing Thing)
(declare-fun f (Thing (_ BitVec 8)) Bool)
(define-fun next ((i (_ BitVec 8))) (_ BitVec 8) (bvadd i (_ bv1 8)))
(define-fun far ((j (_ BitVec 8))) (_ BitVec 8) (let ((i (next j))) (next (bvadd i |an index|))))
(push 2)
(declare-const k (_ BitVec 8))
(assert (= k ((_ rotate_left 3) (far #b00000001))))
(assert (! (distinct k (select (store t!1 (next k) #x00) k) (bvnor k k)) :named apart))
(check-sat)
(assert (let ((|an index| k) (k |an index|)) (bvult (far k) |an index|)))
(check-sat-assuming ((not apart)))
(pop 1)
(declare-const k Bool)
(assert (=> k (f thing ((_ repeat 8) (bvcomp (far #x01) #x03))) (not (f thing #xff))))
(echo "a ""string"" (with; oddities")
(check-sat-assuming (k))
(assert (and k (f thing #xff) (= |an index| #x00)))
(check-sat)
(pop 1)
(assert (= (select ((as const (Table (_ BitVec 8))) #x07) |an index|) |an index|))
(check-sat)
(get-value ((far (far #x00))))
(exit)"#;

fn simplified(text: &str) -> Result<String, String> {
    let mut terms = Terms::new();
    let script = Script::parse(&mut terms, text).map_err(|error| error.to_string())?;
    Ok(script.print(&mut terms).unwrap())
}

#[test]
fn z3_answers_a_script_as_before() {
    let (before, mut after) = (z3::answers(SCRIPT), z3::answers(&simplified(SCRIPT).unwrap()));
    assert!(before[5..] == ["sat", "(((far (far #x00)) #x12))"], "{before:?}");
    assert!(after.pop().unwrap().ends_with(" #x12))"));
    assert_eq!(before[..6], after);
}

#[test]
fn answers_name_what_the_script_named() {
    let scripts = [
        "(declare-const x (_ BitVec 8)) (declare-const p Bool) (declare-const q Bool)
         (assert (= x #x05)) (assert (= p (bvult x #x09))) (assert (= (bvult x #x02) q))
         (check-sat) (get-value (x p (bvadd x #x01)))
         (check-sat-assuming (p q)) (get-unsat-assumptions)
         (check-sat-assuming ((not p))) (get-unsat-assumptions)",
        "(declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8))
         (assert (! (bvult x y) :named t!1))
         (assert (bvult (bvmul x y) (bvudiv (bvmul x y) y)))
         (assert (! (bvult y x) :named t!2))
         (check-sat) (get-unsat-core)",
        "(declare-const |-1| (_ BitVec 1)) (declare-const |-0.5| Bool) (declare-const t!1 Bool)
         (declare-fun f (Bool) Bool)
         (assert (! (and |-0.5| ((as f Bool) t!1)) :named one :named other))
         (assert (= other (= |-1| #b1) t!1))
         (check-sat) (get-value (|-1| |-0.5| t!1))",
    ];
    for script in scripts {
        let script = format!(
            "(set-option :produce-unsat-cores true) (set-option :produce-unsat-assumptions true)
             {script}"
        );
        let before = z3::answers(&script);
        assert!(before.len() > 1 && !before.concat().contains("error"), "{before:?}");
        assert_eq!(z3::answers(&simplified(&script).unwrap()), before);
    }
}

#[test]
fn symbols_stay_clear_of_reserved_words_and_of_the_logic() {
    let printed = |logic: &str, name: &str| {
        let text = format!("(set-logic {logic}) (declare-const |{name}| Bool) (assert |{name}|)");
        simplified(&text).map(|text| text.lines().last().unwrap().to_owned())
    };
    for name in ["check-sat", "define-fun", "assert", "NUMERAL", "-1", "a b"] {
        assert_eq!(printed("QF_BV", name), Ok(format!("(assert |{name}|)")));
    }
    for (logic, name) in [("QF_BV", "let"), ("QF_BV", "select"), ("QF_UF", "bvcomp")] {
        assert_eq!(printed(logic, name), Ok(format!("(assert {name}!1)")));
    }
    assert!(printed("QF_ABV", "select").unwrap_err().ends_with("is already declared"));
    // In the logic `ALL`, arithmetic would have the name.
    let text = simplified("(set-logic QF_UF) (declare-sort U 0) (declare-fun exp (U) U)").unwrap();
    assert!(text.starts_with("(set-logic QF_UFBV)\n(declare-fun exp "), "{text}");
}

#[test]
fn files_saved_elsewhere_read_the_same() {
    let text = "(declare-const p Bool) ; note\n(assert p)\n";
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n").trim_end());
    assert_eq!(simplified(&saved), simplified(text));
    assert_eq!(simplified(""), Ok(String::new()));
}

#[test]
fn faults_name_their_line_and_column() {
    let faults = [
        ("(assert (= x x)", "line 2, column 1: this `(` is never closed"),
        ("(assert true))", "line 2, column 14: this `)` closes nothing"),
        ("(assert |é x)", "line 2, column 9: this `|` is never closed"),
        ("(assert\n  (bvult x y))", "line 3, column 12: unknown or unsupported symbol `y`"),
        (
            "(assert (= x #b1))",
            "line 2, column 9: `=` does not apply to (_ BitVec 8), (_ BitVec 1)",
        ),
        (
            "(assert x)",
            "line 2, column 9: expected a term of sort Bool, found one of sort (_ BitVec 8)",
        ),
        ("(assert (= x #xzz))", "line 2, column 14: expected a bit-vector literal, found `#xzz`"),
        ("(declare-const n Int)", "line 2, column 18: unknown or unsupported sort `Int`"),
        ("(declare-const x Bool)", "line 2, column 16: `x` is already declared"),
        (
            "(assert (forall ((p Bool)) p))",
            "line 2, column 9: quantifiers and other binders are unsupported",
        ),
        ("(push 1) (pop 2)", "line 2, column 10: this pops more than was pushed"),
        (
            "(define-fun f ((p Bool)) Bool (f p))",
            "line 2, column 31: unknown or unsupported symbol `f`",
        ),
        (
            "(define-sort S () S) (declare-const s S)",
            "line 2, column 19: this sort is nested too deeply",
        ),
        ("(assert (= x (_ bv0 99999)))", "line 2, column 14: a bit-vector has 1 to 65536 bits"),
        (
            "(get-value (((_ repeat 4000000000) x)))",
            "line 2, column 13: (_ BitVec 4294967295) is unsupported",
        ),
    ];
    for (text, message) in faults {
        let error = simplified(&format!("(declare-const x (_ BitVec 8))\n{text}")).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn definitions_that_explode_meet_the_limit() {
    let mut text = String::from("(define-fun f0 ((x (_ BitVec 8))) (_ BitVec 8) (bvmul x x))");
    for level in 0..40 {
        text += &format!(
            "(define-fun f{} ((x (_ BitVec 8))) (_ BitVec 8) (f{level} (f{level} x)))",
            level + 1
        );
    }
    let mut limits = Limits::default();
    limits.max_terms = 10_000;
    let error = Script::parse_within(&mut Terms::new(), &text, limits).unwrap_err();
    assert_eq!(error.message, "the script expands to more than the limit of 10000 terms");
    limits.max_bytes = 100;
    let error = Script::parse_within(&mut Terms::new(), &text, limits).unwrap_err();
    assert_eq!(error.message, "the script is longer than the limit of 100 bytes");
}

#[test]
fn output_keeps_sharing() {
    let lets = "(let ((x (bvmul x x))) ".repeat(100);
    let text =
        format!("(declare-const x (_ BitVec 8)) (assert {lets}(= x #x01){})", ")".repeat(100));
    assert_eq!(simplified(&text).unwrap().matches("bvmul").count(), 100);
}

#[test]
fn a_term_nested_a_million_deep_is_read_and_printed() {
    let (opened, closed) = ("(f ".repeat(1_000_000), ")".repeat(1_000_000));
    let printed =
        simplified(&format!("(declare-fun f (Bool) Bool) (assert {opened}true{closed})")).unwrap();
    assert_eq!(printed.matches("(f ").count(), 1_000_000);
}

#[test]
fn damaged_scripts_are_refused_or_printed_readably() {
    let memory = "(declare-const m (_ Memory 8)) (declare-const p (_ Pointer 8)) (declare-const x (_ BitVec 8))
        (assert (ptr.le p (mem.read-ptr (mem.copy (mem.write m p p) (ptr.add p x) (mem.set m p x #x02) p x) p)))
        (assert (= ((_ extract 7 0) ((_ mem.read 16) ((as const (_ Memory 8)) x) p)) (ptr.address p)))";
    let split = |text: &str| -> Vec<String> {
        text.replace('(', "( ")
            .replace(')', " )")
            .replace('\n', " \n ")
            .split(' ')
            .map(String::from)
            .collect()
    };
    let originals = [split(SCRIPT), split(memory)];
    let oddities = [
        "0",
        "1",
        "65536",
        "4294967295",
        "_",
        "!",
        "as",
        "let",
        "\"",
        "|",
        "\0",
        "é",
        "#b",
        "()",
        "bv",
    ];
    for_seeds(3000, |mut random| {
        let mut words = originals[random.below(2) as usize].clone();
        for _ in 0..=random.below(2) {
            let [at, other] = [(); 2].map(|()| random.below(words.len() as u32) as usize);
            match random.below(4) {
                0 => words[at] = random.pick(&oddities).into(),
                1 => words[at].clear(),
                _ => words[at] = words[other].clone(),
            }
        }
        if let Ok(printed) = simplified(&words.join(" ")) {
            assert_eq!(simplified(&printed).err(), None, "{printed}");
        }
    });
}

/// A check that is unsatisfiable if the terms of a random pool equal their
/// originals, and have the values that evaluation gives.
fn claim_random_terms(random: &mut Random) -> String {
    let Pool { mut terms, variables, pairs } = Pool::new(random, &[2, 5], 25);
    let mut model = random.model(&terms, &variables);
    let has_value = |terms: &mut Terms, term, model: &mut _| {
        let value = terms.evaluate(term, model);
        let value = if terms.sort(term).scalar_width() == Some(0) {
            terms.bool(!value.is_zero())
        } else {
            terms.bits(value)
        };
        terms.verbatim(Op::Eq, &[term, value])
    };
    let assigned: Vec<_> =
        variables.iter().map(|&variable| has_value(&mut terms, variable, &mut model)).collect();
    let assigned = terms.all(assigned);
    let mut claims = tenure_rewrite::Term::TRUE;
    for pair in pairs {
        let valued = has_value(&mut terms, pair[1], &mut model);
        for claim in
            [terms.verbatim(Op::Eq, &pair), terms.verbatim(Op::Implies, &[assigned, valued])]
        {
            claims = terms.verbatim(Op::And, &[claims, claim]);
        }
    }
    let wrong = terms.verbatim(Op::Not, &[claims]);
    let mut script = Script::default();
    script.commands.push(Command::Assert { formula: wrong, name: None });
    format!("(push) {} (check-sat) (pop)\n", script.print(&mut terms).unwrap())
}

/// Stores and selects on small arrays, with indices that wrap.
fn array_term(random: &mut Random, is_array: bool, depth: u32) -> String {
    let kind = if depth == 0 { 0 } else { random.below(8) };
    let leaf = match (is_array, random.below(4)) {
        (true, 0) => "((as const (Array (_ BitVec 4) (_ BitVec 4))) i)".into(),
        (true, _) => random.pick(&["a", "b"]).into(),
        (false, 0) => format!("#x{:x}", random.below(16)),
        (false, _) => format!(
            "(bvadd {} #x{})",
            random.pick(&["i", "i", "j", "(bvand j #x6)"]),
            random.pick(&["0", "1", "f", "9"])
        ),
    };
    let mut term = |is_array, less: u32| array_term(random, is_array, depth.saturating_sub(less));
    match (is_array, kind) {
        (_, 0) => leaf,
        (true, 1) => {
            format!("(ite (bvult i {}) {} {})", term(false, 9), term(true, 1), term(true, 2))
        }
        (true, _) => format!("(store {} {} {})", term(true, 1), term(false, 6), term(false, 4)),
        (false, _) => format!("(select {} {})", term(true, 1), term(false, 6)),
    }
}

fn claim_random_selects(random: &mut Random) -> String {
    let mut options = Options::default();
    (options.store_maps, options.address_ranges) = (random.below(4) > 0, random.below(4) > 0);
    let (mut terms, original) = (Terms::with_options(options), array_term(random, false, 7));
    let arrays =
        ["a", "b"].map(|name| format!("(declare-const {name} (Array (_ BitVec 4) (_ BitVec 4)))"));
    let words = ["i", "j", "r"].map(|name| format!("(declare-const {name} (_ BitVec 4))"));
    let text = format!(
        "{} {} (assert (bvule r {original})) (assert (bvuge r {original}))",
        arrays.concat(),
        words.concat()
    );
    let printed = Script::parse(&mut terms, &text).unwrap().print(&mut terms).unwrap();
    format!("(push) {printed} (assert (distinct r {original})) (check-sat) (pop)\n")
}

#[test]
fn z3_proves_random_terms_equal_to_their_simplified_forms() {
    for_seeds(2, |mut random| {
        let claims = [claim_random_terms, claim_random_selects].repeat(40);
        let claims: Vec<String> = claims.iter().map(|claim| claim(&mut random)).collect();
        let answers = z3::answers(&claims.concat());
        for (index, claim) in claims.iter().enumerate() {
            assert_eq!(answers[index], "unsat", "{claim}");
        }
    });
}
