//! Keeps untrusted text from acting on a terminal.

use std::fmt::Write;

use serde::Serialize;

/// Control characters, and those that reorder or break the text around them.
pub(crate) fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text on one line, with every control character spelled as an escape such as `\u{1b}`.
pub fn printable(text: &str) -> String {
    spell_out(text, &[])
}

/// Like [`printable`], but line feeds and tabs stay.
pub fn printable_lines(text: &str) -> String {
    spell_out(&text.replace("\r\n", "\n"), &['\n', '\t'])
}

fn spell_out(text: &str, kept: &[char]) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        if is_active(character) && !kept.contains(&character) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    out
}

/// Indented JSON that also escapes the control characters that JSON itself allows in strings.
pub(crate) fn json(value: &impl Serialize) -> String {
    let plain = serde_json::to_string_pretty(value).expect("reports have only string keys");
    let mut out = String::with_capacity(plain.len() + 1);
    for character in plain.chars().chain(['\n']) {
        if is_active(character) && character != '\n' {
            let _ = write!(out, "\\u{:04x}", character as u32);
        } else {
            out.push(character);
        }
    }
    out
}
