//! The interpreter's values.

use num_bigint::BigInt;
use num_traits::Signed;

use super::{IntType, Integers, Program, Projection, Type};

/// A value at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(BigInt),
    /// A tuple, or the variant with this index.
    Aggregate(usize, Vec<Value>),
    /// A box with its contents.
    Box(Box<Value>),
    /// A reference of either kind.
    Reference(Address),
}

/// Where a reference points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub(super) frame: usize,
    pub(super) local: usize,
    pub(super) path: Vec<Projection>,
}

impl Value {
    /// `()`
    pub const UNIT: Self = Self::Aggregate(0, Vec::new());

    /// Moves the value out. Its variant stays, since Rust's drops inspect what was moved from.
    pub(super) fn take(&mut self) -> Value {
        let shell = if let Value::Aggregate(variant, _) = self { *variant } else { 0 };
        std::mem::replace(self, Value::Aggregate(shell, Vec::new()))
    }

    pub(super) fn is_input_of(&self, program: &Program, ty: &Type, integers: Integers) -> bool {
        match (self, ty) {
            (Value::Bool(_), Type::Bool) => true,
            (Value::Int(value), Type::Int(int)) if integers == Integers::Unbounded => {
                int.signed || !value.is_negative()
            }
            (Value::Int(value), Type::Int(int)) => int.range().includes(value),
            (Value::Box(inner), Type::Box(ty)) => inner.is_input_of(program, ty, integers),
            (Value::Aggregate(variant, fields), _) => {
                program.fields(ty, *variant).is_some_and(|types| {
                    types.len() == fields.len()
                        && fields
                            .iter()
                            .zip(types)
                            .all(|(field, ty)| field.is_input_of(program, ty, integers))
                })
            }
            _ => false,
        }
    }

    /// In the notation of Rust.
    pub(super) fn show(&self, program: &Program, ty: &Type) -> String {
        match (self, ty) {
            (Value::Bool(value), _) => value.to_string(),
            (Value::Int(value), _) => value.to_string(),
            (Value::Box(inner), Type::Box(ty)) => inner.show(program, ty),
            (Value::Aggregate(variant, fields), _) => {
                let types = program.fields(ty, *variant).unwrap_or_default();
                let fields: Vec<_> =
                    fields.iter().zip(types).map(|(field, ty)| field.show(program, ty)).collect();
                match ty {
                    Type::Data(data) if fields.is_empty() => {
                        program.data[*data].variants[*variant].name.clone()
                    }
                    Type::Data(data) => format!(
                        "{}({})",
                        program.data[*data].variants[*variant].name,
                        fields.join(", ")
                    ),
                    _ => format!("({})", fields.join(", ")),
                }
            }
            _ => "_".to_owned(),
        }
    }

    /// An expression of Rust that has the value and fixes its type, unless `is_typed` says that the
    /// context does.
    pub(super) fn expression(
        &self,
        program: &Program,
        ty: &Type,
        is_typed: bool,
    ) -> Option<String> {
        Some(match (self, ty) {
            (Value::Bool(value), _) => value.to_string(),
            (Value::Int(value), _) if is_typed => value.to_string(),
            // One of 64 bits may be a `usize`.
            (
                Value::Int(value),
                Type::Int(IntType { bits: bits @ (8 | 16 | 32 | 128), signed }),
            ) => {
                format!("{value}{}{bits}", if *signed { 'i' } else { 'u' })
            }
            (Value::Box(inner), Type::Box(ty)) => {
                format!("::std::boxed::Box::new({})", inner.expression(program, ty, is_typed)?)
            }
            (Value::Aggregate(_, fields), Type::Tuple(types)) => {
                let field =
                    |(own, ty): (&Value, _)| Some(own.expression(program, ty, is_typed)? + ", ");
                format!("({})", fields.iter().zip(types).map(field).collect::<Option<String>>()?)
            }
            (Value::Aggregate(variant, fields), Type::Data(data)) => {
                let variant = &program.data[*data].variants[*variant];
                let field = |(own, (name, ty)): (&Value, &(String, Type))| {
                    Some(format!("{name}: {}, ", own.expression(program, ty, true)?))
                };
                let fields =
                    fields.iter().zip(&variant.fields).map(field).collect::<Option<String>>()?;
                format!("{} {{ {fields}}}", variant.path.as_ref()?)
            }
            _ => return None,
        })
    }

    /// A scalar as little-endian bytes.
    pub(super) fn bytes(&self, ty: &Type) -> Vec<u8> {
        match (self, ty) {
            (Value::Bool(value), _) => vec![u8::from(*value)],
            (Value::Int(value), Type::Int(int)) => {
                let mut bytes = value.to_signed_bytes_le();
                bytes.resize(
                    int.bits.div_ceil(8) as usize,
                    if value.is_negative() { 0xff } else { 0 },
                );
                bytes
            }
            _ => Vec::new(),
        }
    }
}
