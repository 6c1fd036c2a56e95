//! One verification job, with every option decided.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tenure_engine::Checks;
use tenure_import::Property;

use crate::files;
use crate::settings::{
    DataModel, EngineName, Integers, MemoryModel, Ownership, Settings, Technique, switch_checks,
};
use crate::supervise::{Failure, Job};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// The fields are those of [`Settings`], which describes them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    pub(crate) name: String,
    pub(crate) sources: Vec<PathBuf>,
    pub(crate) flags: Vec<String>,
    pub(crate) include: Vec<PathBuf>,
    pub(crate) define: Vec<String>,
    pub(crate) compile_commands: Option<PathBuf>,
    pub(crate) data_model: DataModel,
    pub(crate) entry: Option<String>,
    pub(crate) stubs: Vec<PathBuf>,
    pub(crate) replace: BTreeMap<String, String>,
    pub(crate) remove_bodies: Vec<String>,
    pub(crate) havoc: Vec<String>,
    pub(crate) checks: Checks,
    pub(crate) property: Option<Property>,
    pub(crate) malloc_never_fails: bool,
    pub(crate) max_allocation: Option<u64>,
    pub(crate) integers: Integers,
    pub(crate) engine: EngineName,
    pub(crate) unwind: Option<u32>,
    pub(crate) loops: BTreeMap<String, u32>,
    pub(crate) memory_model: MemoryModel,
    pub(crate) without: Vec<Technique>,
    pub(crate) ownership: Ownership,
    /// A command, or `None` for the Z3 that is linked in.
    pub(crate) solver: Option<String>,
    pub(crate) timeout: Duration,
    pub(crate) has_default_timeout: bool,
    pub(crate) memory_limit_mib: Option<NonZeroU32>,
    /// Why the proofs that a Rust source marks could not be listed. This one stands for them all.
    pub(crate) unlisted: Option<Failure>,
    /// The bitcode of a Rust file that was compiled to list its proofs.
    pub(crate) compiled: Option<Arc<[u8]>>,
}

impl Proof {
    /// Later layers add to the lists of earlier ones and override their other values.
    pub(crate) fn from_layers<'a>(layers: impl IntoIterator<Item = &'a Settings>) -> Result<Self> {
        let mut proof =
            Self { timeout: DEFAULT_TIMEOUT, has_default_timeout: true, ..Self::default() };
        for layer in layers {
            proof.apply(layer.clone())?;
        }
        if proof.name.is_empty() {
            let file = proof.sources.first().map(|path| path.display().to_string());
            proof.name = proof.entry.clone().or(file).unwrap_or("main".to_owned());
        }
        if let Some(property) = &proof.property {
            proof.entry.get_or_insert(property.entry().to_owned());
        }
        Ok(proof)
    }

    pub(crate) fn job(&self) -> Job {
        let Self { name, timeout, memory_limit_mib, .. } = self;
        Job {
            name: name.clone(),
            timeout: *timeout,
            memory_limit_mib: *memory_limit_mib,
            prints: false,
        }
    }

    pub(crate) fn is_for_horn_alone(&self) -> bool {
        self.engine == EngineName::Horn || self.integers == Integers::Unbounded
    }

    pub(crate) fn entry_name(&self) -> &str {
        self.entry.as_deref().unwrap_or("main")
    }

    fn apply(&mut self, mut layer: Settings) -> Result<()> {
        fn set<T>(field: &mut T, value: Option<T>) {
            if let Some(value) = value {
                *field = value;
            }
        }
        layer.take_sources_from_flags();
        if let Some(path) = &layer.property {
            let property = read_property(path)?;
            self.checks = property.checks();
            self.malloc_never_fails = true;
            self.property = Some(property);
        }
        self.checks = switch_checks(self.checks, &layer.check, &layer.no_check)?;
        for (name, _) in &layer.loops {
            let is_loop =
                name.rsplit_once(['.', ':']).is_some_and(|(_, n)| n.parse::<u32>().is_ok());
            ensure!(
                is_loop,
                "`{name}` names no loop: write `{name}.0` for a function's first, or FILE:LINE"
            );
        }
        for source in layer.sources {
            if !self.sources.contains(&source) {
                self.sources.push(source);
            }
        }
        self.flags.extend(layer.flags);
        self.include.extend(layer.include);
        self.define.extend(layer.define);
        self.stubs.extend(layer.stubs);
        self.replace.extend(layer.replace);
        self.remove_bodies.extend(layer.remove_bodies);
        self.havoc.extend(layer.havoc);
        self.without.extend(layer.without);
        self.loops.extend(layer.loops);
        set(&mut self.name, layer.name);
        set(&mut self.compile_commands, layer.compile_commands.map(Some));
        set(&mut self.data_model, layer.data_model);
        set(&mut self.entry, layer.entry.map(Some));
        set(&mut self.malloc_never_fails, layer.malloc_never_fails);
        set(&mut self.max_allocation, layer.max_allocation.map(Some));
        set(&mut self.integers, layer.integers);
        set(&mut self.engine, layer.engine);
        set(&mut self.unwind, layer.unwind.map(Some));
        set(&mut self.memory_model, layer.memory_model);
        set(&mut self.ownership, layer.ownership);
        set(&mut self.solver, layer.solver.map(|name| (name != "z3").then_some(name)));
        self.has_default_timeout &= layer.timeout.is_none();
        set(&mut self.timeout, layer.timeout.map(|seconds| seconds.0));
        set(&mut self.memory_limit_mib, layer.memory_limit.map(Some));
        Ok(())
    }
}

fn read_property(path: &Path) -> Result<Property> {
    Property::parse(&files::read_text(path)?)
        .with_context(|| format!("{} is no SV-COMP property", path.display()))
}
