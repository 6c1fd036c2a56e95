//! What each format says about hand-made outcomes.

use std::time::Duration;

use serde_json::{Value, json};
use tenure_engine::{
    Check, Input, InputKind, Label, Outcome, Place, Reason, Stat, Step, Unknown, Verdict, Violation,
};
use tenure_report::{CProgram, CType, Report, Summary, TextOptions};

const SOURCE: &str = "int *block = malloc(40);\r\nfree(block);\r\n*block = n;";

fn place(line: u32, column: u32) -> Place {
    Place::new("my list.c", line, column, "main")
}

fn violation() -> Violation {
    let mut violation = Violation::new(Check::UseAfterFree, place(3, 8), "write to a freed block");
    violation.labels = vec![
        Label::new(place(1, 14), "allocated here"),
        Label::new(place(2, 1), "freed here"),
        Label::new(place(3, 8), "used here"),
    ];
    let mut input = Input::new(InputKind::Nondet, "nd_int", "-2");
    (input.variable, input.bytes) = (Some("n".into()), (-2i32).to_le_bytes().into());
    violation.inputs = vec![input];
    violation.trace = vec![Step::new(place(1, 6), "block = {a}", 0)];
    violation
}

fn report(violation: Violation) -> Report {
    let mut outcome = Outcome::violated("bmc", vec![violation]);
    outcome.checked = Some(7);
    Report::new(&outcome, Duration::from_millis(90))
}

fn text(report: &Report) -> String {
    report.to_text(&|_: &str| Some(SOURCE.to_owned()), &TextOptions::default())
}

#[test]
fn text_quotes_every_place() {
    let expected = "\
error[use-after-free]: write to a freed block
 --> my list.c:3:8
  |
1 | int *block = malloc(40);
  |              ------ allocated here
2 | free(block);
  | ---- freed here
3 | *block = n;
  |        ^ used here
  |
  = inputs: n = -2
  = trace: line 1  block = {a}

violated: 1 of 7 checks (bmc, 0.09 s)
";
    assert_eq!(text(&report(violation())), expected);
}

#[test]
fn any_place_can_be_shown_in_any_source() {
    for source in ["", "\n", "é\u{202e}\t世界 \r\n\n  x"] {
        for (line, column) in (0..5).flat_map(|line| (0..16).map(move |column| (line, column))) {
            let report = report(Violation::new(Check::Assertion, place(line, column), "no"));
            let text = report.to_text(&|_: &str| Some(source.to_owned()), &TextOptions::default());
            assert!(line == 0 || text.contains(&format!("my list.c:{line}")), "{text}");
        }
    }
}

#[test]
fn json_keeps_its_spellings_and_reads_back() {
    let report = report(violation());
    assert_eq!(serde_json::from_str::<Report>(&report.to_json()).unwrap(), report);
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    let fields = |object: &Value, names: &str| {
        Value::from_iter(names.split(' ').map(|name| object.get(name).unwrap().clone()))
    };
    assert_eq!(
        fields(&json, "schema verdict reason engine assumptions warnings stats"),
        json!([1, "violated", null, "bmc", [], [], {}])
    );
    assert_eq!(
        fields(&json["violations"][0], "check file line column function message"),
        json!(["use-after-free", "my list.c", 3, 8, "main", "write to a freed block"])
    );
}

#[test]
fn sarif_has_a_code_flow_that_ends_at_the_failure() {
    let sarif: Value = serde_json::from_str(&report(violation()).to_sarif()).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!([&sarif["version"], &result["ruleId"]], ["2.1.0", "use-after-free"]);
    let failure = &result["locations"][0]["physicalLocation"];
    assert_eq!(failure["artifactLocation"]["uri"], "my%20list.c");
    let flow = &result["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(flow[0]["location"]["message"]["text"], "block = {{a}}");
    assert_eq!(&flow[1]["location"]["physicalLocation"], failure);
}

#[test]
fn a_stopped_run_is_never_verified() {
    let stop = |report: Report| report.cut_short(Reason::Memory, "full", "help", Duration::ZERO);
    let new = |outcome| Report::new(&outcome, Duration::ZERO);
    assert_eq!(stop(new(Outcome::verified("bmc"))).verdict(), Verdict::Unknown);
    assert_eq!(stop(report(violation())).verdict(), Verdict::Violated);
    let progress = Unknown::new(Reason::Bound, "8 iterations are safe").at(place(2, 1));
    let stopped = text(&stop(new(Outcome::unknown("bmc", progress))));
    assert!(stopped.starts_with("undecided: full: 8 iterations are safe\n --> my list.c:2:1"));
    assert!(stopped.ends_with("= help: help\n\nunknown: memory (bmc, 0.00 s)\n"), "{stopped}");
}

#[test]
fn stats_are_shown_on_request() {
    let mut report = report(violation());
    report.add_stat("solver_time", &Stat::Time(Duration::from_secs(2)));
    report.add_stat("loops", &Stat::Ranking(vec![("main.0".into(), 31)]));
    let mut options = TextOptions::default();
    options.stats = true;
    let shown = report.to_text(&|_: &str| None, &options);
    let words = shown.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("solver time 2.000 s loops 31 main.0"), "{shown}");
    assert!(!text(&report).contains("solver"));
}

#[test]
fn an_error_keeps_a_summary_from_being_verified() {
    let mut summary = Summary::default();
    summary.push("good", Ok(Report::new(&Outcome::verified("bmc"), Duration::ZERO)));
    assert_eq!(summary.verdict(), Verdict::Verified);
    summary.push("bad", Err("no such file".into()));
    assert_eq!((summary.verdict(), summary.has_errors()), (Verdict::Unknown, true));
}

#[test]
fn hostile_text_stays_inside_the_comments_of_a_reproducer() {
    let mut violation = violation();
    violation.message = "\n#error out\r\\".into();
    violation.inputs[0].variable = Some("\n#error out ??/".into());
    violation.inputs.push(Input::new(InputKind::Uninitialized, "junk", "0"));
    let mut program = CProgram::default();
    program.input_functions.insert("nd_int".into(), CType::Signed(32));
    program.input_functions.insert("nd_\"\n#error out".into(), CType::Bool);
    let reproducer = program.reproducer(&violation, "cc \\");
    assert!(reproducer.source.contains("case 1: return -2;"));
    assert_eq!(reproducer.unset_inputs, ["junk"]);
    for line in reproducer.source.split(['\n', '\r']) {
        let (code, comment) = line.split_once("//").unwrap_or((line, ""));
        assert!(!code.contains("#error") && !comment.ends_with('\\'), "{line}");
    }
}
