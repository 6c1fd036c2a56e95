//! The tokens of a `.unint` file.

const MAX_BYTES: usize = 1 << 20;
const PUNCTUATION: &[&str] =
    &[":=", "<-", "!=", "&&", "||", "=", "!", "(", ")", "{", "}", "[", "]", ",", ";"];

/// Why a text is not a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct ParseError {
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
    /// What is wrong.
    pub message: String,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub(super) line: u32,
    pub(super) column: u32,
}

/// A word or a punctuation mark. The last token of a file is empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub(super) text: &'s str,
    pub(super) position: Position,
}

impl Position {
    pub(super) fn error(self, message: impl Into<String>) -> ParseError {
        ParseError { line: self.line, column: self.column, message: message.into() }
    }
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub(super) fn tokenize(source: &str) -> Result<Vec<Token<'_>>, ParseError> {
    let mut position = Position { line: 1, column: 1 };
    if source.len() > MAX_BYTES {
        return Err(position.error("the program is larger than 1 MiB"));
    }
    let mut rest = source.strip_prefix('\u{feff}').unwrap_or(source);
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if let Some(comment) = rest.strip_prefix("(*") {
            comment.find("*)").ok_or_else(|| position.error("this comment never ends"))? + 4
        } else if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else {
            let length = if is_word_character(first) {
                rest.find(|character| !is_word_character(character)).unwrap_or(rest.len())
            } else {
                let mark = PUNCTUATION.iter().find(|mark| rest.starts_with(**mark));
                mark.ok_or_else(|| position.error(format!("unexpected {first:?}")))?.len()
            };
            tokens.push(Token { text: &rest[..length], position });
            length
        };
        for (index, character) in rest[..length].char_indices() {
            if character == '\n' || character == '\r' && !rest[index..].starts_with("\r\n") {
                position = Position { line: position.line + 1, column: 1 };
            } else {
                position.column += 1;
            }
        }
        rest = &rest[length..];
    }
    tokens.push(Token { text: "", position });
    Ok(tokens)
}
