//! Puts the gates of a query into stages, each as early as its inputs allow.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::blast::circuit::{Circuit, Gate, Origin};
use crate::sat::Lit;

/// With at most this many input bits in all, none is left unknown.
const FEW_BITS: usize = 24;

/// A word is left unknown if more of its bits than this are combined with other words.
const MAX_EXPOSED_BITS: usize = 20;

/// The gates that a query depends on, numbered afresh with inputs before their readers.
pub(super) struct Schedule {
    pub(super) gates: Vec<Gate>,
    /// The circuit's name for each wire.
    pub(super) names: Vec<Lit>,
    /// Whether each wire depends on no input that is left unknown.
    pub(super) is_exact: Vec<bool>,
    /// The last stage that reads each wire.
    pub(super) last_use: Vec<usize>,
    /// The conjunction of the roots.
    pub(super) root: Lit,
    pub(super) words: Vec<Word>,
}

pub(super) struct Word {
    /// Its inputs from the top bit down, each with the gates that depend on this word alone.
    pub(super) bits: Vec<(usize, Stage)>,
    /// The gates that combine it with earlier words.
    pub(super) join: Stage,
}

pub(super) struct Stage {
    /// A word's stages come after all those of earlier words.
    pub(super) number: usize,
    pub(super) gates: Vec<usize>,
    /// The literals of this stage without which the root is false.
    pub(super) required: Vec<Lit>,
}

/// The oldest and the newest word that a wire depends on.
type Support = Option<(u32, u32)>;

impl Schedule {
    pub(super) fn new(circuit: &Circuit, roots: &[Lit]) -> Self {
        let mut schedule = Self::of_cone(circuit, roots);
        let mut inputs: Vec<(Origin, usize)> = (1..schedule.gates.len())
            .filter(|&wire| schedule.gates[wire] == Gate::Input)
            .map(|wire| (circuit.origin(schedule.names[wire]), wire))
            .collect();
        inputs.sort_unstable_by_key(|(origin, _)| (origin.word, Reverse(origin.bit)));
        let mut words: Vec<_> = inputs.chunk_by(|a, b| a.0.word == b.0.word).collect();
        if inputs.len() > FEW_BITS {
            words.retain(|word| !word[0].0.is_application);
            let is_exposed = schedule.exposed(&words);
            let exposed =
                |word: &[(Origin, usize)]| word.iter().filter(|b| is_exposed[b.1]).count();
            words.retain(|word| exposed(word) <= MAX_EXPOSED_BITS);
        }
        schedule.assign_stages(&words);
        schedule
    }

    fn of_cone(circuit: &Circuit, roots: &[Lit]) -> Self {
        let mut numbers = FxHashMap::from_iter([(0, 0)]);
        let (mut cone, mut pending) = (vec![0], roots.to_vec());
        while let Some(wire) = pending.pop() {
            if numbers.insert(wire.var(), 0).is_none() {
                cone.push(wire.var());
                pending.extend(circuit.gate(wire).inputs());
            }
        }
        cone.sort_unstable();
        numbers.extend(cone.iter().copied().zip(0..));
        let renamed = |wire: Lit| Lit::positive(numbers[&wire.var()]).negated_if(wire.is_negated());
        let names: Vec<Lit> = cone.into_iter().map(Lit::positive).collect();
        let mut gates: Vec<Gate> =
            names.iter().map(|&wire| circuit.gate(wire).map_inputs(renamed)).collect();
        let root = roots.iter().fold(Lit::TRUE, |all, &root| {
            gates.push(Gate::And([all, renamed(root)]));
            Lit::positive(gates.len() - 1)
        });
        Self { gates, names, is_exact: Vec::new(), last_use: Vec::new(), root, words: Vec::new() }
    }

    fn supports(&self, words: &[&[(Origin, usize)]]) -> Vec<Support> {
        let mut supports = vec![None; self.gates.len()];
        for (index, word) in (0..).zip(words) {
            word.iter().for_each(|&(_, wire)| supports[wire] = Some((index, index)));
        }
        for (wire, gate) in self.gates.iter().enumerate().filter(|(_, gate)| **gate != Gate::Input)
        {
            let parts = gate.inputs().iter().filter_map(|input| supports[input.var()]);
            supports[wire] = parts.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        }
        supports
    }

    /// Whether each wire is read by a gate that depends on several words.
    fn exposed(&self, words: &[&[(Origin, usize)]]) -> Vec<bool> {
        let mut is_exposed = vec![false; self.gates.len()];
        for (gate, support) in self.gates.iter().zip(self.supports(words)) {
            if support.is_some_and(|(oldest, newest)| oldest != newest) {
                gate.inputs().iter().for_each(|input| is_exposed[input.var()] = true);
            }
        }
        is_exposed
    }

    /// For each wire, its literal among the conjuncts of the root.
    fn required(&self) -> Vec<Option<Lit>> {
        let mut required = vec![None; self.gates.len()];
        required[self.root.var()] = Some(self.root);
        for (wire, gate) in self.gates.iter().enumerate().rev() {
            if let (Gate::And(inputs), true) = (gate, required[wire] == Some(Lit::positive(wire))) {
                inputs.iter().for_each(|&input| required[input.var()] = Some(input));
            }
        }
        required
    }

    /// A wire that depends on none of `words` is in no stage.
    fn assign_stages(&mut self, words: &[&[(Origin, usize)]]) {
        let count = self.gates.len();
        let (mut stage_of, mut stages) = (vec![0; count], 0..);
        (self.is_exact, self.last_use) = (vec![false; count], vec![0; count]);
        (self.is_exact[0], self.last_use[self.root.var()]) = (true, usize::MAX);
        let mut next_stage = || Stage {
            number: stages.next().unwrap_or(0),
            gates: Vec::new(),
            required: Vec::new(),
        };
        for word in words {
            let bits: Vec<_> = word.iter().map(|&(_, wire)| (wire, next_stage())).collect();
            for (wire, stage) in &bits {
                (stage_of[*wire], self.is_exact[*wire]) = (stage.number, true);
            }
            self.words.push(Word { bits, join: next_stage() });
        }
        let required = self.required();
        for (wire, support) in self.supports(words).into_iter().enumerate() {
            let inputs = || self.gates[wire].inputs().iter().map(|input| input.var());
            let (Some((oldest, newest)), Some(latest)) =
                (support, inputs().map(|input| stage_of[input]).max())
            else {
                continue;
            };
            let word = &mut self.words[newest as usize];
            let stage = match latest - word.bits[0].1.number {
                bit if oldest == newest => &mut word.bits[bit].1,
                _ => &mut word.join,
            };
            stage.gates.push(wire);
            stage.required.extend(required[wire]);
            stage_of[wire] = stage.number;
            self.is_exact[wire] = inputs().all(|input| self.is_exact[input]);
            inputs()
                .for_each(|input| self.last_use[input] = self.last_use[input].max(stage.number));
        }
    }
}
