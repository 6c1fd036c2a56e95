//! Any SMT-LIB solver, as a child process.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use tenure_rewrite::smtlib::{parse_values, print_query};
use tenure_rewrite::{Term, Terms};

use crate::refine::{Backend, Decision, Query, Refinement};
use crate::{Answer, Error, Limit, Reason, Solver};

/// How much of a solver's output an error repeats.
const MAX_QUOTED: usize = 400;

/// The most output that is read from a solver, in bytes.
const MAX_OUTPUT: u64 = 256 << 20;

/// A solver that reads SMT-LIB on its standard input. Each check starts it afresh, and kills it
/// when a limit is reached. It is given QF_BV, with arrays only if the formulas have them.
pub struct Process {
    backend: Launcher,
    refinement: Refinement,
}

impl Process {
    /// The solver that `program` starts when it is given `arguments`.
    pub fn new(
        program: impl Into<String>,
        arguments: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let backend = Launcher {
            program: program.into(),
            arguments: arguments.into_iter().map(Into::into).collect(),
        };
        Self { backend, refinement: Refinement::default() }
    }

    /// The solver for a command line: an existing file, or else words as a shell splits them. A
    /// lone `z3` gets the option that makes it read its standard input.
    pub fn from_command_line(line: &str) -> Self {
        let split = shlex::split(line).filter(|_| !Path::new(line).is_file());
        let mut words = split.unwrap_or_else(|| vec![line.to_owned()]);
        let program = if words.is_empty() { String::new() } else { words.remove(0) };
        if words.is_empty() && Path::new(&program).file_stem().is_some_and(|stem| stem == "z3") {
            words.push("-in".to_owned());
        }
        Self::new(program, words)
    }
}

impl Solver for Process {
    fn check(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        limit: &Limit,
    ) -> Result<Answer, Error> {
        self.refinement.check(&mut self.backend, terms, formulas, limit)
    }
}

struct Launcher {
    program: String,
    arguments: Vec<String>,
}

/// A child that is killed and waited for when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if the child is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

enum Event {
    Line(String),
    /// Standard output has ended.
    Closed,
    /// Standard error has ended, with this text.
    Complaint(String),
}

impl Launcher {
    fn failed(&self, what: &str, output: &str) -> Error {
        let separator = if output.trim().is_empty() { "" } else { ": " };
        Error::Failed(format!("`{}` {what}{separator}{:.MAX_QUOTED$}", self.program, output.trim()))
    }

    /// Starts the solver on `input`. Threads of their own serve its pipes, so none can block us.
    fn launch(&self, input: String) -> Result<(Running, mpsc::Receiver<Event>), Error> {
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = Running(
            command
                .spawn()
                .map_err(|error| self.failed("could not be started", &error.to_string()))?,
        );
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.0.stdin.take(), child.0.stdout.take(), child.0.stderr.take())
        else {
            return Err(self.failed("has no pipes", ""));
        };
        let (lines, events) = mpsc::channel();
        let complaints = lines.clone();
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        std::thread::spawn(move || {
            let read = BufReader::new(stdout.take(MAX_OUTPUT)).lines().map_while(Result::ok);
            read.map(Event::Line).chain([Event::Closed]).try_for_each(|event| lines.send(event))
        });
        std::thread::spawn(move || {
            complaints.send(Event::Complaint(
                std::io::read_to_string(stderr.take(MAX_OUTPUT)).unwrap_or_default(),
            ))
        });
        Ok((child, events))
    }
}

impl Backend for Launcher {
    fn is_incremental(&self) -> bool {
        false
    }

    fn decide(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        limit: &Limit,
    ) -> Result<Decision, Error> {
        let input = print_query(terms, &query.formulas, &query.unknowns)
            .map_err(|error| Error::Failed(error.to_string()))?;
        let (started, (_child, events)) = (Instant::now(), self.launch(input)?);
        // `values` is `Some` from the answer `sat` on.
        let (mut values, mut complaint) = (None::<String>, String::new());
        loop {
            let is_spent = limit
                .effort
                .is_some_and(|effort| started.elapsed() > Duration::from_millis(effort));
            if let Some(reason) = limit.expired().or(is_spent.then_some(Reason::Effort)) {
                return Ok(Decision::Unknown(reason));
            }
            match (events.recv_timeout(Duration::from_millis(5)), &mut values) {
                (Ok(Event::Line(line)), Some(values)) => values.extend([&line, "\n"]),
                (Ok(Event::Line(line)), None) => match line.trim() {
                    "sat" => values = Some(String::new()),
                    "unsat" => return Ok(Decision::Unsat),
                    "unknown" => {
                        return Ok(Decision::Unknown(Reason::Other(format!(
                            "`{}` answered unknown",
                            self.program
                        ))));
                    }
                    "" | "success" => {}
                    // After an error a solver may go on without the command, and answer wrongly.
                    other => return Err(self.failed("did not accept the query", other)),
                },
                (Ok(Event::Closed), Some(_)) if query.unknowns.is_empty() => {
                    return Ok(Decision::Sat(Vec::new()));
                }
                (Ok(Event::Closed), Some(text)) => {
                    let values = parse_values(text)
                        .ok()
                        .filter(|values| values.len() == query.unknowns.len());
                    let values =
                        values.ok_or_else(|| self.failed("gave no readable model", text))?;
                    return Ok(Decision::Sat(values.into_iter().map(Some).collect()));
                }
                (Ok(Event::Complaint(text)), _) => complaint = text,
                (Ok(Event::Closed) | Err(RecvTimeoutError::Timeout), _) => {}
                (Err(RecvTimeoutError::Disconnected), _) => {
                    return Err(self.failed("ended without an answer", &complaint));
                }
            }
        }
    }
}
