//! Files as people save and name them give the result of a clean file.

use std::fs;

use serde_json::Value;

use crate::support::{check_each, folder, root, tenure};

const C: &str = "/* café */\nint main(void) {\n  int *p = 0;\n  return *p;\n}\n";
const LLVM: &str = "; café\ndefine i32 @main() {\n  %v = load i32, ptr null\n  ret i32 %v\n}\n";
const RUST: &str = "// café\nfn main() {\n    assert!(1 + 1 == 3);\n}\n";
const MANIFEST: &str = "# café\n[[proof]]\nsources = ['clean.c']\n";

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("bom", marked.clone().into()),
        ("crlf", text.replace('\n', "\r\n").into()),
        ("cr", text.replace('\n', "\r").into()),
        ("unended", text.trim_end().into()),
        ("latin1", text.chars().map(|c| c as u8).collect()),
        ("utf16le", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("utf16be", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ]
}

/// The verdict, check and line of a program, or of the first proof in a project.
fn finding(report: &Value) -> [Value; 3] {
    let report = report.get("proofs").map_or(report, |proofs| &proofs[0]);
    let violation = &report["violations"][0];
    [&report["verdict"], &violation["check"], &violation["line"]].map(Value::clone)
}

#[test]
fn encodings_and_names_change_nothing() {
    let osea = fs::read_to_string(root().join("fixtures/ir/use-after-free.osea")).unwrap();
    let kinds = [("c", C), ("ll", LLVM), ("rs", RUST), ("osea", &osea), ("toml", MANIFEST)];
    check_each(&kinds, |&(extension, text)| {
        let clean = format!("clean.{extension}");
        let folder = folder(&[("clean.c", C), (&clean, text)]);
        let run = |name: &str| tenure(folder.path(), &["verify", "--format=json", name]);
        let expected = finding(&run(&clean).expect(1, "violated").json());

        let encoded =
            encodings(text).into_iter().map(|(how, bytes)| (format!("{how}.{extension}"), bytes));
        let names =
            [format!("UPPER.{}", extension.to_uppercase()), format!("./-a b é'.{extension}")];
        for (name, bytes) in encoded.chain(names.map(|name| (name, text.into()))) {
            fs::write(folder.path().join(&name), bytes).unwrap();
            let output = run(&name);
            // rustc itself reads only UTF-8 with line feeds.
            let is_refused = output.stderr.contains("UTF-8") || name == "cr.rs";
            if extension == "rs" && output.code == Some(2) && is_refused {
                continue;
            }
            if output.code != Some(1) || finding(&output.json()) != expected {
                return Err(format!("{name}: {output:#?}"));
            }
        }
        Ok(())
    });
}

#[test]
fn a_name_with_a_dash_can_follow_two_dashes() {
    let folder = folder(&[("-null.c", C)]);
    tenure(folder.path(), &["verify", "--", "-null.c", "-DX"]).expect(1, "-null.c:4");
}

#[test]
fn no_escape_sequence_of_the_input_reaches_the_terminal() {
    let name = "a\x1b[2J\u{9b}\u{202e}.c";
    let source =
        "#include <assert.h>\nint main(void) { assert(!\"\x1b]0;x\x07\"); /* \x1b[31m\u{202e} */ }";
    let broken = "#error \x1b[31m\n";
    for (text, code) in [(source, 1), (broken, 2)] {
        let folder = folder(&[(name, text)]);
        for format in ["text", "json", "sarif"] {
            let output = tenure(folder.path(), &["verify", name, "--format", format]);
            let all = format!("{}{}", output.expect(code, "2J").stdout, output.stderr);
            assert!(!all.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{all:?}");
        }
    }
}

#[test]
fn colour_is_for_terminals_and_follows_no_color() {
    let folder = folder(&[("null.c", C)]);
    let has_colour = |variables: &[&str]| {
        let mut command = crate::support::command(folder.path());
        command.args(["verify", "null.c"]).env_remove("NO_COLOR");
        command.envs(variables.iter().map(|name| (name, "1")));
        let output = crate::support::Output::of(&mut command);
        assert_eq!(output.expect(1, "violated").stderr, "");
        output.stdout.contains('\x1b')
    };
    assert!(!has_colour(&[]));
    assert!(has_colour(&["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}
