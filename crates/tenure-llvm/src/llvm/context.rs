//! Contexts, and loading modules into them.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_void};
use std::ptr::null_mut;
use std::sync::Once;

use llvm_sys::analysis::{LLVMVerifierFailureAction, LLVMVerifyModule};
use llvm_sys::bit_reader::LLVMGetBitcodeModuleInContext2;
use llvm_sys::bit_writer::LLVMWriteBitcodeToMemoryBuffer;
use llvm_sys::core::*;
use llvm_sys::ir_reader::LLVMParseIRInContext;
use llvm_sys::prelude::*;
use llvm_sys::support::LLVMParseCommandLineOptions;
use llvm_sys::target::LLVMGetModuleDataLayout;

use super::{Layout, Value, bytes, list, take_message};

/// Owns every module loaded into it.
pub(crate) struct Context {
    raw: LLVMContextRef,
    /// LLVM's last diagnostic. Without a handler it would print it and end the process.
    diagnostic: Box<RefCell<String>>,
}

extern "C" fn record_diagnostic(info: LLVMDiagnosticInfoRef, slot: *mut c_void) {
    unsafe {
        let slot = &*slot.cast::<RefCell<String>>();
        slot.replace(take_message(LLVMGetDiagInfoDescription(info)));
    }
}

impl Context {
    pub(crate) fn new() -> Self {
        // Upgrading debug info runs the verifier on every load, and aborts on a broken module.
        static CONFIGURE: Once = Once::new();
        CONFIGURE.call_once(|| {
            let arguments = [c"tenure".as_ptr(), c"-disable-auto-upgrade-debug-info".as_ptr()];
            unsafe { LLVMParseCommandLineOptions(2, arguments.as_ptr(), c"".as_ptr()) };
        });
        let diagnostic = Box::new(RefCell::new(String::new()));
        unsafe {
            let raw = LLVMContextCreate();
            let slot = std::ptr::from_ref(&*diagnostic).cast_mut().cast();
            LLVMContextSetDiagnosticHandler(raw, Some(record_diagnostic), slot);
            Self { raw, diagnostic }
        }
    }

    /// Reads text or bitcode in full.
    pub(crate) fn parse(&self, name: &str, content: &[u8]) -> Result<Module, String> {
        let (mut module, mut message) = (null_mut(), null_mut());
        unsafe {
            if LLVMParseIRInContext(self.raw, buffer(name, content), &mut module, &mut message) != 0
            {
                return Err(take_message(message));
            }
            LLVMSetIsNewDbgInfoFormat(module, 0);
        }
        Ok(Module(module))
    }

    /// Reads bitcode, leaving each function's body until [`Module::materialize`] asks for it.
    pub(crate) fn parse_lazily(&self, name: &str, content: &[u8]) -> Result<Module, String> {
        let mut module = null_mut();
        unsafe {
            let buffer = buffer(name, content);
            if LLVMGetBitcodeModuleInContext2(self.raw, buffer, &mut module) != 0 {
                LLVMDisposeMemoryBuffer(buffer);
                return Err(self.diagnostic.take());
            }
            LLVMSetIsNewDbgInfoFormat(module, 0);
        }
        Ok(Module(module))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        unsafe { LLVMContextDispose(self.raw) }
    }
}

fn buffer(name: &str, content: &[u8]) -> LLVMMemoryBufferRef {
    let name = CString::new(name).unwrap_or_default();
    unsafe {
        LLVMCreateMemoryBufferWithMemoryRangeCopy(
            content.as_ptr().cast(),
            content.len(),
            name.as_ptr(),
        )
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Module(pub(super) LLVMModuleRef);

impl Module {
    pub(crate) fn verify(self) -> Result<(), String> {
        let mut message = null_mut();
        unsafe {
            let broken = LLVMVerifyModule(
                self.0,
                LLVMVerifierFailureAction::LLVMReturnStatusAction,
                &mut message,
            );
            let message = take_message(message);
            if broken == 0 { Ok(()) } else { Err(message) }
        }
    }

    /// Loads the body of one of this module's functions, if it is not there yet.
    pub(crate) fn materialize(self, function: Value) {
        if function.blocks().next().is_some() {
            return;
        }
        // The C API has no call for this, but running no passes on a function does it.
        unsafe {
            let passes = LLVMCreateFunctionPassManagerForModule(self.0);
            LLVMRunFunctionPassManager(passes, function.0);
            LLVMDisposePassManager(passes);
        }
    }

    pub(crate) fn strip_debug_information(self) {
        unsafe { llvm_sys::debuginfo::LLVMStripModuleDebugInfo(self.0) };
    }

    pub(crate) fn to_bitcode(self) -> Vec<u8> {
        unsafe {
            let buffer = LLVMWriteBitcodeToMemoryBuffer(self.0);
            let content = bytes(LLVMGetBufferStart(buffer), LLVMGetBufferSize(buffer)).to_vec();
            LLVMDisposeMemoryBuffer(buffer);
            content
        }
    }

    pub(crate) fn layout(self) -> Layout {
        Layout(unsafe { LLVMGetModuleDataLayout(self.0) })
    }

    pub(crate) fn triple(self) -> String {
        unsafe { CStr::from_ptr(LLVMGetTarget(self.0)) }.to_string_lossy().into_owned()
    }

    pub(crate) fn source_file(self) -> String {
        let mut length = 0;
        let start = unsafe { LLVMGetSourceFileName(self.0, &mut length) };
        String::from_utf8_lossy(unsafe { bytes(start, length) }).into_owned()
    }

    pub(crate) fn has_inline_assembly(self) -> bool {
        let mut length = 0;
        unsafe { LLVMGetModuleInlineAsm(self.0, &mut length) };
        length > 0
    }

    pub(crate) fn functions(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstFunction(self.0) }, LLVMGetNextFunction).map(Value)
    }

    pub(crate) fn variables(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstGlobal(self.0) }, LLVMGetNextGlobal).map(Value)
    }

    pub(crate) fn aliases(self) -> impl Iterator<Item = Value> {
        list(unsafe { LLVMGetFirstGlobalAlias(self.0) }, LLVMGetNextGlobalAlias).map(Value)
    }

    /// The function, variable or alias of that name.
    pub(crate) fn symbol(self, name: &[u8]) -> Option<Value> {
        let terminated = CString::new(name).ok()?;
        unsafe {
            Value::new(LLVMGetNamedFunction(self.0, terminated.as_ptr()))
                .or_else(|| Value::new(LLVMGetNamedGlobal(self.0, terminated.as_ptr())))
                .or_else(|| {
                    Value::new(LLVMGetNamedGlobalAlias(self.0, terminated.as_ptr(), name.len()))
                })
        }
    }
}
