//! Source types: layouts from LLVM's types, and names and signedness from debug information.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_ir::{Field, Shape, ShapeId, Table, ValueFormat};

use crate::leaves::{NESTING_LIMIT, float_width};
use crate::llvm::{DebugNode, DebugType, Layout, Type, TypeKind};

#[derive(Default)]
pub(crate) struct Shapes {
    table: Table<ShapeId, Shape>,
    interned: FxHashMap<Shape, ShapeId>,
    by_type: FxHashMap<Type, Option<ShapeId>>,
    by_description: FxHashMap<DebugNode, Option<ShapeId>>,
    seen: FxHashSet<DebugNode>,
    /// Structs and unions by name and size in bytes.
    records: FxHashMap<(String, u64), DebugNode>,
}

impl Shapes {
    pub(crate) fn of(&mut self, ty: Type, layout: Layout) -> Option<ShapeId> {
        self.nested(ty, layout, 0)
    }

    /// The shape of a type of the debug information. rustc gives its variables no other.
    pub(crate) fn of_described(&mut self, ty: DebugNode) -> Option<ShapeId> {
        self.nested_described(ty, 0)
    }

    fn nested_described(&mut self, ty: DebugNode, depth: usize) -> Option<ShapeId> {
        if let Some(&known) = self.by_description.get(&ty) {
            return known;
        }
        let shape = if depth < NESTING_LIMIT {
            self.describe_described(ty.resolved(), depth + 1)
        } else {
            None
        };
        let id = shape.map(|shape| self.intern(shape));
        self.by_description.insert(ty, id);
        id
    }

    fn describe_described(&mut self, ty: DebugNode, depth: usize) -> Option<Shape> {
        let bits = u32::try_from(ty.size()).ok().filter(|&bits| bits > 0)?;
        Some(match ty.classify() {
            DebugType::Basic => match value_format(ty) {
                Some(ValueFormat::Float) => Shape::Float(bits),
                Some(ValueFormat::Unsigned) => Shape::Unsigned(bits),
                _ => Shape::Int(bits),
            },
            DebugType::Pointer => Shape::Pointer,
            DebugType::Array => {
                let element = ty.base_type()?;
                let count = ty.size().checked_div(element.size())?;
                Shape::Array {
                    element: self.nested_described(element, depth)?,
                    count,
                    stride: element.size() / 8,
                }
            }
            DebugType::Struct | DebugType::Union => {
                let (members, variants): (Vec<_>, Vec<_>) =
                    ty.elements().into_iter().partition(|element| element.is_member());
                let field = |member: DebugNode| {
                    // The fields of a tuple are called `__0` and so on.
                    let name = member.name().map(|name| name.trim_start_matches("__").to_owned());
                    Some(Field {
                        name,
                        offset: member.offset() / 8,
                        shape: self.nested_described(member.base_type()?, depth)?,
                    })
                };
                let mut fields: Vec<_> = members.into_iter().filter_map(field).collect();
                fields.sort_by_key(|field| field.offset);
                let is_union = ty.classify() == DebugType::Union || !variants.is_empty();
                Shape::Record { name: ty.name(), size: ty.size() / 8, fields, is_union }
            }
            DebugType::Other => return None,
        })
    }

    /// `shape`, which comes from an LLVM type, with the sign that `ty` gives its integers.
    pub(crate) fn with_sign(&mut self, shape: ShapeId, ty: DebugNode) -> ShapeId {
        let ty = ty.resolved();
        match self.table[shape] {
            Shape::Int(bits) if value_format(ty) == Some(ValueFormat::Unsigned) => {
                self.intern(Shape::Unsigned(bits))
            }
            Shape::Array { element, count, stride } => {
                // One array type of the debug information may have several dimensions.
                let inner = ty.base_type().filter(|_| ty.classify() == DebugType::Array);
                let element = self.with_sign(element, inner.unwrap_or(ty));
                self.intern(Shape::Array { element, count, stride })
            }
            _ => shape,
        }
    }

    /// An array whose length is known only at run time.
    pub(crate) fn open_array(&mut self, element: ShapeId, stride: u64) -> ShapeId {
        self.intern(Shape::Array { element, count: 0, stride })
    }

    fn intern(&mut self, shape: Shape) -> ShapeId {
        *self.interned.entry(shape).or_insert_with_key(|shape| self.table.push(shape.clone()))
    }

    fn nested(&mut self, ty: Type, layout: Layout, depth: usize) -> Option<ShapeId> {
        if let Some(&known) = self.by_type.get(&ty) {
            return known;
        }
        let shape = if depth < NESTING_LIMIT { self.describe(ty, layout, depth + 1) } else { None };
        let id = shape.map(|shape| self.intern(shape));
        self.by_type.insert(ty, id);
        id
    }

    fn describe(&mut self, ty: Type, layout: Layout, depth: usize) -> Option<Shape> {
        Some(match ty.kind() {
            TypeKind::Int(width) => Shape::Int(width),
            TypeKind::Float(format) => Shape::Float(float_width(format)),
            TypeKind::Pointer => Shape::Pointer,
            TypeKind::Array(element, count) | TypeKind::Vector(element, count) => Shape::Array {
                element: self.nested(element, layout, depth)?,
                count,
                stride: layout.size(element),
            },
            TypeKind::Struct if ty.is_sized() => {
                let mut fields = Vec::new();
                for (index, field) in (0..).zip(ty.fields()) {
                    fields.push(Field {
                        name: None,
                        offset: layout.field_offset(ty, index),
                        shape: self.nested(field, layout, depth)?,
                    });
                }
                let name = ty.struct_name();
                let is_union = name.as_ref().is_some_and(|name| name.starts_with("union."));
                Shape::Record {
                    name: name.as_deref().and_then(tag),
                    size: layout.size(ty),
                    fields,
                    is_union,
                }
            }
            _ => return None,
        })
    }

    /// Remembers the records that a type of the debug information leads to.
    pub(crate) fn learn(&mut self, root: DebugNode) {
        let mut pending = vec![root];
        while let Some(ty) = pending.pop() {
            if !self.seen.insert(ty) {
                continue;
            }
            // clang names a record without a tag after its typedef.
            let record = if ty.is_typedef() { ty.resolved() } else { ty };
            if matches!(record.classify(), DebugType::Struct | DebugType::Union)
                && let Some(name) = record.name().or_else(|| ty.name())
            {
                self.records.entry((name, record.size() / 8)).or_insert(record);
            }
            pending.extend(ty.base_type());
            pending.extend(ty.elements().into_iter().filter(|element| element.is_member()));
        }
    }

    /// The shapes, with the names and signs of fields that were learnt.
    pub(crate) fn finish(mut self) -> Table<ShapeId, Shape> {
        for id in self.table.ids().collect::<Vec<_>>() {
            let mut shape = self.table[id].clone();
            if let Shape::Record { name: Some(name), size, fields, is_union: false } = &mut shape
                && let Some(record) = self.records.get(&(name.clone(), *size))
            {
                let members = record.elements();
                for field in fields {
                    let member = members
                        .iter()
                        .find(|member| member.is_member() && member.offset() == field.offset * 8);
                    field.name = member.and_then(|member| member.name());
                    if let Some(ty) = member.and_then(|member| member.base_type()) {
                        field.shape = self.with_sign(field.shape, ty);
                    }
                }
                self.table[id] = shape;
            }
        }
        self.table
    }
}

/// The C tag in a name such as `struct.node.3`.
fn tag(name: &str) -> Option<String> {
    let Some(rest) = name.strip_prefix("struct.").or_else(|| name.strip_prefix("union.")) else {
        return Some(name.to_owned());
    };
    rest.split('.').next().filter(|&tag| tag != "anon").map(str::to_owned)
}

/// How to show a value of a type of the debug information, if it is a scalar.
pub(crate) fn value_format(ty: DebugNode) -> Option<ValueFormat> {
    let resolved = ty.resolved();
    match resolved.classify() {
        DebugType::Pointer => Some(ValueFormat::Pointer),
        DebugType::Basic => Some(match resolved.name()?.as_str() {
            "_Bool" | "bool" => ValueFormat::Bool,
            "char" => ValueFormat::Char,
            "f16" | "f32" | "f64" | "f128" => ValueFormat::Float,
            name if ["float", "Float", "double"].iter().any(|word| name.contains(word)) => {
                ValueFormat::Float
            }
            name if name.starts_with('u') || name.contains("unsigned") => ValueFormat::Unsigned,
            _ => ValueFormat::Signed,
        }),
        _ => None,
    }
}

/// How to show a value of an LLVM type, for want of anything better.
pub(crate) fn default_format(ty: Type) -> ValueFormat {
    match ty.kind() {
        TypeKind::Int(1) => ValueFormat::Bool,
        TypeKind::Float(_) => ValueFormat::Float,
        TypeKind::Pointer => ValueFormat::Pointer,
        _ => ValueFormat::Signed,
    }
}
