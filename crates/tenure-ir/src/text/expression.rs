//! Parses operands. Wherever one may stand, so may an expression with C's operators.

use super::Parsed;
use super::body::Body;
use super::infer::Literal;
use super::lexer::Token;
use crate::{BinaryOp, Comparison, Op, Operand, Register, Source, Type, ValueFormat};

const MAX_NESTING: u32 = 64;

type Operator = fn(Operand, Operand) -> Op;

/// The precedence and meaning of an infix operator. Integers count as signed.
fn infix(sign: &str) -> Option<(u8, Operator)> {
    Some(match sign {
        "||" => (1, |a, b| Op::Binary(BinaryOp::Or, a, b)),
        "&&" => (2, |a, b| Op::Binary(BinaryOp::And, a, b)),
        "|" => (3, |a, b| Op::Binary(BinaryOp::Or, a, b)),
        "^" => (4, |a, b| Op::Binary(BinaryOp::Xor, a, b)),
        "&" => (5, |a, b| Op::Binary(BinaryOp::And, a, b)),
        "==" => (6, |a, b| Op::Compare(Comparison::Equal, a, b)),
        "!=" => (6, |a, b| Op::Compare(Comparison::NotEqual, a, b)),
        "<" => (7, |a, b| Op::Compare(Comparison::SignedLess, a, b)),
        "<=" => (7, |a, b| Op::Compare(Comparison::SignedLessOrEqual, a, b)),
        ">" => (7, |a, b| Op::Compare(Comparison::SignedLess, b, a)),
        ">=" => (7, |a, b| Op::Compare(Comparison::SignedLessOrEqual, b, a)),
        "<<" => (8, |a, b| Op::Binary(BinaryOp::ShiftLeft, a, b)),
        ">>" => (8, |a, b| Op::Binary(BinaryOp::ArithmeticShiftRight, a, b)),
        "+" => (9, |a, b| Op::Binary(BinaryOp::Add, a, b)),
        "-" => (9, |a, b| Op::Binary(BinaryOp::Sub, a, b)),
        "*" => (10, |a, b| Op::Binary(BinaryOp::Mul, a, b)),
        "/" => (10, |a, b| Op::Binary(BinaryOp::SignedDiv, a, b)),
        "%" => (10, |a, b| Op::Binary(BinaryOp::SignedRem, a, b)),
        _ => return None,
    })
}

impl Body<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Operand> {
        self.infix_above(0)
    }

    /// One or more expressions with commas between them.
    pub(super) fn expressions(&mut self) -> Parsed<Vec<Operand>> {
        let mut operands = vec![self.expression()?];
        while self.parser.cursor.eat(",") {
            operands.push(self.expression()?);
        }
        Ok(operands)
    }

    /// A list in parentheses.
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Operand>> {
        self.parser.cursor.expect("(")?;
        if self.parser.cursor.eat(")") {
            return Ok(Vec::new());
        }
        let arguments = self.expressions()?;
        self.parser.cursor.expect(")")?;
        Ok(arguments)
    }

    fn infix_above(&mut self, floor: u8) -> Parsed<Operand> {
        let mut left = self.nested(Self::prefixed)?;
        let binds_tighter = |token| match token {
            Token::Sign(sign) => infix(sign).filter(|&(precedence, _)| precedence > floor),
            _ => None,
        };
        while let Some((precedence, make)) = self.parser.cursor.take(binds_tighter) {
            let right = self.nested(|body| body.infix_above(precedence))?;
            left = self.temporary(make(left, right));
        }
        Ok(left)
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Operand>) -> Parsed<Operand> {
        if self.depth == MAX_NESTING {
            return Err(self
                .position
                .error(format!("expressions nest at most {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let operand = parse(self);
        self.depth -= 1;
        operand
    }

    fn prefixed(&mut self) -> Parsed<Operand> {
        let cursor = &mut self.parser.cursor;
        if cursor.eat("not") || cursor.eat("!") {
            let condition = self.nested(Self::prefixed)?;
            return Ok(self.temporary(Op::Binary(BinaryOp::Xor, condition, Operand::TRUE)));
        }
        if cursor.eat("(") {
            let inner = self.expression()?;
            self.parser.cursor.expect(")")?;
            return Ok(inner);
        }
        match (cursor.peek(), cursor.token(cursor.index + 1)) {
            (Token::Word(name), Token::Sign("(")) => {
                let result = self.new_register(None);
                let op = self.named_call(name, Some(result))?;
                self.emit(op, &[result]);
                Ok(result.into())
            }
            _ => self.constant_or_register(),
        }
    }

    /// A call such as `nd_char()` or `f(x)`, with the cursor at the name.
    pub(super) fn named_call(&mut self, name: &str, result: Option<Register>) -> Parsed<Op> {
        let kind = Source::input_type(name);
        let Some(kind) = kind.filter(|_| !self.parser.symbols.contains_key(name)) else {
            return Ok(Op::Call { callee: self.parser.symbol()?, arguments: self.arguments()? });
        };
        self.parser.cursor.index += 1;
        self.parser.cursor.expect("(")?;
        self.parser.cursor.expect(")")?;
        let is_unsigned = kind.starts_with('u') || kind == "size_t";
        let (width, format) = match kind.trim_start_matches('u') {
            "bool" => (1, ValueFormat::Bool),
            "char" => (8, ValueFormat::Char),
            "short" => (16, ValueFormat::Signed),
            "int" => (32, ValueFormat::Signed),
            _ => (self.parser.module.pointer_width, ValueFormat::Signed),
        };
        if let Some(result) = result {
            self.types.suggest(result, Type::Int(width));
        }
        let source = Source::Input(if is_unsigned { ValueFormat::Unsigned } else { format });
        Ok(Op::Nondet { source, name: name.into() })
    }

    pub(super) fn constant_or_register(&mut self) -> Parsed<Operand> {
        let cursor = &mut self.parser.cursor;
        let named = cursor.take(|token| match token {
            Token::Word("null") => Some(Operand::Null),
            Token::Word("true") => Some(Operand::TRUE),
            Token::Word("false") => Some(Operand::FALSE),
            _ => None,
        });
        match (named, cursor.peek()) {
            (Some(constant), _) => Ok(constant),
            (_, Token::Sign("@")) => self.parser.symbol(),
            (_, Token::Word(_) | Token::Register(_)) => Ok(self.register()?.into()),
            (_, Token::Number(_) | Token::Sign("-")) => self.literal(),
            _ => Err(cursor.expected("an operand")),
        }
    }

    /// A number stands in a register of its own until its type is known.
    fn literal(&mut self) -> Parsed<Operand> {
        let cursor = &mut self.parser.cursor;
        let (position, is_negative) = (cursor.position(), cursor.eat("-"));
        let literal = Literal { position, is_negative, magnitude: cursor.number()? };
        let register = self.new_register(None);
        self.types.add_literal(register, literal);
        if self.parser.cursor.eat(":") {
            self.types.declare(register, self.parser.ty()?);
        }
        Ok(register.into())
    }
}
