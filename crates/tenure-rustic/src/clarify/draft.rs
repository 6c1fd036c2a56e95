//! A body under construction.

use tenure_ir::{FunctionId, Id, Operand, Site, Table};

use crate::id::{NodeId, Value};
use crate::program::{Body, BodySource, Definition, Located, Node, Shift, Step, ValueInfo};

/// Distances beyond this count as unknown, so that sums of them cannot wrap.
const MAX_DISTANCE: u64 = 1 << 30;

pub(super) struct Draft {
    pub(super) body: Body,
    pub(super) node: NodeId,
    pub(super) site: Option<Site>,
}

impl Draft {
    pub(super) fn new(function: FunctionId, source: BodySource) -> Self {
        let mut body = Body {
            function,
            source,
            values: Table::default(),
            parameters: Vec::new(),
            results: 0,
            steps: Vec::new(),
            nodes: Table::default(),
            calls: Table::default(),
            exposed: Vec::new(),
        };
        let node = body.nodes.push(Node::default());
        Self { body, node, site: None }
    }

    pub(super) fn value(&mut self, operand: Option<Operand>, definition: Definition) -> Value {
        let id = Value::from_index(self.body.values.len());
        let (root, distance) = match definition {
            Definition::Derived(base, Shift { offset, stride, .. }) => {
                let base = &self.body.values[base];
                let distance = base.distance.and_then(|distance| distance.checked_add(offset));
                (base.root, distance.filter(|d| stride == 0 && d.unsigned_abs() < MAX_DISTANCE))
            }
            _ => (id, Some(0)),
        };
        self.body.values.push(ValueInfo { operand, definition, root, distance, shape: None })
    }

    pub(super) fn push(&mut self, step: Step) {
        self.body.steps.push(Located { step, site: self.site });
        self.body.nodes[self.node].steps.end = self.body.steps.len();
    }

    pub(super) fn add_node(&mut self) -> NodeId {
        self.body.nodes.push(Node::default())
    }

    /// Starts the steps of a node. Each node is started once.
    pub(super) fn start(&mut self, node: NodeId) {
        self.node = node;
        self.body.nodes[node].steps = self.body.steps.len()..self.body.steps.len();
    }

    /// Adds an edge from `from` to `to` that takes the given steps.
    pub(super) fn edge(&mut self, mut from: NodeId, steps: Vec<Step>, to: NodeId) {
        if !steps.is_empty() {
            let between = self.add_node();
            self.body.nodes[from].successors.push(between);
            self.start(between);
            steps.into_iter().for_each(|step| self.push(step));
            from = between;
        }
        self.body.nodes[from].successors.push(to);
    }
}
