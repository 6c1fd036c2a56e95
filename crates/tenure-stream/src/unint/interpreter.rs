//! Runs a program on concrete values. Only a failure that happens here is reported.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_engine::{Check, Checks, Input, InputKind, Label, Place, Step, Violation};

use super::model::{Model, Tables, Value};
use super::program::{Action, NodeKind, Program, Variable};

/// The failure within `steps` nodes, if the model is a forest and there is one.
pub(super) fn run(
    program: &Program,
    checks: Checks,
    model: &Model,
    steps: usize,
) -> Option<Violation> {
    let mut machine = Machine {
        program,
        variables: model.variables.clone(),
        tables: model.tables.clone(),
        allocated: FxHashSet::default(),
        freed: FxHashMap::default(),
        model,
        allocations: 0,
        numbers: [Vec::new(), Vec::new()],
    };
    let inputs = machine.plant_forests()?;
    let mut trace = Vec::new();
    let mut node = 0;
    for _ in 0..steps {
        let place = program.place(node);
        let failure = match program.nodes[node].kind {
            NodeKind::Do(ref action, next) => {
                let failure = machine.failure(action, &place);
                if failure.is_none() {
                    let text = machine.act(action, &place)?;
                    trace.push(Step::new(place, text, 0));
                }
                node = next;
                failure
            }
            NodeKind::Test { left, right, equal, unequal } => {
                let same = machine.variables[left] == machine.variables[right];
                let sign = if same { "=" } else { "!=" };
                let text = format!("{} {sign} {}", program.name(left), program.name(right));
                trace.push(Step::new(place, text, 0));
                node = if same { equal } else { unequal };
                None
            }
            NodeKind::Fail(_) if checks.contains(Check::Assertion) => {
                Some(Violation::new(Check::Assertion, place, "the assertion fails"))
            }
            NodeKind::Goto(next) | NodeKind::Fail(next) => {
                node = next;
                None
            }
            NodeKind::End => return None,
        };
        if let Some(mut violation) = failure {
            (violation.inputs, violation.trace) = (inputs, trace);
            return Some(violation);
        }
    }
    None
}

struct Machine<'p> {
    program: &'p Program,
    variables: Vec<Value>,
    tables: Tables,
    allocated: FxHashSet<Value>,
    freed: FxHashMap<Value, Place>,
    model: &'p Model,
    allocations: usize,
    /// The data and the locations that have been shown, in order.
    numbers: [Vec<Value>; 2],
}

impl Machine<'_> {
    /// Allocates what the specifications reach and describes it, unless it is not a forest.
    fn plant_forests(&mut self) -> Option<Vec<Input>> {
        let program = self.program;
        let mut inputs = Vec::new();
        for reach in &program.forests {
            let stop = self.variables[reach.stop];
            let starts = reach.starts.iter().rev();
            let mut pending: Vec<_> = starts
                .map(|&start| (program.name(start).to_owned(), self.variables[start]))
                .collect();
            while let Some((source, node)) = pending.pop() {
                let shown = self.show(node, true);
                inputs.push(Input::new(InputKind::Parameter, source, &shown));
                if node == stop {
                    continue;
                }
                if self.stop_name(node).is_some() || !self.allocated.insert(node) {
                    return None;
                }
                for &pointer in reach.pointers.iter().rev() {
                    let child = *self.tables.entry((pointer, vec![node])).or_insert(stop);
                    pending.push((format!("{}({shown})", program.symbols[pointer].name), child));
                }
            }
        }
        Some(inputs)
    }

    fn failure(&self, action: &Action, place: &Place) -> Option<Violation> {
        let variable = self.program.accessed(action)?;
        let location = self.variables[variable];
        if self.allocated.contains(&location) {
            return None;
        }
        let freed = self.freed.get(&location);
        let is_free = matches!(action, Action::Free(_));
        let (check, state) = match (freed, self.stop_name(location)) {
            (Some(_), _) if is_free => (Check::DoubleFree, "was freed before".into()),
            (Some(_), _) => (Check::UseAfterFree, "was freed".into()),
            (None, Some(stop)) if is_free => (Check::InvalidFree, format!("is {stop}")),
            (None, Some(stop)) => (Check::NullDereference, format!("is {stop}")),
            (None, None) if is_free => (Check::InvalidFree, "is not allocated".into()),
            (None, None) => (Check::InvalidPointer, "is not allocated".into()),
        };
        let (statement, name) = (self.program.spell(action), self.program.name(variable));
        let message = format!("in `{statement}`, `{name}` {state}");
        let mut violation = Violation::new(check, place.clone(), message);
        violation.labels.extend(freed.map(|place| Label::new(place.clone(), "freed here")));
        Some(violation)
    }

    /// Does the action and says what happened, unless the model lacks a value that it reads.
    fn act(&mut self, action: &Action, place: &Place) -> Option<String> {
        let shown: Variable = match *action {
            Action::Assign { to, from } => {
                self.variables[to] = self.variables[from];
                to
            }
            Action::Apply { to, symbol, ref arguments } => {
                let arguments = arguments.iter().map(|&given| self.variables[given]).collect();
                self.variables[to] = *self.tables.get(&(symbol, arguments))?;
                to
            }
            Action::Update { field, location, from } => {
                self.tables.insert((field, vec![self.variables[location]]), self.variables[from]);
                from
            }
            Action::Alloc(to) => {
                let node = self.new_location()?;
                for pointer in self.program.pointers() {
                    let blank = self.program.blank(pointer).map_or(node, |v| self.variables[v]);
                    self.tables.insert((pointer, vec![node]), blank);
                }
                self.allocated.insert(node);
                self.variables[to] = node;
                to
            }
            Action::Free(location) => {
                self.allocated.remove(&self.variables[location]);
                self.freed.insert(self.variables[location], place.clone());
                location
            }
        };
        let value = self.show(self.variables[shown], self.program.variables[shown].is_location);
        Some(format!("{} ({value})", self.program.spell(action)))
    }

    /// The model's next location, if it is really new.
    fn new_location(&mut self) -> Option<Value> {
        let Model { variables, tables, allocations } = self.model;
        let node = *allocations.get(self.allocations)?;
        let mut older =
            variables.iter().chain(tables.values()).chain(&allocations[..self.allocations]);
        self.allocations += 1;
        older.all(|&other| other != node).then_some(node)
    }

    fn stop_name(&self, location: Value) -> Option<&str> {
        let mut stops = self.program.forests.iter().map(|reach| reach.stop);
        stops.find(|&stop| self.variables[stop] == location).map(|stop| self.program.name(stop))
    }

    fn show(&mut self, value: Value, is_location: bool) -> String {
        if let Some(stop) = self.stop_name(value) {
            return stop.into();
        }
        let shown = &mut self.numbers[usize::from(is_location)];
        let index = shown.iter().position(|&other| other == value).unwrap_or_else(|| {
            shown.push(value);
            shown.len() - 1
        });
        format!("{}{}", if is_location { "node" } else { "value" }, index + 1)
    }
}
