//! The attributes with which a function opts out of clang's sanitizers, and so of checks.

use super::tokens::Tokens;

pub(crate) const OPT_OUT_NAMES: [&str; 4] = [
    "no_sanitize",
    "__no_sanitize__",
    "disable_sanitizer_instrumentation",
    "__disable_sanitizer_instrumentation__",
];

/// Changes the last letter of each, which makes it an unknown attribute and moves no column.
pub(crate) fn disarm_opt_outs(text: &mut [u8]) {
    let (mut end, mut letters) = (0, Vec::new());
    for token in (Tokens { text }) {
        end += token.length();
        if OPT_OUT_NAMES.iter().any(|name| name.as_bytes() == token.text) {
            letters.push(end - 1);
        }
    }
    letters.into_iter().for_each(|index| text[index] = b'0');
}
