//! Whole scripts.

use super::{ParseError, PrintError, Printer};
use crate::{Function, Op, RewriteError, Rewriter, Rules, Sort, SortError, Term, Terms};

/// How much a script may ask of the parser. A bit-vector is also limited to
/// [`MAX_WIDTH`](crate::MAX_WIDTH) bits; nesting has no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The length of the text: 256 MiB by default.
    pub max_bytes: usize,
    /// The subterms read, with definitions expanded, and the terms built: 20 million by default.
    pub max_terms: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_bytes: 256 << 20, max_terms: 20_000_000 }
    }
}

/// A command of a script. Definitions of functions and sorts are expanded, and leave none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// `set-logic`.
    SetLogic(String),
    /// The declaration of a constant.
    DeclareVariable(Term),
    /// The declaration of a function with arguments.
    DeclareFunction(Function),
    /// `assert`.
    Assert {
        /// What is asserted.
        formula: Term,
        /// Its `:named` attribute.
        name: Option<String>,
    },
    /// `check-sat`, or with assumptions, `check-sat-assuming`.
    CheckSat(Vec<Term>),
    /// `get-value`.
    GetValue(Vec<Term>),
    /// `push`.
    Push(u32),
    /// `pop`.
    Pop(u32),
    /// `reset`.
    Reset,
    /// `reset-assertions`.
    ResetAssertions,
    /// The text of a command that mentions no terms, such as `set-info`.
    Other(String),
}

impl Command {
    /// The symbol or label that it introduces.
    fn name<'a>(&'a self, terms: &'a Terms) -> Result<Option<&'a str>, SortError> {
        Ok(match *self {
            Self::DeclareVariable(variable) => {
                terms.check_owned(&[variable])?;
                terms.name(variable)
            }
            Self::DeclareFunction(function) => terms.signature(function).map(|found| &*found.name),
            Self::Assert { ref name, .. } => name.as_deref(),
            _ => None,
        })
    }

    fn terms_mut(&mut self) -> &mut [Term] {
        match self {
            Self::Assert { formula, .. } => std::slice::from_mut(formula),
            Self::CheckSat(terms) | Self::GetValue(terms) => terms,
            _ => &mut [],
        }
    }
}

/// A sequence of SMT-LIB commands over the terms of an arena.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Script {
    /// The commands, in order.
    pub commands: Vec<Command>,
}

impl Script {
    /// Reads `text` within the default [`Limits`], simplifying as far as `terms` does.
    ///
    /// # Errors
    ///
    /// The first fault of syntax or sorts, with its line and column.
    pub fn parse(terms: &mut Terms, text: &str) -> Result<Self, ParseError> {
        Self::parse_within(terms, text, Limits::default())
    }

    /// Like [`Script::parse`], with other limits.
    ///
    /// # Errors
    ///
    /// As for [`Script::parse`].
    pub fn parse_within(terms: &mut Terms, text: &str, limits: Limits) -> Result<Self, ParseError> {
        let earlier = terms.take_error();
        let commands = super::commands::read(terms, text, limits);
        // The faults of the text are reported here, and do not stay in the arena.
        terms.take_error();
        if let Some(error) = earlier {
            terms.fail(error);
        }
        Ok(Self { commands: commands? })
    }

    /// The script that asks whether all of `formulas` can hold.
    pub fn query(formulas: &[Term]) -> Self {
        let assertions = formulas.iter().map(|&formula| Command::Assert { formula, name: None });
        let logic = Command::SetLogic("QF_BV".into());
        Self {
            commands: [logic]
                .into_iter()
                .chain(assertions)
                .chain([Command::CheckSat(Vec::new())])
                .collect(),
        }
    }

    /// Applies `rewriter` to every term of the script.
    ///
    /// # Errors
    ///
    /// As for [`Rewriter::rewrite`].
    pub fn rewrite(
        &mut self,
        terms: &mut Terms,
        rewriter: &mut Rewriter<impl Rules>,
    ) -> Result<(), RewriteError> {
        for term in self.commands.iter_mut().flat_map(Command::terms_mut) {
            *term = rewriter.rewrite(terms, *term)?;
        }
        Ok(())
    }

    /// The script as plain SMT-LIB, with a `define-fun` for each shared term. The logic is
    /// widened where the terms need it.
    ///
    /// # Errors
    ///
    /// If a pointer or a memory stands where a value is needed, or the arena holds a sort error.
    pub fn print(&self, terms: &mut Terms) -> Result<String, PrintError> {
        let mut commands = self.commands.clone();
        let roots: Vec<Term> =
            commands.iter_mut().flat_map(Command::terms_mut).map(|term| *term).collect();
        let mut printer = Printer::default();
        printer.plan(terms, &roots)?;
        for command in &commands {
            command.name(terms)?.into_iter().for_each(|name| printer.symbols.reserve(name));
        }
        for (index, command) in commands.iter().enumerate() {
            match command {
                Command::SetLogic(logic) => {
                    printer.line(&format!("(set-logic {})", self.widened(terms, logic, &roots)))
                }
                Command::DeclareVariable(variable) => printer.declare(terms, *variable)?,
                Command::DeclareFunction(function) => printer.declare_function(terms, *function)?,
                Command::Assert { formula: Term::TRUE, name: None } => {}
                Command::Assert { formula, name } => {
                    printer.assert(terms, *formula, name.as_deref())?
                }
                Command::CheckSat(assumptions) => {
                    // A definition between a check and its `get-value` would discard the model.
                    let queries = commands[index + 1..].iter().take_while(|next| {
                        matches!(next, Command::GetValue(_) | Command::Other(_))
                    });
                    for query in queries {
                        if let Command::GetValue(wanted) = query {
                            wanted
                                .iter()
                                .try_for_each(|&term| printer.term(terms, term).map(drop))?;
                        }
                    }
                    printer.check_sat(terms, assumptions)?;
                }
                Command::GetValue(wanted) => printer.get_value(terms, wanted)?,
                Command::Push(levels) => printer.push(*levels),
                Command::Pop(levels) => printer.pop(*levels),
                Command::Reset => printer.reset("(reset)"),
                Command::ResetAssertions => printer.reset("(reset-assertions)"),
                Command::Other(text) => printer.line(text),
            }
        }
        Ok(printer.finish())
    }

    /// `logic` if it admits the terms, else one that does.
    fn widened<'a>(&self, terms: &Terms, logic: &'a str, roots: &[Term]) -> &'a str {
        let declared = self.commands.iter().filter_map(|command| match command {
            Command::DeclareVariable(variable) => Some(*variable),
            _ => None,
        });
        let cone = terms.cone(&roots.iter().copied().chain(declared).collect::<Vec<_>>());
        let has_sort = |wanted: fn(Sort) -> bool| cone.iter().any(|&term| wanted(terms.sort(term)));
        let arrays = has_sort(|sort| matches!(sort, Sort::Array { .. }));
        let functions = has_sort(|sort| matches!(sort, Sort::Memory(_)))
            || cone.iter().any(|&term| terms.is_application(term));
        match (logic, arrays, functions) {
            _ if cone.iter().any(|&term| matches!(terms.op(term), Op::ConstantArray(_))) => "ALL",
            ("QF_BV", false, false)
            | ("QF_ABV", _, false)
            | ("QF_UFBV", false, _)
            | ("QF_AUFBV", ..) => logic,
            ("QF_BV", false, true) | ("QF_UF", false, _) => "QF_UFBV",
            ("QF_BV", true, false) => "QF_ABV",
            ("QF_BV" | "QF_ABV" | "QF_UFBV" | "QF_UF" | "QF_AX", ..) => "QF_AUFBV",
            _ => "ALL",
        }
    }
}
