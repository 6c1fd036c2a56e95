//! Shows each step with what it changes, as in Figure 2 of the paper on ownership.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tenure_ir::{Listing, Register, Site, ValueFormat};

use crate::{Machine, Object, Outcome, Tag, Value};

/// The text for each part of memory or of the borrow stacks, by the part's name.
type Snapshot = BTreeMap<String, String>;

impl Machine<'_> {
    /// Runs to the end, and gives `show` the lines for each step: the instruction, and then what
    /// changed among the registers `R`, the memory `M` and the borrow stacks `SB`.
    ///
    /// A pointer is shown as its place, its tag and what it has cached.
    pub fn run_showing(&mut self, mut show: impl FnMut(&str)) -> Outcome {
        let (module, mut listings) = (self.module, FxHashMap::default());
        let mut before = [self.memory_snapshot(), Snapshot::new()];
        let mut last_function = None;
        while module.entry.is_some_and(|entry| !module.functions[entry].is_declaration()) {
            let (Site { function, block, index }, depth) = (self.site, self.depth().max(1));
            let listing =
                listings.entry(function).or_insert_with(|| Listing::new(module, function));
            if last_function.replace(function) != Some(function) {
                show(&format!("{}:\n", module.functions[function].display_name()));
            }
            show(listing.instruction(block, index));
            if self.step().is_some() {
                break;
            }
            let current = self.site.function;
            let listing = listings.entry(current).or_insert_with(|| Listing::new(module, current));
            let registers = self.just_defined(depth).into_iter().filter_map(|register| {
                let value = self.fat(self.register(register)?);
                Some(format!("R[{}] = {value}", listing.register(register)))
            });
            let after = [self.memory_snapshot(), self.stack_snapshot()];
            let columns = [
                column("R", registers),
                column("M", changes(&before[0], &after[0])),
                column("SB", changes(&before[1], &after[1])),
            ];
            show(&format!("  ; {}\n", columns.join(" | ")));
            before = after;
        }
        self.run()
    }

    /// The registers that the last step defined, which it took at call depth `depth`.
    fn just_defined(&self, depth: usize) -> Vec<Register> {
        let function = &self.module.functions[self.site.function];
        let block = &function.blocks[self.site.block];
        match (self.site.index as usize).checked_sub(1) {
            Some(last) => block.instructions[last].results.to_vec(),
            None if self.depth() > depth => function.parameters.clone(),
            None => block.phis.iter().map(|phi| phi.result).collect(),
        }
    }

    fn objects(&self) -> impl Iterator<Item = Object> {
        self.module.globals.ids().map(Object::Global).chain(self.live_allocations())
    }

    fn memory_snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::new();
        for object in self.objects() {
            let name = self.object_name(object);
            for (offset, value) in self.stored_values(object) {
                let place = if offset == 0 {
                    format!("M[{name}]")
                } else {
                    format!("M[{name} + {offset}]")
                };
                snapshot.insert(place, self.thin(value));
            }
        }
        snapshot
    }

    fn stack_snapshot(&self) -> Snapshot {
        let is_tagged = |object: &Object| {
            self.borrow_stack(*object).iter().any(|entry| entry.tag != Tag::PLAIN)
        };
        let stacks = self.objects().filter(is_tagged).map(|object| {
            let tags =
                self.borrow_stack(object).iter().rev().map(|entry| format!("{} :: ", entry.tag));
            (format!("SB[{}]", self.object_name(object)), tags.collect::<String>() + "[]")
        });
        stacks.collect()
    }

    fn thin(&self, value: &Value) -> String {
        self.with_tag(value, "")
    }

    fn fat(&self, value: &Value) -> String {
        let Some(cache) = value.pointer().and_then(|pointer| self.cache(pointer.tag)) else {
            return self.thin(value);
        };
        let mirror = cache.mirror.iter().map(|(_, value)| format!(", {}", self.thin(value)));
        let summary = cache.summary.map(|summary| format!(", summary {summary}"));
        self.with_tag(value, &mirror.chain(summary).collect::<String>())
    }

    fn with_tag(&self, value: &Value, cache: &str) -> String {
        let shown = self.display(value, ValueFormat::Signed);
        match value.pointer().map(|pointer| pointer.tag) {
            None | Some(Tag::PLAIN) => shown,
            Some(tag) => format!("({shown}, {tag}{cache})"),
        }
    }
}

fn changes<'s>(before: &'s Snapshot, after: &'s Snapshot) -> impl Iterator<Item = String> + 's {
    let changed = after.iter().filter(|&(name, text)| before.get(name) != Some(text));
    changed.map(|(name, text)| format!("{name} = {text}"))
}

/// The changes, or just the name of the map if there are none.
fn column(map: &str, changes: impl Iterator<Item = String>) -> String {
    changes.reduce(|all, next| format!("{all}, {next}")).unwrap_or(map.into())
}
