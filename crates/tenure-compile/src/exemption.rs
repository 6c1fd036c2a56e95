//! `#pragma CPROVER check disable`, which turns a check off for some lines.
//!
//! Clang does not know the pragma, but it quotes each one that the preprocessor reaches.

use std::ops::Range;

const UNKNOWN_PRAGMA: &str = ": warning: unknown pragma ignored";

/// Lines on which the source asks CBMC not to apply a check.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Exemption {
    /// The file, named as in the module's locations.
    pub file: String,
    /// From the `disable` pragma to the `pop` or `enable` that ends it.
    pub lines: Range<u32>,
    /// CBMC's name for the check, such as `pointer` or `unsigned-overflow`.
    pub check: String,
}

/// The regions that open and close in one file. Any other is ignored, which leaves the check on.
pub(crate) fn find(messages: &str) -> Vec<Exemption> {
    let mut closed = Vec::new();
    let mut scopes: Vec<Vec<Exemption>> = Vec::new();
    for (heading, quoted) in messages.lines().zip(messages.lines().skip(1)) {
        let Some((file, line)) = place(heading) else { continue };
        let words: Vec<&str> =
            quoted.split([' ', '\t', '#', '"']).filter(|w| !w.is_empty()).collect();
        let ended = match words.get(2..).unwrap_or_default() {
            ["pragma", "CPROVER", "check", "push", ..] => {
                scopes.push(Vec::new());
                continue;
            }
            ["pragma", "CPROVER", "check", "disable", check, ..] => {
                let (file, check) = (file.to_owned(), (*check).to_owned());
                let opened = Exemption { file, lines: line..line, check };
                scopes.last_mut().into_iter().for_each(|scope| scope.push(opened.clone()));
                continue;
            }
            ["pragma", "CPROVER", "check", "pop", ..] => scopes.pop().unwrap_or_default(),
            ["pragma", other, ..] if *other != "CPROVER" => continue,
            // An `enable`, or a pragma that comes from a macro and could be anything.
            _ => scopes.iter_mut().flat_map(std::mem::take).collect(),
        };
        for mut exemption in ended.into_iter().filter(|exemption| exemption.file == file) {
            exemption.lines.end = line;
            closed.push(exemption);
        }
    }
    closed
}

fn place(heading: &str) -> Option<(&str, u32)> {
    let mut parts = heading.split_once(UNKNOWN_PRAGMA)?.0.rsplitn(3, ':').skip(1);
    let line = parts.next()?.parse().ok()?;
    Some((parts.next()?, line))
}
