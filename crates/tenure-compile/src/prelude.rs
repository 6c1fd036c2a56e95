//! The declarations that are placed before a source.
//!
//! Programs written for verifiers call builtins without declaring them, declare them with types of
//! their own, and call `malloc` without a header. No fixed prelude suits them all, so the prelude
//! follows clang's complaints: a missing declaration is added, and a conflicting one is withdrawn.

use std::collections::BTreeSet;

use crate::dialect::OPT_OUT_NAMES;

const ALWAYS: &str = include_str!("../prelude/always.h");
/// Macros that disarm the attributes with which a function opts out of checks.
const OPT_OUTS: &str = include_str!("../prelude/opt-outs.h");
/// One declaration to a line, present until the program contradicts it.
const BUILTINS: &str = include_str!("../prelude/builtins.h");
/// One declaration to a line, absent until the program lacks it.
const ON_DEMAND: &str = include_str!("../prelude/on-demand.h");

pub(crate) const TEXTS: [&str; 4] = [ALWAYS, OPT_OUTS, BUILTINS, ON_DEMAND];

const INPUT_PREFIXES: [&str; 3] = ["nondet_", "nd_", "__VERIFIER_nondet_"];

const UNDECLARED_CALL: [&str; 2] =
    ["call to undeclared function '", "implicit declaration of function '"];
const UNKNOWN_TYPE: [&str; 1] = ["unknown type name '"];
const CONFLICT: [&str; 3] =
    ["conflicting types for '", "static declaration of '", "redefinition of '"];
/// The prelude marks inline functions `always_inline`, which clang refuses across `target`s and
/// in `asm inline`.
const CANNOT_INLINE: [&str; 2] =
    ["but would be inlined into function", "expected 'volatile', 'inline', 'goto'"];
const PLAIN_INLINE: &str = "#undef inline\n#undef __inline\n#undef __inline__\n";

#[derive(Clone, Default)]
pub(crate) struct Prelude {
    added: BTreeSet<String>,
    withdrawn: BTreeSet<String>,
    leaves_inline: bool,
    /// Whether the program has its own use for those names, so that rewriting must disarm them.
    pub(crate) leaves_opt_outs: bool,
}

impl Prelude {
    pub(crate) fn text(&self) -> String {
        let wanted = declarations(ON_DEMAND).filter(|(name, _)| self.added.contains(name));
        let mut text = ALWAYS.to_owned();
        if !self.leaves_opt_outs {
            text += OPT_OUTS;
        }
        if self.leaves_inline {
            text += PLAIN_INLINE;
        }
        for (name, line) in declarations(BUILTINS).chain(wanted) {
            if !self.withdrawn.contains(&name) {
                text.extend([&line, "\n"]);
            }
        }
        text
    }

    /// Adapts to clang's messages, and says whether that changed anything.
    pub(crate) fn adapt(&mut self, messages: &str) -> bool {
        let mut missing = quoted_after(messages, &UNDECLARED_CALL);
        missing.extend(quoted_after(messages, &UNKNOWN_TYPE));
        let conflicting = quoted_after(messages, &CONFLICT);
        let mut changed = false;
        let mut leave = |is_left: &mut bool, is_blamed: bool| {
            changed |= is_blamed && !*is_left;
            *is_left |= is_blamed;
        };
        leave(&mut self.leaves_inline, CANNOT_INLINE.iter().any(|text| messages.contains(text)));
        let macros = quoted_after(messages, &["macro '"]);
        leave(&mut self.leaves_opt_outs, OPT_OUT_NAMES.iter().any(|name| macros.contains(name)));
        for (name, _) in declarations(BUILTINS) {
            changed |= conflicting.contains(&*name) && self.withdrawn.insert(name);
        }
        for (name, _) in declarations(ON_DEMAND) {
            if self.added.contains(&name) {
                changed |= conflicting.contains(&*name) && self.withdrawn.insert(name);
            } else {
                changed |= missing.contains(&*name) && self.added.insert(name);
            }
        }
        changed
    }
}

/// The functions that were called without a declaration.
pub(crate) fn undeclared(messages: &str) -> BTreeSet<&str> {
    quoted_after(messages, &UNDECLARED_CALL)
}

fn quoted_after<'a>(messages: &'a str, openings: &[&str]) -> BTreeSet<&'a str> {
    let rests = openings.iter().flat_map(|opening| messages.split(opening).skip(1));
    rests.filter_map(|rest| rest.split('\'').next()).collect()
}

/// Each line with the name that it declares: a macro's, or the last word before its first `(`.
fn declarations(header: &str) -> impl Iterator<Item = (String, String)> {
    let code = header.lines().filter(|line| !line.starts_with("/*"));
    let lines = code.flat_map(|line| {
        let count = if line.contains(INPUT_PREFIXES[0]) { INPUT_PREFIXES.len() } else { 1 };
        INPUT_PREFIXES[..count].iter().map(|prefix| line.replace(INPUT_PREFIXES[0], prefix))
    });
    lines.filter_map(|line| {
        let name = match line.strip_prefix("#define ") {
            Some(definition) => definition.split([' ', '(']).next()?,
            None => line.split_once('(')?.0.rsplit([' ', '*']).next()?,
        };
        Some((name.to_owned(), line))
    })
}
