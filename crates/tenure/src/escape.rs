//! Keeps control characters out of output that another program must still be able to read.

use tenure_report::printable;

/// JSON or TOML, with the control characters that its strings may hold written as escapes.
pub(crate) fn in_strings(text: &str) -> String {
    spell_controls(text, |code| format!("\\u{code:04x}"))
}

/// SMT-LIB has no escapes in symbols, so a name with a control character gets a new spelling.
pub(crate) fn in_script(text: &str) -> String {
    let mut marker = "%".to_owned();
    while text.contains(&marker) {
        marker = marker.repeat(2);
    }
    spell_controls(text, |code| format!("<{marker}{code:x}>"))
}

fn spell_controls(text: &str, spell: impl Fn(u32) -> String) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        let is_plain = matches!(character, ' '..='~' | '\n' | '\t')
            || printable(character.encode_utf8(&mut [0; 4])).starts_with(character);
        if is_plain { out.push(character) } else { out += &spell(character.into()) }
    }
    out
}
