//! `tenure run`, `tenure emit ir` and .osea files.

use std::fs;

use crate::support::{Output, root, tenure};

fn in_fixtures(args: &[&str]) -> Output {
    tenure(&root().join("fixtures"), args)
}

#[test]
fn the_inputs_decide_how_a_run_ends() {
    let with = |inputs| in_fixtures(&["run", "ownership/figure-7-escaped.c", "--input", inputs]);
    for (inputs, code, text) in [
        ("42,false", 0, "finished"),
        ("42,true,50", 1, "error[ownership]: write through a mutable borrow that has ended"),
        ("-1", 3, "an assumption at ownership/figure-7-escaped.c:10"),
        ("4200", 2, "4200 does not fit its input, which has 8 bits"),
    ] {
        let output = with(inputs);
        assert!(
            output.code == Some(code)
                && format!("{}{}", output.stdout, output.stderr).contains(text),
            "{output:#?}"
        );
    }
}

#[test]
fn an_allocation_fails_on_request() {
    let run = ["run", "semantics/unchecked-malloc.c", "--fail-allocation", "1"];
    assert_eq!(in_fixtures(&run[..2]).code, Some(0));
    assert!(in_fixtures(&run).stdout.contains("error[null-dereference]"));
}

#[test]
fn steps_show_what_pointers_cache() {
    let output = in_fixtures(&["run", "ownership/figure-2.osea", "--steps", "--machine", "m1"]);
    assert!(output.stdout.contains("R[q0] = (&block#1, 3, 42)"), "{output:#?}");
}

#[test]
fn emitted_text_has_the_verdict_of_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.osea");
    for source in [
        "semantics/realloc-invalidates-alias.c",
        "semantics/variadic-sum.c",
        "ownership/figure-7-broken.c",
    ] {
        let text = in_fixtures(&["emit", "ir", source]).stdout;
        fs::write(&copy, &text).unwrap();
        let copy = copy.to_str().unwrap();
        assert_eq!(in_fixtures(&["emit", "ir", copy]).stdout, text);
        let [first, second] = [source, copy].map(|file| {
            let report = in_fixtures(&["verify", "--format=json", file]).json();
            let violation = &report["violations"][0];
            [&report["verdict"], &violation["check"], &violation["line"]].map(Clone::clone)
        });
        assert_eq!(first, second);
    }
}

#[test]
fn the_condition_of_figure_7_has_no_memory_term() {
    let script = |file| in_fixtures(&["emit", "smt", "--memory-model=arrays", file]).stdout;
    let cached = script("ownership/figure-7.c");
    assert!(cached.contains("nd_char") && !cached.contains("Array"), "{cached}");
    assert!(script("ownership/figure-9.c").contains("Array"));
}

#[test]
fn a_faulty_text_is_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    for (text, message) in [
        ("fun main() {\n  die q\n  halt\n}", "bad.osea:2:3: `q` is never defined"),
        ("", "bad.osea: the entry point `main` is not defined"),
    ] {
        fs::write(folder.path().join("bad.osea"), text).unwrap();
        let output = tenure(folder.path(), &["verify", "bad.osea"]);
        assert!(output.code == Some(2) && output.stderr.contains(message), "{output:#?}");
    }
}
