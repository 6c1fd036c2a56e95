//! A read-only view of LLVM's in-memory IR. All of the crate's `unsafe` code is in this module.
//!
//! The handles are plain pointers into a [`Context`]. None of them leaves the crate, and
//! `translate` keeps the context alive for as long as any exists. Each accessor says which kind of
//! value it is for; callers have matched on [`Value::kind`] or [`Value::opcode`] first.

mod context;
mod debug;
mod instruction;
mod isolate;
mod symbol;
mod types;
mod value;

use std::ffi::c_char;

pub(crate) use context::{Context, Module};
pub(crate) use debug::{DebugLocation, DebugNode, DebugType};
pub(crate) use instruction::Block;
pub(crate) use isolate::in_child_process;
pub(crate) use llvm_sys::LLVMOpcode as Opcode;
pub(crate) use types::{Layout, Type, TypeKind};
pub(crate) use value::{Value, ValueKind};

/// Borrows a string that the context owns.
///
/// # Safety
/// `start` is null, or points to `length` bytes that outlive `'a`.
unsafe fn bytes<'a>(start: *const c_char, length: usize) -> &'a [u8] {
    if start.is_null() {
        return &[];
    }
    unsafe { std::slice::from_raw_parts(start.cast(), length) }
}

/// Takes a message that LLVM allocated for the caller.
///
/// # Safety
/// `message` is null, or came from an LLVM function that asks for `LLVMDisposeMessage`.
unsafe fn take_message(message: *mut c_char) -> String {
    if message.is_null() {
        return String::new();
    }
    unsafe {
        let text = std::ffi::CStr::from_ptr(message).to_string_lossy().into_owned();
        llvm_sys::core::LLVMDisposeMessage(message);
        text
    }
}

/// Walks one of LLVM's intrusive lists.
fn list<T>(
    first: *mut T,
    next: unsafe extern "C" fn(*mut T) -> *mut T,
) -> impl Iterator<Item = *mut T> {
    let present = |item: *mut T| (!item.is_null()).then_some(item);
    std::iter::successors(present(first), move |&item| present(unsafe { next(item) }))
}
