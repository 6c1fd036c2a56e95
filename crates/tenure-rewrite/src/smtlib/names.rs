//! The symbols that the output uses.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::builtins::is_standard;

/// Words of the syntax of terms. Some solvers take them for syntax even between bars.
const SYNTAX: &[&str] =
    &["!", "_", "as", "const", "exists", "forall", "lambda", "let", "match", "par"];

/// The other reserved words, and the commands that cvc5 adds to them.
const COMMANDS: &[&str] =
    &["assert", "echo", "exit", "include", "pop", "push", "reset", "simplify"];
const CAPITALS: &[&str] = &["BINARY", "DECIMAL", "HEXADECIMAL", "NUMERAL", "STRING"];

/// How the names of hyphenated commands start, those of single solvers too.
const VERBS: &[&str] =
    &["block-", "check-", "declare-", "define-", "find-", "get-", "reset-", "set-"];

/// Hands out symbols, each as near to a wish as can be.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    /// What the script calls its own symbols and labels, now or later. No invented name is here.
    reserved: FxHashSet<String>,
    counter: u64,
}

impl Names {
    pub(super) fn reserve(&mut self, wish: &str) {
        self.reserved.insert(quoted(wish).into());
    }

    /// A symbol that is in use until it is released. An empty wish is no wish.
    pub(super) fn take(&mut self, wish: &str) -> String {
        let is_free = !is_standard(wish) && !SYNTAX.contains(&wish) && !wish.is_empty();
        let name = if is_free { self.label(wish) } else { self.invent(wish) };
        self.taken.insert(name.clone());
        name
    }

    /// Scripts reuse a label after a `pop`, so it need only avoid what is in scope.
    pub(super) fn label(&mut self, wish: &str) -> String {
        let name = quoted(wish);
        if self.taken.contains(&*name) { self.invent(wish) } else { name.into() }
    }

    pub(super) fn release(&mut self, name: &str) {
        self.taken.remove(name);
    }

    pub(super) fn release_all(&mut self) {
        self.taken.clear();
    }

    fn invent(&mut self, wish: &str) -> String {
        let stem = if wish.is_empty() { "t" } else { wish };
        loop {
            self.counter += 1;
            let name = quoted(&format!("{stem}!{}", self.counter)).into_owned();
            if !self.taken.contains(&name) && !self.reserved.contains(&name) {
                return name;
            }
        }
    }
}

/// `name` as a symbol. Those that start with `@` or `.` belong to solvers.
fn quoted(name: &str) -> Cow<'_, str> {
    if name.starts_with(['@', '.']) {
        return quoted(&format!("_{name}")).into_owned().into();
    }
    let is_simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    // Z3 reads `-1` as a number.
    let is_number = name.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let is_word = [SYNTAX, COMMANDS, CAPITALS].iter().any(|words| words.contains(&name))
        || VERBS.iter().any(|verb| name.starts_with(verb));
    if !name.is_empty() && !is_number && !is_word && name.chars().all(is_simple) {
        return name.into();
    }
    format!("|{}|", name.replace(['|', '\\'], "_")).into()
}
