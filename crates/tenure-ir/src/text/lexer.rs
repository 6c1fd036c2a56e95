//! Tokens, and a cursor over them.

use std::fmt;

use super::spelling::{Quoted, is_word_character};
use super::{MAX_TEXT, ParseError, Parsed};

/// Longer signs come before their prefixes.
const SIGNS: &[&str] = &[
    "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->", "=", "<", ">", "+", "-", "*", "/", "%",
    "&", "|", "^", "!", "(", ")", "[", "]", "{", "}", ",", ":", "@",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'t> {
    Word(&'t str),
    /// A word after `%`, which is always a register.
    Register(&'t str),
    Number(u128),
    /// What stands between quotes, still escaped.
    Text(&'t str),
    Sign(&'static str),
    Newline,
    End,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    pub(super) line: u32,
    pub(super) column: u32,
}

impl Position {
    pub(super) fn error(self, message: impl Into<String>) -> ParseError {
        ParseError { line: self.line.max(1), column: self.column.max(1), message: message.into() }
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) | Self::Sign(word) => write!(out, "`{word}`"),
            Self::Register(name) => write!(out, "`%{name}`"),
            Self::Number(number) => write!(out, "`{number}`"),
            Self::Text(text) => Quoted(text).fmt(out),
            Self::Newline => out.write_str("the end of the line"),
            Self::End => out.write_str("the end of the file"),
        }
    }
}

pub(super) struct Cursor<'t> {
    lines: Vec<&'t str>,
    tokens: Vec<(Token<'t>, Position)>,
    pub(super) index: usize,
}

impl<'t> Cursor<'t> {
    pub(super) fn new(text: &'t str) -> Parsed<Self> {
        if text.len() > MAX_TEXT {
            return Err(Position::default().error("the text is longer than 1 GiB"));
        }
        let lines: Vec<&str> = text.trim_start_matches('\u{feff}').lines().collect();
        let mut tokens = Vec::new();
        for (line, text) in (1..).zip(&lines) {
            let mut rest = text.trim_start();
            loop {
                let position = Position { line, column: (text.len() - rest.len()) as u32 + 1 };
                let (token, length) =
                    first_token(rest).map_err(|message| position.error(message))?;
                tokens.push((token, position));
                if token == Token::Newline {
                    break;
                }
                rest = rest[length..].trim_start();
            }
        }
        Ok(Self { lines, tokens, index: 0 })
    }

    /// The token at an absolute index.
    pub(super) fn token(&self, index: usize) -> Token<'t> {
        self.tokens.get(index).map_or(Token::End, |&(token, _)| token)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Token<'t>> {
        self.tokens.iter().map(|&(token, _)| token)
    }

    pub(super) fn peek(&self) -> Token<'t> {
        self.token(self.index)
    }

    pub(super) fn position(&self) -> Position {
        self.tokens.get(self.index).or(self.tokens.last()).map(|&(_, at)| at).unwrap_or_default()
    }

    /// The text from `start`, which is on the current line, up to the current token.
    pub(super) fn text_since(&self, start: Position) -> &'t str {
        let range = start.column as usize - 1..self.position().column as usize - 1;
        self.lines[start.line as usize - 1].get(range).unwrap_or_default().trim()
    }

    pub(super) fn expected(&self, what: &str) -> ParseError {
        self.position().error(format!("expected {what}, found {}", self.peek()))
    }

    /// Takes the next token if `read` makes something of it.
    pub(super) fn take<T>(&mut self, read: impl FnOnce(Token<'t>) -> Option<T>) -> Option<T> {
        read(self.peek()).inspect(|_| self.index += 1)
    }

    /// Takes this word or sign, if it is next.
    pub(super) fn eat(&mut self, spelling: &str) -> bool {
        let is_it =
            |token| matches!(token, Token::Word(next) | Token::Sign(next) if next == spelling);
        self.take(|token| is_it(token).then_some(())).is_some()
    }

    pub(super) fn expect(&mut self, spelling: &str) -> Parsed<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    pub(super) fn skip_newlines(&mut self) {
        while self.peek() == Token::Newline {
            self.index += 1;
        }
    }

    pub(super) fn is_at_line_end(&self) -> bool {
        matches!(self.peek(), Token::Newline | Token::End | Token::Sign("}"))
    }

    pub(super) fn end_line(&mut self) -> Parsed<()> {
        if !self.is_at_line_end() {
            return Err(self.expected("the end of the line"));
        }
        self.skip_newlines();
        Ok(())
    }

    /// Takes a word that `read` makes something of.
    pub(super) fn word<T>(
        &mut self,
        what: &str,
        read: impl FnOnce(&'t str) -> Option<T>,
    ) -> Parsed<T> {
        let word = self.take(|token| if let Token::Word(word) = token { read(word) } else { None });
        word.ok_or_else(|| self.expected(what))
    }

    pub(super) fn number<T: TryFrom<u128>>(&mut self) -> Parsed<T> {
        let Token::Number(number) = self.peek() else { return Err(self.expected("a number")) };
        let number = self.take(|_| number.try_into().ok());
        number.ok_or_else(|| self.position().error("the number is too large"))
    }

    pub(super) fn signed_number(&mut self) -> Parsed<i64> {
        let (position, sign) = (self.position(), if self.eat("-") { -1 } else { 1 });
        let number = i128::from(self.number::<u64>()?) * sign;
        number.try_into().map_err(|_| position.error("the number is too large"))
    }

    pub(super) fn bytes(&mut self) -> Parsed<Vec<u8>> {
        let Token::Text(text) = self.peek() else { return Err(self.expected("a string")) };
        let bytes = self.take(|_| unescape(text));
        bytes.ok_or_else(|| self.position().error("`\\` needs two hexadecimal digits"))
    }

    pub(super) fn string(&mut self) -> Parsed<String> {
        let position = self.position();
        String::from_utf8(self.bytes()?).map_err(|_| position.error("the string is not UTF-8"))
    }

    /// The value after `keyword`, if that is next.
    pub(super) fn after<T>(
        &mut self,
        keyword: &str,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.eat(keyword).then(|| read(self)).transpose()
    }

    /// The name of a global or function: `name`, `@name` or `@"name"`.
    pub(super) fn symbol(&mut self) -> Parsed<String> {
        if self.eat("@") && matches!(self.peek(), Token::Text(_)) {
            return self.string();
        }
        self.word("a name", |name| Some(name.into()))
    }
}

/// The token at the start of `rest`, and its length.
fn first_token(rest: &str) -> Result<(Token<'_>, usize), String> {
    let word_length = |text: &str| text.find(|c| !is_word_character(c)).unwrap_or(text.len());
    let Some(first) = rest.chars().next().filter(|&first| first != ';') else {
        return Ok((Token::Newline, 0));
    };
    let word = &rest[..word_length(rest)];
    match first {
        '"' => {
            let length = rest[1..].find('"').ok_or("the string does not end")?;
            Ok((Token::Text(&rest[1..=length]), length + 2))
        }
        '0'..='9' => {
            let (digits, radix) = word.strip_prefix("0x").map_or((word, 10), |hex| (hex, 16));
            let number = u128::from_str_radix(digits, radix)
                .map_err(|_| format!("`{word}` is not a number of at most 128 bits"))?;
            Ok((Token::Number(number), word.len()))
        }
        '%' if word_length(&rest[1..]) > 0 => {
            let length = word_length(&rest[1..]);
            Ok((Token::Register(&rest[1..=length]), length + 1))
        }
        _ if !word.is_empty() => Ok((Token::Word(word), word.len())),
        _ => match SIGNS.iter().find(|&sign| rest.starts_with(sign)) {
            Some(sign) => Ok((Token::Sign(sign), sign.len())),
            None => Err(format!("unexpected character {first:?}")),
        },
    }
}

fn unescape(text: &str) -> Option<Vec<u8>> {
    let mut pieces = text.split('\\');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.as_bytes());
    }
    Some(bytes)
}
