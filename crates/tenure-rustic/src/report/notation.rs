//! Types in the Rust-like notation of the thesis.

use tenure_ir::{Id, Module, Shape, ShapeId};

use crate::Typing;
use crate::kind::{Kind, Typed};
use crate::memory::{MAX_DEPTH, Place, Pointee};

pub(super) fn record_name(module: &Module, shape: ShapeId) -> String {
    match &module.shapes[shape] {
        Shape::Record { name: Some(name), .. } => name.clone(),
        _ => format!("anonymous{}", shape.index()),
    }
}

/// `'a`, `'b` and so on.
pub(super) fn lifetime(number: usize) -> String {
    match u8::try_from(number) {
        Ok(letter @ 0..26) => format!("'{}", char::from(b'a' + letter)),
        _ => format!("'l{number}"),
    }
}

pub(super) fn pointer(kind: Kind, lifetime: &str, target: &str) -> String {
    match kind {
        Kind::Weak => format!("?{lifetime} {target}"),
        Kind::Strong => format!("&{lifetime} {target}"),
        Kind::Mutable => format!("&{lifetime} mut {target}"),
        Kind::Unique => format!("Unique<{target}>"),
        Kind::Shared => format!("Shared<{target}>"),
        Kind::Unsafe => format!("*{target}"),
    }
}

/// The highest kind of the pointers that are stored at some places.
pub(super) fn stored_kind(typing: &Typing<'_>, places: &[Place]) -> Typed {
    let mut typed = Typed::plain(Kind::Unique);
    for place in places {
        for cell in typing.memory.cells.within(place.footprint(Some(typing.program.pointer_size))) {
            typed.raise(typing.assignment.cells[cell]);
        }
    }
    typed
}

/// The type of what lies at some places.
pub(super) fn target(typing: &Typing<'_>, pointee: Pointee, places: &[Place]) -> String {
    target_within(typing, pointee, places, MAX_DEPTH)
}

fn target_within(typing: &Typing<'_>, pointee: Pointee, places: &[Place], depth: usize) -> String {
    let memory = &typing.memory;
    match pointee {
        Pointee::Int(bits) => format!("i{bits}"),
        Pointee::Float(bits) => format!("f{bits}"),
        Pointee::Record(shape) => record_name(typing.module, shape),
        Pointee::Pointer(inner) if depth > 0 => {
            let slots =
                places.iter().map(|place| place.footprint(Some(typing.program.pointer_size)));
            let stored = slots.flat_map(|slot| memory.points_to.stored_at(slot));
            let next: crate::id::Set<_> = stored.flat_map(|(_, targets)| targets.iter()).collect();
            let next: Vec<_> = next.iter().map(|id| memory.points_to.places[id]).collect();
            let inner = target_within(typing, memory.pointees.get(inner), &next, depth - 1);
            pointer(stored_kind(typing, places).kind, "", &inner)
        }
        Pointee::Pointer(_) | Pointee::Unknown => "void".into(),
    }
}
