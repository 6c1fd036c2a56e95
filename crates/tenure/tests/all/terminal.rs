//! What reaches a terminal, and what reaches a pipe.

use std::fs::{self, File};
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Command, Stdio};
use std::ptr;

use crate::support::{Output, command, folder, tenure};

const NULL: &str = "int main(void) { return *(int *)0; }";
/// It never ends, and never repeats a state.
const ENDLESS: &str = "int main(void) { for (unsigned long n = 0;; n++) {} }";
const ACTIVE: [char; 4] = ['\x1b', '\x07', '\u{9b}', '\u{202e}'];

/// All that the command writes to a pseudo-terminal.
fn on_terminal(mut command: Command) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the other arguments may be null, and each descriptor gets one owner.
    let (mut screen, terminal) = unsafe {
        assert_eq!(
            libc::openpty(&mut ours, &mut theirs, ptr::null_mut(), ptr::null(), ptr::null()),
            0
        );
        // The commands of other tests must not keep the terminal open.
        libc::fcntl(theirs, libc::F_SETFD, libc::FD_CLOEXEC);
        (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
    };
    command.env("TERM", "xterm").stdout(terminal.try_clone().unwrap()).stderr(terminal);
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut bytes = Vec::new();
    // Linux reports the end of a terminal as an error.
    let _ = screen.read_to_end(&mut bytes);
    child.wait().unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_long_run_shows_progress_on_a_terminal_and_none_in_a_pipe() {
    let folder = folder(&[("endless.c", ENDLESS)]);
    let arguments =
        ["verify", "endless.c", "--engine=bmc", "--timeout=2", "--check=unsigned-overflow"];
    let mut verify = command(folder.path());
    verify.args(arguments);
    let screen = on_terminal(verify);
    let (progress, report) = screen.rsplit_once("\r\x1b[K").expect("the line is cleared");
    assert!(progress.contains("of 2 s") && !report.contains("of 2 s"), "{screen:?}");

    let piped = tenure(folder.path(), &arguments);
    assert!(piped.stderr.is_empty() && !piped.stdout.contains(['\r', '\x1b']), "{piped:#?}");
}

#[test]
fn colour_is_for_terminals_and_follows_no_color() {
    let folder = folder(&[("null.c", NULL)]);
    for file in ["null.c", "missing.c"] {
        let verify = |variables: &[&str]| {
            let mut command = command(folder.path());
            command.args(["verify", file]).env_remove("NO_COLOR");
            command.envs(variables.iter().map(|name| (name, "1")));
            command
        };
        let piped = |variables| {
            let output = Output::of(&mut verify(variables));
            output.stdout + &output.stderr
        };
        let has_colour = |text: String| text.contains("\x1b[0m");
        assert!(has_colour(on_terminal(verify(&[]))));
        assert!(!has_colour(on_terminal(verify(&["NO_COLOR"]))));
        assert!(!has_colour(piped(&[])));
        assert!(has_colour(piped(&["CLICOLOR_FORCE"])));
        assert!(!has_colour(piped(&["CLICOLOR_FORCE", "NO_COLOR"])));
    }
}

#[test]
fn no_escape_sequence_of_the_input_reaches_the_terminal() {
    let odd = "\x1b[2J\x07\u{9b}\u{202e}";
    let c = format!(
        "#include <assert.h>
        int nd(void) __asm__(\"nd_{odd}\");
        int twice(int *p) __asm__(\"twice{odd}\");
        int twice(int *p) {{ while (nd()) *p ^= 1; return *p; }}
        int main(void) {{ int n = nd(); assert(twice(&n) && \"{odd}\"); /* {odd} */ }}"
    );
    let [verify, json, sarif] = ["verify", "verify --format=json", "verify --format=sarif"];
    let others = ["infer", "infer --format=json", "run --steps", "emit ir", "emit smt --unwind=1"];
    let cases: [(&str, String, Vec<&str>); 7] = [
        ("c", c, [&[verify, json, sarif][..], &others].concat()),
        ("c", format!("#error {odd}\n"), vec![verify, json, "emit chc", "infer", "run"]),
        ("rs", format!("fn main() {{ {odd} }}"), vec![verify]),
        ("osea", format!("fun {odd}"), vec![verify]),
        ("unint", odd.to_owned(), vec![verify]),
        (
            "toml",
            "[[proof]]\nname = '\u{9b}2J'\nsources = ['\u{202e}.c']".to_owned(),
            vec![verify, json],
        ),
        ("smt2", format!("(declare-const |{odd}| Bool) (assert |{odd}|)"), vec!["simplify"]),
    ];
    for (extension, text, commands) in cases {
        let name = format!("a{odd}.{extension}");
        let folder = folder(&[(&name, &text)]);
        for words in commands {
            let output = Output::of(command(folder.path()).args(words.split(' ')).arg(&name));
            let all = format!("{}{}", output.stdout, output.stderr);
            assert!(all.contains("2J") && !all.contains(ACTIVE), "{words} {extension}: {all:?}");
            if words.ends_with("json") && !output.stdout.is_empty() {
                assert!(output.json().to_string().contains('\u{9b}'), "the text is kept");
            }
        }
    }
}

#[test]
fn names_that_differ_in_a_control_character_stay_apart() {
    let script = "(declare-const |\x1b| Bool) (declare-const |<%1b>| Bool)
        (assert (distinct |\x1b| |<%1b>|)) (check-sat)";
    let folder = folder(&[("a.smt2", script)]);
    fs::write(folder.path().join("b.smt2"), tenure(folder.path(), &["simplify", "a.smt2"]).stdout)
        .unwrap();
    assert_eq!(Output::of(Command::new("z3").arg(folder.path().join("b.smt2"))).stdout, "sat\n");
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let folder =
        folder(&[("null.c", NULL), ("endless.c", ENDLESS), ("a.smt2", "(assert (not false))")]);
    for (line, code) in [
        ("verify null.c", 1),
        ("verify missing.c", 2),
        ("verify --unknown", 2),
        ("emit ir null.c", 0),
        ("simplify a.smt2 --stats", 0),
        ("run endless.c --steps --timeout=1000000", 3),
        ("completions bash", 0),
        ("--help", 0),
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let mut command = command(folder.path());
        command.args(line.split(' ')).stdout(closed()).stderr(closed());
        assert_eq!(command.status().unwrap().code(), Some(code), "{line}");
    }
}
