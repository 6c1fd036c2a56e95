//! Theorems 1 and 2 of "Ownership in low-level intermediate representation", for each machine.

use std::cell::Cell;

use tenure_borrow::{Entry, Machine, Object, Sequence, Value, Variant};
use tenure_ir::{Module, Site};

use super::agreement::all_inputs;
use super::for_programs;
use super::programs::Flavour;

/// The program counter, the registers, memory and the borrow stacks: all but the caches.
type Observable = (Site, Vec<Option<Value>>, Vec<(Vec<(u64, Value)>, u64, Vec<Entry>)>);

fn objects(module: &Module, machine: &Machine) -> Vec<Object> {
    module.globals.ids().map(Object::Global).chain(machine.live_allocations()).collect()
}

fn observable(module: &Module, machine: &Machine) -> Observable {
    // Every register is compared in the step after the one that defines it.
    let site = machine.site();
    let block = &module.functions[site.function].blocks[site.block];
    let defined: Vec<_> = match site.index.checked_sub(1) {
        Some(last) => block.instructions[last as usize].results.to_vec(),
        None => block.phis.iter().map(|phi| phi.result).collect(),
    };
    let registers = defined.into_iter().map(|register| machine.register(register).cloned());
    let memory = objects(module, machine).into_iter().map(|object| {
        let values = machine.stored_values(object).map(|(offset, value)| (offset, value.clone()));
        (values.collect(), machine.summary(object), machine.borrow_stack(object).to_vec())
    });
    (site, registers.collect(), memory.collect())
}

/// Theorem 1: what an exclusive pointer on top of its stack has cached is what memory holds.
fn check_caches(module: &Module, machine: &mut Machine) -> Result<(), String> {
    for object in objects(module, machine) {
        let top = machine.borrow_stack(object).last().filter(|top| top.kind.is_exclusive());
        let Some(cache) = top.and_then(|top| machine.cache(top.tag).cloned()) else { continue };
        let summary_agrees = cache.summary.is_none_or(|summary| summary == machine.summary(object));
        let mirror_agrees = cache.mirror.as_ref().is_none_or(|(offset, cached)| {
            machine.peek(object, *offset, cached.ty()).as_ref() == Some(cached)
        });
        if !summary_agrees || !mirror_agrees {
            return Err(format!("{cache:?} is stale at {:?}", machine.site()));
        }
    }
    Ok(())
}

/// Runs `variant` beside M0, and returns how many reads its caches answered.
fn run_in_lock_step(variant: Variant) -> u64 {
    let hits = Cell::new(0);
    for_programs(Flavour::Owning, 40, |module| {
        for inputs in all_inputs().step_by(7) {
            let (mut first, mut second) = (Sequence::new(inputs), Sequence::new(inputs));
            let mut plain = Machine::new(module, &mut first);
            let mut caching = Machine::new(module, &mut second).variant(variant);
            loop {
                let outcome = plain.step().cloned();
                if outcome.as_ref() != caching.step()
                    || observable(module, &plain) != observable(module, &caching)
                {
                    return Err(format!(
                        "{variant:?} leaves M0 at {:?} on {inputs:?}",
                        plain.site()
                    ));
                }
                if outcome.is_some() {
                    break;
                }
                check_caches(module, &mut caching)?;
            }
            assert_eq!(plain.cache_hits(), 0);
            hits.set(hits.get() + caching.cache_hits());
        }
        Ok(())
    });
    hits.get()
}

#[test]
fn caches_mirror_memory_and_machines_run_in_lock_step() {
    let hits = [Variant::M1, Variant::M2, Variant::M3].map(run_in_lock_step);
    assert!(0 < hits[0] && hits[0] < hits[1] && hits[1] < hits[2], "each caches more: {hits:?}");
}
