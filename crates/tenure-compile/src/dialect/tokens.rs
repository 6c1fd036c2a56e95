//! Preprocessed C as a tree of tokens that loses no byte.

use std::iter::Peekable;

/// Brackets nested more deeply than this are left as they are.
const MAX_DEPTH: usize = 256;
/// Longest first.
const OPERATORS: &str = "==> <<= >>= -> << >> <= >= == != && || += -= *= /= %= &= |= ^=";

/// A token with the white space and directives before it. An opening bracket owns what it encloses.
pub(super) struct Node<'a> {
    pub(super) space: &'a [u8],
    pub(super) text: &'a [u8],
    pub(super) inner: Vec<Node<'a>>,
    pub(super) close: Option<Box<Node<'a>>>,
}

impl Node<'_> {
    pub(super) fn is_any(&self, words: &str) -> bool {
        words.as_bytes().split(|&byte| byte == b' ').any(|word| word == self.text)
    }

    pub(super) fn mentions(&self, name: &[u8]) -> bool {
        self.text == name || self.inner.iter().any(|node| node.mentions(name))
    }

    /// The bytes of source that it covers.
    pub(super) fn length(&self) -> usize {
        let enclosed = self.inner.iter().chain(self.close.as_deref()).map(Node::length);
        self.space.len() + self.text.len() + enclosed.sum::<usize>()
    }
}

pub(super) struct Tokens<'a> {
    pub(super) text: &'a [u8],
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        let mut in_directive = false;
        let start = span(self.text, |byte| {
            in_directive = byte == b'#' || in_directive && byte != b'\n';
            in_directive || byte.is_ascii_whitespace()
        });
        let (space, rest) = self.text.split_at(start);
        let (text, rest) = rest.split_at(token_length(rest));
        self.text = rest;
        (start + text.len() > 0).then_some(Node { space, text, inner: Vec::new(), close: None })
    }
}

fn span(text: &[u8], mut accept: impl FnMut(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| accept(byte)).count()
}

fn token_length(text: &[u8]) -> usize {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    match text.first() {
        None => 0,
        Some(&quote @ (b'"' | b'\'')) => {
            let mut escaped = false;
            let inside = span(&text[1..], |byte| {
                let goes_on = escaped || byte != quote;
                escaped = !escaped && byte == b'\\';
                goes_on
            });
            text.len().min(inside + 2)
        }
        Some(&first) if is_word(first) => span(text, is_word),
        Some(_) => {
            let mut operators = OPERATORS.split(' ');
            let found = operators.find(|operator| text.starts_with(operator.as_bytes()));
            found.map_or(1, str::len)
        }
    }
}

pub(super) fn parse<'a>(
    tokens: &mut Peekable<impl Iterator<Item = Node<'a>>>,
    depth: usize,
) -> Vec<Node<'a>> {
    let mut nodes = Vec::new();
    while let Some(mut node) = tokens.next_if(|node| !node.is_any(") ] }")) {
        if node.is_any("( [ {") && depth < MAX_DEPTH {
            node.inner = parse(tokens, depth + 1);
            node.close = tokens.next().map(Box::new);
        }
        nodes.push(node);
    }
    nodes
}
