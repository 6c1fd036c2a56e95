//! Reads a `.unint` file straight into a control-flow graph.
//!
//! Each rule is given the open node at which its code starts. A statement returns the open node
//! that follows it.

use rustc_hash::FxHashMap;

use super::lexer::{ParseError, Position, Token, is_word_character, tokenize};
use super::program::{
    Action, Node, NodeId, NodeKind, Program, Reach, Symbol, SymbolInfo, Variable, VariableInfo,
};

const MAX_NESTING: usize = 200;
const MAX_VARIABLES: usize = 1000;
const KEYWORDS: &[&str] =
    &["Reach", "alloc", "assert", "assume", "else", "free", "if", "init", "skip", "then", "while"];

type Parsed<T> = Result<T, ParseError>;

impl Program {
    /// Reads a program. Reports name it by `file`.
    ///
    /// # Errors
    ///
    /// If the text is malformed, mixes locations with data, is larger than 1 MiB, has more than
    /// 1,000 variables, or nests deeper than 200.
    pub fn parse(file: &str, source: &str) -> Result<Self, ParseError> {
        let mut parser = Parser {
            tokens: tokenize(source)?,
            next: 0,
            depth: 0,
            names: FxHashMap::default(),
            program: Self { file: file.into(), ..Self::default() },
        };
        parser.program()?;
        super::sorts::infer(&mut parser.program)?;
        Ok(parser.program)
    }
}

#[derive(Clone, Copy)]
enum Name {
    Variable(Variable),
    Symbol(Symbol),
}

struct Parser<'s> {
    tokens: Vec<Token<'s>>,
    next: usize,
    depth: usize,
    names: FxHashMap<&'s str, Name>,
    program: Program,
}

impl<'s> Parser<'s> {
    fn program(&mut self) -> Parsed<()> {
        let mut at = self.open();
        while self.peek(0).text == "Reach" {
            self.reach()?;
        }
        if self.eat("init") {
            at = self.block(at)?;
        }
        if self.tokens.len() == 1 {
            return Err(self.expected("a statement"));
        }
        self.statements(at, "")?;
        Ok(())
    }

    fn reach(&mut self) -> Parsed<()> {
        let position = self.peek(0).position;
        self.expect(&["Reach", "(", "["])?;
        let starts = self.list(Self::variable)?;
        self.expect(&["]", ",", "["])?;
        let pointers = self.list(|parser| parser.word().and_then(|name| parser.symbol(name, 1)))?;
        self.expect(&["]", ",", "["])?;
        let stop = self.variable()?;
        self.expect(&["]", ")"])?;
        let forests = &mut self.program.forests;
        forests.push(Reach { starts, pointers, stop });
        let mut roots: Vec<_> = forests.iter().map(|reach| reach.stop).collect();
        roots.sort_unstable();
        roots.dedup();
        for &start in forests.iter().flat_map(|reach| &reach.starts) {
            if roots.contains(&start) {
                let name = &self.program.variables[start].name;
                return Err(position.error(format!("`{name}` starts a tree and has a second role")));
            }
            roots.push(start);
        }
        self.program.tracks_allocation = true;
        Ok(())
    }

    fn block(&mut self, at: NodeId) -> Parsed<NodeId> {
        self.expect(&["{"])?;
        self.nested(|parser| parser.statements(at, "}"))
    }

    fn statements(&mut self, mut at: NodeId, closer: &str) -> Parsed<NodeId> {
        while !self.eat(closer) {
            at = self.statement(at)?;
            let after_block = self.tokens[self.next - 1].text == "}";
            if !self.eat(";") && !after_block && self.peek(0).text != closer {
                return Err(self.expected("`;`"));
            }
        }
        Ok(at)
    }

    fn statement(&mut self, at: NodeId) -> Parsed<NodeId> {
        let position = self.peek(0).position;
        if self.eat("skip") {
            return Ok(at);
        }
        let after = self.open();
        if self.eat("assume") {
            let discard = self.open();
            self.guard(at, after, discard)?;
        } else if self.eat("assert") {
            let failure = self.open();
            self.set(failure, NodeKind::Fail(after), position);
            self.guard(at, after, failure)?;
        } else if self.eat("while") {
            let (head, body) = (self.open(), self.open());
            let test = self.open();
            self.set(at, NodeKind::Goto(head), position);
            self.set(head, NodeKind::Goto(test), position);
            self.program.loops.push(head);
            self.guard(test, body, after)?;
            let end = self.block(body)?;
            self.set(end, NodeKind::Goto(head), position);
        } else if self.eat("if") {
            let (then, otherwise) = (self.open(), self.open());
            self.guard(at, then, otherwise)?;
            self.eat("then");
            let then = self.block(then)?;
            let otherwise = if self.eat("else") { self.block(otherwise)? } else { otherwise };
            self.set(then, NodeKind::Goto(after), position);
            self.set(otherwise, NodeKind::Goto(after), position);
        } else {
            let action = self.action()?;
            self.set(at, NodeKind::Do(action, after), position);
        }
        Ok(after)
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.eat("free") {
            self.expect(&["("])?;
            let location = self.variable()?;
            self.expect(&[")"])?;
            self.program.tracks_allocation = true;
            return Ok(Action::Free(location));
        }
        if self.peek(1).text == "(" {
            let name = self.word()?;
            let field = self.symbol(name, 1)?;
            self.expect(&["("])?;
            let location = self.variable()?;
            self.expect(&[")", ":="])?;
            return Ok(Action::Update { field, location, from: self.variable()? });
        }
        let Token { text, position } = self.peek(0);
        let to = self.variable()?;
        if self.program.forests.iter().any(|reach| reach.stop == to) {
            return Err(position.error(format!("`{text}` ends the trees and cannot be assigned")));
        }
        if self.eat("<-") {
            self.expect(&["alloc", "(", ")"])?;
            return Ok(Action::Alloc(to));
        }
        self.expect(&[":="])?;
        if self.peek(1).text != "(" {
            return Ok(Action::Assign { to, from: self.variable()? });
        }
        let name = self.word()?;
        self.expect(&["("])?;
        let arguments = self.list(Self::variable)?;
        self.expect(&[")"])?;
        Ok(Action::Apply { to, symbol: self.symbol(name, arguments.len())?, arguments })
    }

    /// A condition in parentheses.
    fn guard(&mut self, mut at: NodeId, yes: NodeId, no: NodeId) -> Parsed<()> {
        self.expect(&["("])?;
        let mut alternative = self.open();
        loop {
            let (position, rest) = (self.peek(0).position, self.open());
            self.nested(|parser| parser.literal(at, rest, alternative))?;
            if self.eat("&&") {
                at = rest;
                continue;
            }
            self.set(rest, NodeKind::Goto(yes), position);
            if !self.eat("||") {
                self.set(alternative, NodeKind::Goto(no), position);
                return self.expect(&[")"]);
            }
            at = std::mem::replace(&mut alternative, self.open());
        }
    }

    fn literal(&mut self, at: NodeId, yes: NodeId, no: NodeId) -> Parsed<()> {
        let Token { text, position } = self.peek(0);
        if self.eat("!") {
            return self.nested(|parser| parser.literal(at, no, yes));
        }
        if text == "(" {
            return self.guard(at, yes, no);
        }
        if matches!(text, "true" | "false") && !matches!(self.peek(1).text, "=" | "!=") {
            self.next += 1;
            self.set(at, NodeKind::Goto(if text == "true" { yes } else { no }), position);
            return Ok(());
        }
        let left = self.variable()?;
        let (equal, unequal) = if self.eat("=") {
            (yes, no)
        } else if self.eat("!=") {
            (no, yes)
        } else {
            return Err(self.expected("`=` or `!=`"));
        };
        let right = self.variable()?;
        self.set(at, NodeKind::Test { left, right, equal, unequal }, position);
        Ok(())
    }

    fn variable(&mut self) -> Parsed<Variable> {
        let Token { text, position } = self.word()?;
        let variables = &mut self.program.variables;
        let name = *self.names.entry(text).or_insert_with(|| {
            variables.push(VariableInfo { name: text.into(), is_location: false });
            Name::Variable(variables.len() - 1)
        });
        match name {
            Name::Variable(variable) if variable < MAX_VARIABLES => Ok(variable),
            Name::Variable(_) => Err(position.error("there are more than 1,000 variables")),
            Name::Symbol(_) => Err(position.error(format!("`{text}` needs arguments"))),
        }
    }

    fn symbol(&mut self, Token { text, position }: Token<'s>, arity: usize) -> Parsed<Symbol> {
        let symbols = &mut self.program.symbols;
        let name = *self.names.entry(text).or_insert_with(|| {
            let name = text.into();
            symbols.push(SymbolInfo { name, arity, is_field: false, is_pointer: false });
            Name::Symbol(symbols.len() - 1)
        });
        match name {
            Name::Symbol(symbol) if symbols[symbol].arity == arity => Ok(symbol),
            Name::Symbol(symbol) => {
                let expected = symbols[symbol].arity;
                Err(position.error(format!("`{text}` has arity {expected} elsewhere, not {arity}")))
            }
            Name::Variable(_) => Err(position.error(format!("`{text}` is a variable"))),
        }
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.peek(0).position.error("the nesting is deeper than 200"));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    fn word(&mut self) -> Parsed<Token<'s>> {
        let token = self.peek(0);
        if !token.text.starts_with(is_word_character) || KEYWORDS.contains(&token.text) {
            return Err(self.expected("a name"));
        }
        self.next += 1;
        Ok(token)
    }

    fn peek(&self, ahead: usize) -> Token<'s> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, texts: &[&str]) -> Parsed<()> {
        match texts.iter().find(|text| !self.eat(text)) {
            Some(missing) => Err(self.expected(&format!("`{missing}`"))),
            None => Ok(()),
        }
    }

    fn expected(&self, what: &str) -> ParseError {
        let Token { text, position } = self.peek(0);
        let found =
            if text.is_empty() { "the end of the file".into() } else { format!("`{text}`") };
        position.error(format!("expected {what}, found {found}"))
    }

    fn open(&mut self) -> NodeId {
        self.program.nodes.push(Node { kind: NodeKind::End, position: self.peek(0).position });
        self.program.nodes.len() - 1
    }

    fn set(&mut self, node: NodeId, kind: NodeKind, position: Position) {
        self.program.nodes[node] = Node { kind, position };
    }
}
