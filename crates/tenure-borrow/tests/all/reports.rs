use tenure_borrow::{Machine, Sequence, Variant};
use tenure_ir::{Checks, InputKind, Violation};

use crate::{program, run};

fn violation(body: &str, rest: &str, inputs: &[u128]) -> Violation {
    run(body, rest, Checks::default(), inputs).violation().unwrap().clone()
}

fn labels(violation: &Violation) -> Vec<(u32, &str)> {
    violation.labels.iter().map(|label| (label.place.line, label.text.as_str())).collect()
}

#[test]
fn a_use_after_free_shows_three_places() {
    let found = violation("p = malloc 40\nfree p\nstore 10:i32, p", "", &[]);
    assert_eq!((found.place.line, &*found.message), (4, "write of 4 bytes to a freed block"));
    assert_eq!(labels(&found), [(2, "allocated here (40 bytes)"), (3, "freed here")]);
}

#[test]
fn a_breach_shows_the_use_the_borrow_and_its_end() {
    let body = "p = mk_own 1\nq = mut_mkbor p\ns = mut_mksuc p\nstore 2, s\nr = load q";
    let found = violation(body, "", &[]);
    assert_eq!(
        (found.place.line, &*found.message),
        (6, "read through a mutable borrow that has ended")
    );
    let end = (5, "ended here by a write through another pointer");
    assert_eq!(labels(&found), [(3, "mutable borrow made here"), end]);
}

#[test]
fn inputs_and_steps_have_source_names() {
    let shapes = "shape 0 = int 32\nshape 1 = array 0 count 2 stride 4
        shape 2 = struct size 12 [0: 0 name \"length\"] [4: 1 name \"items\"]";
    let body = "list = alloca 12 name \"list\" shape 2
        unused: i32 = uninitialized \"unused\"
        x = nd_int()
        bind.signed \"x\", x
        store x, list + 8
        length: i32 = load list
        assert length == x";
    let found = violation(body, shapes, &[0xffff_fffe]);
    let inputs: Vec<_> = found
        .inputs
        .iter()
        .map(|i| (i.kind, &*i.source, i.variable.as_deref(), &*i.text))
        .collect();
    let unset = (InputKind::Uninitialized, "list.length", None, "0");
    assert_eq!(inputs, [(InputKind::Nondet, "nd_int", Some("x"), "-2"), unset]);
    let trace: Vec<_> = found.trace.iter().map(|step| &step.text).collect();
    assert_eq!(trace, ["x = -2", "list.items[1] = -2"]);
}

#[test]
fn a_long_trace_keeps_its_end() {
    let body = "A:\nbr B\nB:\ni = phi [0, A], [j, B]\nbind.signed \"i\", i\nj = i + 1\nbr j < 1000, B, C\nC:\nassert false";
    let trace = violation(body, "", &[]).trace;
    assert_eq!(trace[0].text, "(800 earlier steps are left out)");
    assert_eq!((trace.len(), &*trace[200].text), (201, "i = 999"));
}

#[test]
fn the_steps_of_figure_2_show_the_papers_states() {
    let body = "p0 = mk_own 42\nq0 = mut_mkbor p0\np1 = mut_mksuc p0\nr1 = load q0
        store r1 + 1, q0\ndie q0\nr2 = load p1";
    let (module, mut inputs, mut shown) = (program(body, ""), Sequence::default(), String::new());
    Machine::new(&module, &mut inputs).variant(Variant::M0).run_showing(|lines| shown += lines);
    let states: Vec<_> = shown.lines().filter_map(|line| line.strip_prefix("  ; ")).collect();
    let expected = [
        "R[p0] = (&block#1, 1) | M | SB[block#1] = 1 :: []",
        "R | M[block#1] = 42 | SB",
        "R[q0] = (&block#1, 3), R[p1] = (&block#1, 2) | M | SB[block#1] = 3 :: 2 :: []",
        "R[r1] = 42 | M | SB",
        "R[r0] = 43 | M | SB",
        "R | M[block#1] = 43 | SB",
        "R | M | SB[block#1] = 2 :: []",
        "R[r2] = 43 | M | SB",
    ];
    assert_eq!(states, expected);
}
