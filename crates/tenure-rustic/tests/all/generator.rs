//! Random programs that allocate, link, move and free nodes, with no regard for safety.

use proptest::prelude::Rng;
use proptest::test_runner::TestRng;
use tenure_ir::{
    BinaryOp, Builder, Cast, Comparison, Function, FunctionId, Global, GlobalId, Module, Op,
    Operand, Plane, Region, Terminator, Type,
};

/// Two pointers and an integer.
const NODE: u128 = 24;

struct Generator<'a, 'f> {
    random: &'a mut TestRng,
    builder: Builder<'f>,
    /// The current value of each pointer variable.
    variables: [Operand; 3],
    locals: Vec<Operand>,
    callees: &'a [FunctionId],
    /// Whether they return a pointer.
    callees_return: bool,
    global: GlobalId,
    /// The statements of this program. Leaving some out lets more pointers stay unique.
    menu: &'a [u32],
}

pub(crate) fn program(random: &mut TestRng) -> Module {
    let mut module = Module::new(64);
    let global = module.globals.push(Global::new("global", NODE as u64, 8));
    let mut menu = vec![0, 0, 1, 1, 2, 3];
    menu.extend((4..24).filter(|_| random.next_u32().is_multiple_of(3)));
    let helpers = random.next_u32() as usize % 3;
    let callees_return = !random.next_u32().is_multiple_of(3);
    let ids: Vec<_> =
        (0..=helpers).map(|n| module.functions.push(Function::new(format!("f{n}")))).collect();
    module.entry = ids.last().copied();
    for position in 0..=helpers {
        let function = &mut module.functions[ids[position]];
        let mut variables = [Operand::Null; 3];
        if position < helpers {
            variables[..2].fill_with(|| function.add_parameter(Type::Pointer, None).into());
            function.results.extend(callees_return.then_some(Type::Pointer));
        }
        let (builder, callees) = (Builder::new(function), &ids[..helpers.min(position + 1)]);
        let mut generator = Generator {
            random,
            builder,
            variables,
            locals: vec![],
            callees,
            callees_return,
            global,
            menu: &menu,
        };
        let statements =
            if position < helpers { 1 + generator.below(4) } else { 4 + generator.below(8) };
        if position == helpers {
            generator.variables[0] = generator.node(Region::Heap);
            generator.variables[1] = generator.node(Region::Heap);
        }
        (0..statements).for_each(|_| generator.statement(0));
        if position == helpers {
            let (last, field) = (generator.pointer(), generator.field());
            generator.unless_null(last, |this| this.touch_through(last, field));
        }
        let results = (position < helpers && callees_return).then(|| generator.pointer());
        generator.builder.terminate(Terminator::Return(results.into_iter().collect()));
    }
    module
}

fn word(value: u128) -> Operand {
    Operand::int(64, value)
}

impl Generator<'_, '_> {
    fn below(&mut self, limit: usize) -> usize {
        self.random.next_u32() as usize % limit
    }

    fn pointer(&mut self) -> Operand {
        self.variables[self.below(3)]
    }

    fn field(&mut self) -> i64 {
        [0, 0, 8][self.below(3)]
    }

    fn assign(&mut self, value: Operand) {
        self.variables[self.below(3)] = value;
    }

    fn node(&mut self, region: Region) -> Operand {
        let pointer = self.builder.alloc(region, word(NODE));
        let byte = Operand::int(8, 0);
        self.builder.effect(Op::Fill { pointer, byte, length: word(NODE), plane: Plane::Data });
        pointer
    }

    fn load(&mut self, node: Operand, field: i64) -> Operand {
        let address = self.builder.offset(node, field);
        self.builder.load(Type::Pointer, address)
    }

    fn store(&mut self, node: Operand, field: i64, value: Operand) {
        let address = self.builder.offset(node, field);
        self.builder.store(value, address);
    }

    fn touch_through(&mut self, node: Operand, field: i64) {
        let child = self.load(node, field);
        self.unless_null(child, |this| this.store(child, 16, word(1)));
    }

    fn when(&mut self, condition: Operand, body: impl FnOnce(&mut Self)) {
        let (before, old, locals) = (self.builder.block(), self.variables, self.locals.len());
        let (then, after) = (self.builder.add_block(), self.builder.add_block());
        self.builder.terminate(Terminator::Branch(condition, then, after));
        self.builder.switch_to(then);
        body(self);
        self.locals.truncate(locals);
        let end = self.builder.block();
        self.builder.terminate(Terminator::Jump(after));
        self.builder.switch_to(after);
        for (new, old) in self.variables.iter_mut().zip(old).filter(|(new, old)| **new != *old) {
            *new = self.builder.phi(Type::Pointer, vec![(before, old), (end, *new)]);
        }
    }

    fn unless_null(&mut self, pointer: Operand, body: impl FnOnce(&mut Self)) {
        let condition = self.builder.compare(Comparison::NotEqual, pointer, Operand::Null);
        self.when(condition, body);
    }

    /// `for (i = 0; i < 2; i++)`, in which only `carried` of the variables keeps its changes.
    fn twice(&mut self, carried: std::ops::Range<usize>, body: impl FnOnce(&mut Self, Operand)) {
        let (before, locals) = (self.builder.block(), self.locals.len());
        let [header, inside, after] = [(); 3].map(|()| self.builder.add_block());
        self.builder.terminate(Terminator::Jump(header));
        self.builder.switch_to(header);
        let counter = self.builder.phi(Type::Int(64), vec![(before, word(0))]);
        for variable in &mut self.variables[carried.clone()] {
            *variable = self.builder.phi(Type::Pointer, vec![(before, *variable)]);
        }
        let at_header = self.variables;
        let more = self.builder.compare(Comparison::UnsignedLess, counter, word(2));
        self.builder.terminate(Terminator::Branch(more, inside, after));
        self.builder.switch_to(inside);
        body(self, counter);
        let next = self.builder.binary(BinaryOp::Add, counter, word(1));
        let end = self.builder.block();
        self.builder.terminate(Terminator::Jump(header));
        let values = [next].into_iter().chain(self.variables[carried].iter().copied());
        for (phi, value) in self.builder.function().blocks[header].phis.iter_mut().zip(values) {
            phi.incoming.push((end, value));
        }
        self.builder.switch_to(after);
        self.variables = at_header;
        self.locals.truncate(locals);
    }

    fn call(&mut self, first: Operand) {
        if self.callees.is_empty() {
            return;
        }
        let mut callee = Operand::Function(self.callees[self.below(self.callees.len())]);
        if self.below(6) == 0 {
            let choice = self.builder.input("callee", Type::BOOL);
            callee = self.builder.select(choice, callee, Operand::Function(self.callees[0]));
        }
        let second = if self.below(2) == 0 { Operand::Null } else { self.pointer() };
        // The condition ends a recursion.
        let condition = self.builder.input("call", Type::BOOL);
        self.when(condition, |this| {
            let call = Op::Call { callee, arguments: vec![first, second] };
            let types = &[Type::Pointer][..usize::from(this.callees_return)];
            if let [result] = this.builder.values(call, types)[..]
                && this.below(2) == 0
            {
                this.assign(result);
            }
        });
    }

    fn statement(&mut self, depth: u32) {
        let (node, other, field) = (self.pointer(), self.pointer(), self.field());
        let choice = self.menu[self.below(self.menu.len())];
        match choice {
            3 => self.call(node),
            4 | 5 => {
                let fresh = self.node(Region::Heap);
                self.assign(fresh);
            }
            6 => self.builder.effect(Op::Free(node)),
            7 => {
                let condition = self.builder.input("select", Type::BOOL);
                let chosen = self.builder.select(condition, node, other);
                self.assign(chosen);
            }
            8 | 9 if depth < 2 => {
                let condition = self.builder.input("branch", Type::BOOL);
                self.when(condition, |this| (0..2).for_each(|_| this.statement(depth + 1)));
            }
            10 | 11 if depth < 2 => {
                let first = self.below(3);
                self.twice(first..3, |this, _| (0..2).for_each(|_| this.statement(depth + 1)));
            }
            12 => match (self.locals.last().copied(), self.below(3)) {
                (Some(local), 0) => self.builder.effect(Op::EndScope(local)),
                (Some(local), 1) => self.builder.effect(Op::BeginScope(local)),
                _ => {
                    let local = self.node(Region::Stack);
                    self.locals.push(local);
                    self.assign(local);
                }
            },
            13 => self.assign(Operand::Global(self.global)),
            _ => self.unless_null(node, |this| this.use_node(choice, node, other, field, depth)),
        }
    }

    fn use_node(&mut self, choice: u32, node: Operand, other: Operand, field: i64, depth: u32) {
        match choice {
            0 => {
                let fresh = self.node(Region::Heap);
                self.store(node, field, fresh);
            }
            1 => self.touch_through(node, field),
            14 | 15 => {
                let child = self.load(node, field);
                self.assign(child);
            }
            16 => {
                self.store(node, field, other);
                if self.below(2) == 0 {
                    self.variables
                        .iter_mut()
                        .filter(|v| **v == other)
                        .for_each(|v| *v = Operand::Null);
                }
            }
            // Takes a child, perhaps does something else, and perhaps closes the hole.
            17..=20 => {
                let child = self.load(node, field);
                match self.below(4) {
                    0 => self.call(child),
                    1 => self.assign(child),
                    _ => self.builder.effect(Op::Free(child)),
                }
                if depth < 2 && self.below(2) == 0 {
                    self.statement(depth + 1);
                }
                match self.below(8) {
                    0 => {}
                    1 => self.store(other, field, Operand::Null),
                    2 | 3 => self.free_and_forget(node),
                    _ => self.store(node, field, Operand::Null),
                }
            }
            21 => {
                self.twice(0..0, |this, counter| {
                    let address = this.builder.index(node, counter, 8);
                    let child = this.builder.load(Type::Pointer, address);
                    this.builder.effect(Op::Free(child));
                    if this.below(2) == 0 {
                        this.builder.store(Operand::Null, address);
                    }
                });
                if self.below(3) != 0 {
                    self.free_and_forget(node);
                }
            }
            22 => self.unless_null(other, |this| {
                let (length, plane) = (word(16), Plane::Data);
                this.builder.effect(Op::Copy {
                    to: other,
                    from: node,
                    length,
                    may_overlap: true,
                    plane,
                });
            }),
            23 => {
                let address = self.builder.offset(node, field);
                let bits = match self.below(2) {
                    0 => self.builder.load(Type::Int(64), address),
                    _ => self.builder.cast(Cast::PointerToInt, other, Type::Int(64)),
                };
                if self.below(2) == 0 {
                    let forged = self.builder.cast(Cast::IntToPointer, bits, Type::Pointer);
                    self.assign(forged);
                } else {
                    self.store(node, 8 - field, bits);
                }
            }
            _ => self.store(node, 16, word(7)),
        }
    }

    fn free_and_forget(&mut self, node: Operand) {
        self.builder.effect(Op::Free(node));
        self.variables.iter_mut().filter(|v| **v == node).for_each(|v| *v = Operand::Null);
    }
}
