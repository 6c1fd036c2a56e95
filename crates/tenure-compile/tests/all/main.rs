//! The compiler driver, and the models against the system's C library.

mod cache;
mod compile;
mod native;

use std::fs;
use std::path::Path;

use tempfile::TempDir;
use tenure_compile::{COptions, Clang, Compiled, Error, Limits};

/// A folder of sources.
struct Project {
    folder: TempDir,
    options: COptions,
}

impl Project {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let mut options = COptions::default();
        options.directory = Some(folder.path().to_owned());
        Self { folder, options }
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) -> &Self {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    fn compile(&self, name: &str) -> Result<Compiled, Error> {
        Clang::find().unwrap().compile(Path::new(name), &self.options, &Limits::default())
    }

    /// The module of a source, as LLVM's text.
    fn module(&self, name: &str) -> String {
        self.write("module.bc", self.compile(name).unwrap().bitcode);
        let output = std::process::Command::new(Clang::find().unwrap().path())
            .current_dir(self.folder.path())
            .args(["-S", "-emit-llvm", "-w", "-Xclang", "-disable-llvm-passes"])
            .args(["module.bc", "-o", "-"])
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap()
    }
}
