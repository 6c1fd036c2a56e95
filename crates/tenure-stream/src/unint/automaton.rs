//! Streaming congruence closure: the transitions of the automaton, whose states are [`Case`]s.

use smallvec::{SmallVec, smallvec};

use super::invariant::{Case, Class, Entry, Kind};
use super::program::{Action, Program, Symbol, Variable};

/// Why a transition has no next state.
pub(super) enum Stuck {
    Infeasible,
    /// This variable may not point to an allocated node.
    Unsafe(Variable),
    /// The symbol is applied again after its value was dropped.
    Recomputed(Symbol),
    /// An equality comes after the value of this symbol on one of its sides was dropped.
    LateAssumption(Symbol),
    /// The updated location may or may not be the one in this variable.
    UnknownAlias(Variable),
}

pub(super) fn initial(program: &Program) -> Case {
    let mut kinds = vec![Kind::Any; program.variables.len()];
    for (forest, reach) in program.forests.iter().enumerate() {
        kinds[reach.stop] = Kind::Stop;
        reach.starts.iter().for_each(|&start| kinds[start] = Kind::Maybe(forest));
    }
    let class_of = (0..kinds.len() as Class).collect();
    Case { class_of, kinds, unequal: Vec::new(), entries: Vec::new() }
}

impl Case {
    pub(super) fn act(&mut self, program: &Program, action: &Action) -> Result<(), Stuck> {
        if let Some(variable) = program.accessed(action)
            && !matches!(self.kind(self.class_of[variable]), Kind::Live(_))
        {
            return Err(Stuck::Unsafe(variable));
        }
        match *action {
            Action::Assign { to, from } => self.class_of[to] = self.class_of[from],
            Action::Apply { to, symbol, ref arguments } => {
                let arguments = arguments.iter().map(|&given| self.class_of[given]).collect();
                self.class_of[to] = self.apply(program, symbol, arguments)?;
            }
            Action::Update { field, location, from } => {
                self.update(field, self.class_of[location], self.class_of[from])?;
            }
            Action::Alloc(to) => self.class_of[to] = self.allocate(program),
            Action::Free(location) => {
                let class = self.class_of[location];
                self.kinds[usize::from(class)] = Kind::Freed;
                self.entries.retain(|entry| entry.arguments[0] != class);
            }
        }
        self.normalize(program);
        Ok(())
    }

    pub(super) fn assume(
        &mut self,
        program: &Program,
        (left, right): (Variable, Variable),
        equal: bool,
    ) -> Result<(), Stuck> {
        let (a, b) = (self.class_of[left], self.class_of[right]);
        if a == b {
            return if equal { Ok(()) } else { Err(Stuck::Infeasible) };
        }
        if equal {
            // In a forest, two ways to one location both end the tree, and nothing hangs on that.
            let exempt = program.tracks_allocation && program.variables[left].is_location;
            let dropped = self.entries.iter().find(|entry| {
                entry.value.is_none() && entry.arguments.iter().any(|&c| c == a || c == b)
            });
            let late = dropped.filter(|_| !exempt).map(|entry| entry.symbol);
            self.merge(program, a, b)?;
            if let Some(symbol) = late {
                return Err(Stuck::LateAssumption(symbol));
            }
        } else {
            self.unequal.push((a, b));
        }
        self.normalize(program);
        Ok(())
    }

    fn kind(&self, class: Class) -> Kind {
        self.kinds[usize::from(class)]
    }

    fn fresh(&mut self, kind: Kind) -> Class {
        self.kinds.push(kind);
        (self.kinds.len() - 1) as Class
    }

    fn apply(
        &mut self,
        program: &Program,
        symbol: Symbol,
        arguments: SmallVec<[Class; 4]>,
    ) -> Result<Class, Stuck> {
        let known = self.entries.iter().find(|e| e.symbol == symbol && e.arguments == arguments);
        if let Some(entry) = known {
            return entry.value.ok_or(Stuck::Recomputed(symbol));
        }
        let value = self.fresh(match self.kind(arguments[0]) {
            Kind::Live(Some(forest)) if program.forests[forest].pointers.contains(&symbol) => {
                Kind::Maybe(forest)
            }
            _ => Kind::Any,
        });
        self.entries.push(Entry { symbol, arguments, value: Some(value) });
        Ok(value)
    }

    fn update(&mut self, field: Symbol, location: Class, value: Class) -> Result<(), Stuck> {
        self.entries.retain(|entry| entry.symbol != field || entry.arguments[0] != location);
        let in_doubt = |&variable: &Variable| {
            let class = self.class_of[variable];
            self.entries.iter().any(|entry| entry.symbol == field && entry.arguments[0] == class)
                && !self.differ(class, location)
        };
        if let Some(variable) = (0..self.class_of.len()).find(in_doubt) {
            return Err(Stuck::UnknownAlias(variable));
        }
        self.entries.push(Entry {
            symbol: field,
            arguments: smallvec![location],
            value: Some(value),
        });
        Ok(())
    }

    fn allocate(&mut self, program: &Program) -> Class {
        let node = self.fresh(Kind::Live(None));
        let locations = self.class_of.iter().zip(&program.variables);
        let older = locations.filter(|(_, info)| info.is_location);
        self.unequal.extend(older.map(|(&class, _)| (class, node)));
        for symbol in program.pointers() {
            let value = program.blank(symbol).map_or(node, |stop| self.class_of[stop]);
            self.entries.push(Entry { symbol, arguments: smallvec![node], value: Some(value) });
        }
        node
    }

    fn differ(&self, a: Class, b: Class) -> bool {
        kinds_differ(self.kind(a), self.kind(b)) || self.unequal.contains(&(a.min(b), a.max(b)))
    }

    /// Joins two classes, and closes the result under congruence and the shape of a forest.
    fn merge(&mut self, program: &Program, a: Class, b: Class) -> Result<(), Stuck> {
        let mut pending = vec![(a, b)];
        while let Some((kept, gone)) = pending.pop() {
            if kept == gone {
                continue;
            }
            self.kinds[usize::from(kept)] = match (self.kind(kept), self.kind(gone)) {
                (Kind::Any, kind) | (kind, Kind::Any) => kind,
                (one, other) if kinds_differ(one, other) => return Err(Stuck::Infeasible),
                (one, other) => {
                    for kind in [one, other] {
                        if let Kind::Maybe(forest) = kind {
                            pending.push((self.class_of[program.forests[forest].stop], kept));
                        }
                    }
                    Kind::Stop
                }
            };
            let rename = |class| if class == gone { kept } else { class };
            pending.iter_mut().for_each(|(a, b)| (*a, *b) = (rename(*a), rename(*b)));
            self.rename(|class| Some(rename(class)));
            if self.unequal.iter().any(|(a, b)| a == b) {
                return Err(Stuck::Infeasible);
            }
            // Of two entries for one term, the sort puts the one that has a value last.
            self.entries.dedup_by(|later, earlier| {
                let same = later.symbol == earlier.symbol && later.arguments == earlier.arguments;
                if same {
                    pending.extend(earlier.value.zip(later.value));
                    earlier.value = later.value;
                }
                same
            });
        }
        Ok(())
    }

    /// Renames the classes, and drops the facts about those that get no name.
    fn rename(&mut self, name: impl Fn(Class) -> Option<Class>) {
        let set = |class: &mut Class| name(*class).map(|new| *class = new).is_some();
        self.class_of.iter_mut().for_each(|class| _ = set(class));
        self.unequal.retain_mut(|(a, b)| set(a) && set(b));
        self.unequal.iter_mut().for_each(|(a, b)| (*a, *b) = ((*a).min(*b), (*a).max(*b)));
        self.entries.retain_mut(|entry| {
            entry.value = entry.value.and_then(&name);
            entry.arguments.iter_mut().all(set)
        });
        self.entries.sort_unstable();
    }

    /// Numbers the classes by their first variable, so that equal states are equal values.
    fn normalize(&mut self, program: &Program) {
        for &(a, b) in &self.unequal {
            for (class, other) in [(a, b), (b, a)] {
                if let Kind::Maybe(forest) = self.kinds[usize::from(class)]
                    && self.class_of[program.forests[forest].stop] == other
                {
                    self.kinds[usize::from(class)] = Kind::Live(Some(forest));
                }
            }
        }
        let mut names = vec![None; self.kinds.len()];
        let mut kinds = Vec::with_capacity(names.len());
        for &class in &self.class_of {
            names[usize::from(class)].get_or_insert_with(|| {
                kinds.push(self.kind(class));
                (kinds.len() - 1) as Class
            });
        }
        self.rename(|class| names[usize::from(class)]);
        self.unequal.retain(|&(a, b)| !kinds_differ(kinds[usize::from(a)], kinds[usize::from(b)]));
        self.unequal.sort_unstable();
        self.unequal.dedup();
        self.kinds = kinds;
    }
}

/// Whether two different classes of these kinds cannot be equal.
fn kinds_differ(one: Kind, other: Kind) -> bool {
    let is_node = |kind| matches!(kind, Kind::Live(_) | Kind::Freed);
    one != Kind::Any && other != Kind::Any && (is_node(one) || is_node(other))
}
