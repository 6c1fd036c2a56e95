//! Values, objects and their parts, as source code would spell them.

use std::fmt::Write;

use tenure_ir::{Region, Shape, ShapeId, ValueFormat};

use super::bytes;
use crate::values::float;
use crate::{Bits, Machine, Object, Pointer, Value};

/// The deepest nesting of members and elements that a name shows.
const MAX_PATH: usize = 16;

impl Machine<'_> {
    /// The variable that an object holds, unless the compiler made up the name.
    fn variable(&self, object: Object) -> Option<&str> {
        self.memory[object]
            .name
            .filter(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
    }

    /// The object as a part of a sentence.
    pub(super) fn noun(&self, object: Object) -> String {
        match (self.variable(object), self.memory[object].region, object) {
            (Some(name), _, Object::Function(_)) => format!("the function `{name}`"),
            (_, Some(Region::Heap), _) => "a block".into(),
            (Some(name), ..) => format!("`{name}`"),
            (None, Some(_), _) => "a local variable".into(),
            (None, None, _) => "a literal".into(),
        }
    }

    /// A short name for an object of this execution, such as `buffer` or `block#2`.
    pub(crate) fn object_name(&self, object: Object) -> String {
        match (self.variable(object), object) {
            (Some(name), _) => name.into(),
            (None, Object::Allocation(number)) => match self.history.block_number(object) {
                Some(number) => format!("block#{number}"),
                None => format!("local#{number}"),
            },
            (None, _) => self.memory[object].name.unwrap_or_default().into(),
        }
    }

    /// The `length` bytes at `offset`, such as `list.items[2]`, and how to show their value.
    pub(super) fn part_name(
        &self,
        object: Object,
        offset: u64,
        length: u64,
    ) -> (String, ValueFormat) {
        let state = &self.memory[object];
        let mut name = self.object_name(object);
        let (mut offset, mut size, mut shape) = (offset, state.size, state.shape);
        for _ in 0..MAX_PATH {
            let inner = shape.and_then(|shape| self.descend(shape, offset, length));
            let Some((selector, start, inner_size, inner_shape)) = inner else { break };
            name.push_str(&selector);
            (offset, size, shape) = (offset - start, inner_size, Some(inner_shape));
        }
        if length == 1 && size > 1 && shape.is_none() {
            let _ = write!(name, "[{offset}]");
        } else if offset != 0 || length != size {
            let _ = write!(name, "[bytes {offset}..{}]", offset.saturating_add(length));
        }
        let format = match shape.filter(|_| length == size).map(|shape| &self.module.shapes[shape])
        {
            Some(Shape::Float(_)) => ValueFormat::Float,
            Some(Shape::Unsigned(_)) => ValueFormat::Unsigned,
            _ => ValueFormat::Signed,
        };
        (name, format)
    }

    /// The element or member that holds a range: its selector, start, size and shape.
    fn descend(
        &self,
        shape: ShapeId,
        offset: u64,
        length: u64,
    ) -> Option<(String, u64, u64, ShapeId)> {
        let (selector, start, inner) = match &self.module.shapes[shape] {
            Shape::Array { element, stride, .. } => {
                let index = offset.checked_div(*stride)?;
                (format!("[{index}]"), index * stride, *element)
            }
            Shape::Record { fields, is_union: false, .. } => {
                let field = fields.iter().rfind(|field| field.offset <= offset)?;
                (format!(".{}", field.name.as_ref()?), field.offset, field.shape)
            }
            _ => return None,
        };
        let size = match self.module.shapes[inner] {
            Shape::Int(bits) | Shape::Unsigned(bits) | Shape::Float(bits) => {
                bits.div_ceil(8).into()
            }
            Shape::Array { count, stride, .. } => count.saturating_mul(stride),
            Shape::Record { size, .. } => size,
            _ => (self.pointer_width() / 8).into(),
        };
        (offset - start + length <= size).then_some((selector, start, size, inner))
    }

    /// A value of this execution as a person reads it.
    pub fn display(&self, value: &Value, format: ValueFormat) -> String {
        match value {
            Value::Integer(integer) => display_bits(&integer.bits, format),
            Value::Pointer(pointer) => self.display_pointer(*pointer),
        }
    }

    fn display_pointer(&self, pointer: Pointer) -> String {
        match (pointer.object, self.signed(pointer.offset)) {
            (None, 0) => "NULL".into(),
            (None, _) => format!("{:#x}", pointer.offset),
            (Some(object), 0) => format!("&{}", self.object_name(object)),
            (Some(object), offset) => {
                let (sign, distance) =
                    (if offset < 0 { '-' } else { '+' }, offset.unsigned_abs() as u64);
                format!("&{} {sign} {}", self.object_name(object), bytes(distance))
            }
        }
    }
}

pub(super) fn display_bits(bits: &Bits, format: ValueFormat) -> String {
    let low = bits.low();
    match format {
        ValueFormat::Bool | ValueFormat::Signed if bits.width() == 1 => (low == 1).to_string(),
        ValueFormat::Bool if low <= 1 => (low == 1).to_string(),
        ValueFormat::Char if (0x20..0x7f).contains(&low) => format!("{:?}", char::from(low as u8)),
        ValueFormat::Char | ValueFormat::Signed => bits.signed().to_string(),
        ValueFormat::Float => float::display(bits).unwrap_or_else(|| bits.to_string()),
        ValueFormat::Pointer => format!("{low:#x}"),
        _ => bits.to_string(),
    }
}
