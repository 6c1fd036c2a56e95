//! Which definition a name stands for.

use tenure_ir::Origin::{HavocStub, Stub};
use tenure_llvm::{Error, Input, Options, Origin, assemble, translate};

use crate::{failure, input, module};

/// Fails unless `NAME` returns the input.
const MAIN: &str = "declare i8 @NAME()
    declare void @__tenure_assert(i1, ptr)
    define void @main(i8 %expected) {
      %found = call i8 @NAME()
      %same = icmp eq i8 %found, %expected
      call void @__tenure_assert(i1 %same, ptr null)
      ret void
    }";

fn returning(linkage: &str, name: &str, value: u8) -> Input<'static> {
    let text = format!(
        "source_filename = \"src/hash-table.c\"\ndefine {linkage} i8 @{name}() {{ ret i8 {value} }}"
    );
    Input::new(format!("{value}.ll"), text.into_bytes(), Origin::Foreign)
}

/// What a call to `name` returns.
fn result(name: &str, mut inputs: Vec<Input<'static>>, options: &Options) -> Result<u128, Error> {
    inputs.push(Input::new("main.ll", MAIN.replace("NAME", name).into_bytes(), Origin::Foreign));
    let module = module(&inputs, options)?;
    Ok((0..9).find(|&value| failure(&module, &[value]).is_none()).unwrap())
}

fn from_main() -> Options {
    Options::with_entry("main")
}

#[test]
fn a_stub_outranks_a_definition_then_a_weak_one_then_a_model() {
    let text = "define i8 @f() { ret i8 1 }";
    let model =
        Input::new("models", assemble(&input(text, Origin::Models)).unwrap(), Origin::Models);
    let ranked = [
        model,
        returning("weak", "f", 2),
        returning("", "f", 3),
        returning("", "f", 4).into_stub(),
    ];
    for count in 1..=ranked.len() {
        assert_eq!(result("f", ranked[..count].to_vec(), &from_main()).unwrap(), count as u128);
    }
}

#[test]
fn a_static_function_is_seen_only_under_its_file_local_name() {
    let inputs = vec![returning("internal", "f", 1), returning("", "f", 2)];
    assert_eq!(result("f", inputs.clone(), &from_main()).unwrap(), 2);
    assert_eq!(result("__CPROVER_file_local_hash_table_c_f", inputs, &from_main()).unwrap(), 1);
}

#[test]
fn a_file_local_name_replaces_the_static_function() {
    let text = "source_filename = \"a.c\"
        define internal i8 @inner() { ret i8 1 }
        define i8 @outer() { %r = call i8 @inner()\nret i8 %r }";
    let inputs =
        vec![input(text, Origin::Foreign), returning("", "__CPROVER_file_local_a_c_inner", 2)];
    assert_eq!(result("outer", inputs, &from_main()).unwrap(), 2);
}

#[test]
fn options_replace_remove_and_havoc_bodies() {
    let inputs = vec![
        returning("", "f", 1),
        returning("", "g", 2),
        Input::new("main", MAIN.replace("NAME", "f").into_bytes(), Origin::Foreign),
    ];
    let [mut replacing, mut removing, mut havocking] = [(); 3].map(|()| from_main());
    replacing.stubs.push(("f".into(), "g".into()));
    assert_eq!(result("f", inputs[..2].to_vec(), &replacing).unwrap(), 2);
    removing.remove_bodies.push("f".into());
    havocking.havoc.push("f".into());
    for (options, origin) in [(removing, Stub), (havocking, HavocStub)] {
        let module = module(&inputs, &options).unwrap();
        assert_eq!(module.functions[module.function_named("f").unwrap()].origin, origin);
    }
}

#[test]
fn errors_name_their_cause() {
    let twice = result("f", vec![returning("", "f", 1), returning("", "f", 2)], &from_main());
    assert_eq!(twice.unwrap_err().to_string(), "`f` is defined in both 1.ll and 2.ll");
    let missing = result("f", Vec::new(), &Options::with_entry("start"));
    assert_eq!(missing.unwrap_err().to_string(), "the entry point `start` is not defined");
    let statics = vec![returning("internal", "f", 1), returning("internal", "f", 2)];
    let ambiguous = result("f", statics, &Options::with_entry("f"));
    assert_eq!(
        ambiguous.unwrap_err().to_string(),
        "the entry point `f` could be any of: f in 1.ll, f in 2.ll"
    );
    let mut options = from_main();
    options.stubs.push(("f".into(), "g".into()));
    assert_eq!(
        result("f", Vec::new(), &options).unwrap_err().to_string(),
        "the stub `g` is not defined"
    );
}

#[test]
fn a_library_keeps_its_functions_and_its_declarations() {
    let text = MAIN.replace("NAME", "f");
    let inputs = [
        input(&text, Origin::Foreign),
        returning("internal", "unused", 1),
        input("define i8 @f() { ret i8 1 }", Origin::Models),
    ];
    let module = module(&inputs, &Options::default()).unwrap();
    let function = |name| &module.functions[module.function_named(name).unwrap()];
    assert!(
        module.entry.is_none() && function("unused").internal && function("f").is_declaration()
    );
}

#[test]
fn a_variable_without_a_definition_is_an_assumption() {
    let text =
        "@limit = external global i8\ndefine i8 @main() { %r = load i8, ptr @limit\nret i8 %r }";
    let translation = translate(&[input(text, Origin::Foreign)], &from_main()).unwrap();
    assert!(translation.assumptions[0].contains("`limit`"));
    assert!(translation.module.globals.values().all(|global| global.initializer.is_none()));
}

#[test]
fn of_two_inline_definitions_the_first_is_used() {
    let inline = |value: u8| {
        let text = format!("define i8 @f() alwaysinline {{ ret i8 {value} }}");
        Input::new("inline.ll", text.into_bytes(), Origin::Foreign)
    };
    assert_eq!(result("f", vec![inline(1), inline(2)], &from_main()).unwrap(), 1);
    assert_eq!(result("f", vec![inline(1), returning("", "f", 3)], &from_main()).unwrap(), 3);
}

#[test]
fn a_path_from_the_crate_is_not_a_suffix() {
    let inputs = [returning("", "_ZN1m1pE", 1), returning("", "_ZN1m1m1pE", 2)];
    for (entry, path) in [("m::p", "m::p"), ("crate::p", "m::p"), ("crate::m::p", "m::m::p")] {
        let module = module(&inputs, &Options::with_entry(entry)).unwrap();
        assert!(module.functions.values().any(|function| function.display_name() == path));
        assert_eq!(module.functions.len(), 2, "the entry point and the start");
    }
}

#[test]
fn options_that_name_no_function_are_warned_of() {
    let mut options = Options::with_entry("f");
    options.stubs.push(("absent".into(), "f".into()));
    options.remove_bodies = vec!["g".into(), "missing".into()];
    let inputs = [returning("", "f", 1), returning("", "g", 2)];
    let warnings = translate(&inputs, &options).unwrap().warnings;
    assert!(matches!(&warnings[..], [a, b] if a.contains("`absent`") && b.contains("`missing`")));
    options.remove_bodies = vec!["f".into()];
    assert!(translate(&inputs, &options).unwrap().warnings[0].contains("`f` is the entry point"));
}
