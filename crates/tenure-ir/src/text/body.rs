//! Parses the blocks of one function.

use rustc_hash::FxHashMap;

use super::Parsed;
use super::infer::Types;
use super::items::Parser;
use super::lexer::{Position, Token};
use super::memory::MemoryUses;
use super::spelling::type_from_word;
use crate::{
    BlockId, Function, FunctionId, Instruction, Op, Operand, Phi, Register, Site, Terminator, Type,
};

pub(super) struct Body<'p, 't> {
    pub(super) parser: &'p mut Parser<'t>,
    /// Its registers have placeholder types until inference has run.
    pub(super) function: Function,
    pub(super) types: Types,
    pub(super) memory: MemoryUses,
    pub(super) block: BlockId,
    /// Where the current statement starts.
    pub(super) position: Position,
    /// How deep the current expression is nested.
    pub(super) depth: u32,
    id: FunctionId,
    registers: FxHashMap<Box<str>, Register>,
    labels: FxHashMap<&'t str, BlockId>,
}

impl<'p, 't> Body<'p, 't> {
    /// Parses from after `{` up to `}`.
    pub(super) fn parse(parser: &'p mut Parser<'t>, id: FunctionId) -> Parsed<()> {
        let function = parser.module.functions[id].clone();
        let names =
            function.registers.iter().filter_map(|(id, info)| Some((info.name.clone()?, id)));
        let registers: FxHashMap<_, _> = names.collect();
        let position = parser.cursor.position();
        if registers.len() < function.parameters.len() {
            return Err(position.error("two parameters have the same name"));
        }
        let mut body = Self {
            types: Types::new(&function),
            memory: MemoryUses::default(),
            labels: FxHashMap::default(),
            block: BlockId::ENTRY,
            depth: 0,
            parser,
            function,
            position,
            id,
            registers,
        };
        body.parser.cursor.skip_newlines();
        body.declare_labels()?;
        for block in body.function.blocks.ids() {
            body.block = block;
            body.parse_block()?;
        }
        body.parser.cursor.expect("}")?;
        let Self { parser, mut function, types, memory, .. } = body;
        memory.check_and_remove(&mut function)?;
        types.infer(&mut function, &parser.module)?;
        parser.module.functions[id] = function;
        Ok(())
    }

    /// The label that starts at this token, if one does.
    fn label_at(&self, index: usize) -> Option<&'t str> {
        let cursor = &self.parser.cursor;
        let starts_line = matches!(cursor.token(index - 1), Token::Newline | Token::Sign("{"));
        match [0, 1, 2].map(|ahead| cursor.token(index + ahead)) {
            [_, _, Token::Word(word)] if type_from_word(word).is_some() => None,
            [Token::Word(label), Token::Sign(":"), _] if starts_line => Some(label),
            _ => None,
        }
    }

    fn declare_labels(&mut self) -> Parsed<()> {
        let start = self.parser.cursor.index;
        if self.label_at(start).is_none() {
            self.function.add_block();
        }
        while self.parser.cursor.peek() != Token::Sign("}") {
            if let Some(label) = self.label_at(self.parser.cursor.index)
                && self.labels.insert(label, self.function.add_block()).is_some()
            {
                return Err(self
                    .parser
                    .cursor
                    .position()
                    .error(format!("`{label}` is defined twice")));
            }
            self.parser.cursor.index += 1;
        }
        self.parser.cursor.index = start;
        Ok(())
    }

    fn parse_block(&mut self) -> Parsed<()> {
        if self.label_at(self.parser.cursor.index).is_some() {
            self.parser.cursor.index += 2;
        } else if self.block != BlockId::ENTRY {
            return Err(self.parser.cursor.expected("a label"));
        }
        self.parser.cursor.skip_newlines();
        loop {
            let cursor = &self.parser.cursor;
            if cursor.is_at_line_end() || self.label_at(cursor.index).is_some() {
                return Err(cursor.expected("`br`, `switch`, `ret`, `halt` or `unreachable`"));
            }
            self.position = cursor.position();
            let first = self.function.blocks[self.block].instructions.len();
            let results = self.results()?;
            let terminator = if results.is_empty() { self.terminator()? } else { None };
            if terminator.is_none() {
                self.statement(results)?;
            }
            let location = self.parser.location(self.position)?;
            self.parser.cursor.end_line()?;
            let block = &mut self.function.blocks[self.block];
            block.instructions[first..].iter_mut().for_each(|made| made.location = location);
            if let Some(terminator) = terminator {
                (block.terminator, block.location) = (terminator, location);
                self.note_position();
                return Ok(());
            }
        }
    }

    /// The registers before `=`, if the line has one.
    pub(super) fn results(&mut self) -> Parsed<Vec<Register>> {
        let next = self.parser.cursor.token(self.parser.cursor.index + 1);
        let mut results = Vec::new();
        if matches!(next, Token::Sign("=" | "," | ":")) {
            while results.is_empty() || self.parser.cursor.eat(",") {
                let register = self.register()?;
                if self.parser.cursor.eat(":") {
                    self.types.declare(register, self.parser.ty()?);
                }
                results.push(register);
            }
            self.parser.cursor.expect("=")?;
        }
        Ok(results)
    }

    fn terminator(&mut self) -> Parsed<Option<Terminator>> {
        let cursor = &mut self.parser.cursor;
        let terminator = if cursor.eat("halt") {
            Terminator::Halt
        } else if cursor.eat("unreachable") {
            Terminator::Unreachable
        } else if cursor.eat("ret") {
            let is_empty = cursor.is_at_line_end() || cursor.peek() == Token::Word("at");
            Terminator::Return(if is_empty { Vec::new() } else { self.expressions()? })
        } else if cursor.eat("br") {
            self.branch()?
        } else if cursor.eat("switch") {
            let value = self.expression()?;
            let (default, mut cases) = (self.next_label()?, Vec::new());
            while self.parser.cursor.eat("[") {
                cases.push((self.parser.cursor.number()?, self.next_label()?));
                self.parser.cursor.expect("]")?;
            }
            Terminator::Switch { value, cases, default }
        } else {
            return Ok(None);
        };
        Ok(Some(terminator))
    }

    fn branch(&mut self) -> Parsed<Terminator> {
        let next = self.parser.cursor.token(self.parser.cursor.index + 1);
        if matches!(next, Token::Newline | Token::Sign("}") | Token::Word("at")) {
            return Ok(Terminator::Jump(self.label()?));
        }
        Ok(Terminator::Branch(self.expression()?, self.next_label()?, self.next_label()?))
    }

    pub(super) fn phi(&mut self, result: Register) -> Parsed<()> {
        if !self.function.blocks[self.block].instructions.is_empty() {
            return Err(self
                .position
                .error("a phi must come before the instructions of its block"));
        }
        let mut incoming = Vec::new();
        while self.parser.cursor.eat("[") {
            let value = self.constant_or_register()?;
            incoming.push((self.next_label()?, value));
            self.parser.cursor.expect("]")?;
            self.parser.cursor.eat(",");
        }
        self.note_position();
        self.memory.note_phi(result, self.position);
        self.function.blocks[self.block].phis.push(Phi { result, incoming });
        Ok(())
    }

    fn label(&mut self) -> Parsed<BlockId> {
        self.parser.cursor.word("the label of a block", |label| self.labels.get(label).copied())
    }

    fn next_label(&mut self) -> Parsed<BlockId> {
        self.parser.cursor.expect(",")?;
        self.label()
    }

    pub(super) fn register(&mut self) -> Parsed<Register> {
        let name = self.parser.register_name()?;
        if let Some(&register) = self.registers.get(name) {
            return Ok(register);
        }
        let register = self.new_register(Some(name.into()));
        self.registers.insert(name.into(), register);
        Ok(register)
    }

    pub(super) fn new_register(&mut self, name: Option<Box<str>>) -> Register {
        self.types.add_variable();
        self.function.add_register(Type::Pointer, name)
    }

    pub(super) fn emit(&mut self, op: Op, results: &[Register]) {
        self.note_position();
        self.function.blocks[self.block].instructions.push(Instruction::new(op, results, None));
    }

    /// Emits an instruction that is part of an expression.
    pub(super) fn temporary(&mut self, op: Op) -> Operand {
        let result = self.new_register(None);
        self.emit(op, &[result]);
        result.into()
    }

    /// Records where the next instruction stands. The first shares its place with the phis.
    fn note_position(&mut self) {
        let index = self.function.blocks[self.block].instructions.len() as u32;
        let site = Site { function: self.id, block: self.block, index };
        self.parser.positions.entry(site).or_insert(self.position);
    }
}
