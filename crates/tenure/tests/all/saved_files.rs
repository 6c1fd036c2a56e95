//! Files as people save and name them give the result of a clean file.

use std::fs;

use serde_json::Value;

use crate::support::{check_each, folder, root, tenure};

const C: &str = "/* café */\nint main(void) {\n  int *p = 0;\n  return *p;\n}\n";
const LLVM: &str = "; café\ndefine i32 @main() {\n  %v = load i32, ptr null\n  ret i32 %v\n}\n";
const RUST: &str = "// café\nfn main() {\n    assert!(1 + 1 == 3);\n}\n";
const UNINT: &str = "// café\nx := f(y);\nassert(x = y)\n";
const MANIFEST: &str = "# café\n[[proof]]\nsources = ['clean.c']\n";

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("bom", marked.clone().into()),
        ("crlf", text.replace('\n', "\r\n").into()),
        ("cr", text.replace('\n', "\r").into()),
        ("mixed", text.replacen('\n', "\r", 1).into()),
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
    let kinds = [
        ("c", C),
        ("ll", LLVM),
        ("rs", RUST),
        ("osea", &osea),
        ("unint", UNINT),
        ("toml", MANIFEST),
    ];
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
            let is_refused = ["save it as UTF-8", "save the file with LF"]
                .map(|fix| output.stderr.contains(fix));
            if extension == "rs" && output.code == Some(2) && is_refused.contains(&true) {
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
fn a_script_is_simplified_alike_in_any_encoding() {
    let script = "; café\n(declare-const p Bool)\n(assert (and p p))\n(check-sat)\n";
    let folder = folder(&[]);
    for (how, bytes) in encodings(script) {
        fs::write(folder.path().join("-a é.SMT2"), bytes).unwrap();
        let output = tenure(folder.path(), &["simplify", "--", "-a é.SMT2"]);
        assert_eq!(output.stdout, "(declare-fun p () Bool)\n(assert p)\n(check-sat)\n", "{how}");
    }
}
