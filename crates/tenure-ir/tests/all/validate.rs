use tenure_ir::{
    BlockId, Function, FunctionId, GlobalId, Id, LocationId, Module, Op, Operand, Register,
    Terminator, Type,
};

const VALID: &str = "
    global g size 8 [0: @main]
    fun main(c: i1) -> i8 {
    BB0:
      br c, BB1, BB2
    BB1:
      x: i8 = load @g
      br BB2
    BB2:
      y = phi [1, BB0], [x, BB1]
      ret y
    }";

fn problem_after(damage: impl FnOnce(&mut Module)) -> String {
    let mut module = Module::parse(VALID).unwrap();
    damage(&mut module);
    module.validate().unwrap_err().problem
}

fn block(index: usize) -> BlockId {
    BlockId::from_index(index)
}

#[test]
fn a_damaged_function_is_refused() {
    type Damage = fn(&mut Function);
    let cases: [(Damage, &str); 12] = [
        (|f| f.blocks[block(1)].terminator = Terminator::Jump(block(9)), "does not exist"),
        (|f| f.blocks[block(1)].terminator = Terminator::Jump(block(0)), "the first block"),
        (|f| f.blocks[block(1)].terminator = Terminator::Halt, "does not lead here"),
        (|f| _ = f.blocks[block(2)].phis[0].incoming.pop(), "leaves out a block"),
        (|f| f.blocks[block(2)].phis[0].incoming[0].1 = Operand::Null, "has type ptr"),
        (
            |f| f.blocks[block(2)].phis[0].incoming[0].1 = f.blocks[block(2)].phis[0].incoming[1].1,
            "every path",
        ),
        (
            |f| f.blocks[block(2)].phis[0].incoming[0].1 = Operand::Int { width: 8, bits: 256 },
            "does not fit",
        ),
        (
            |f| f.blocks[block(1)].instructions[0].results[0] = Register::from_index(99),
            "does not exist",
        ),
        (|f| f.blocks[block(1)].instructions[0].op = Op::Die(Operand::Null), "defines 0 registers"),
        (|f| f.blocks[block(1)].location = Some(LocationId::from_index(0)), "a location"),
        (|f| f.results.clear(), "returns 1 values, not 0"),
        (|f| f.results[0] = Type::Int(0), "i0 is not a type"),
    ];
    for (damage, expected) in cases {
        let problem =
            problem_after(|module| damage(&mut module.functions[FunctionId::from_index(0)]));
        assert!(problem.contains(expected), "{problem}");
    }
}

#[test]
fn a_damaged_module_is_refused() {
    let global = GlobalId::from_index(0);
    assert!(problem_after(|module| module.pointer_width = 16).contains("not 32 or 64"));
    assert!(problem_after(|module| module.globals[global].size = 4).contains("does not fit"));
    assert!(problem_after(|module| module.globals[global].align = 3).contains("power of two"));
    assert!(problem_after(|module| module.globals[global].name = "main".into()).contains("twice"));
    assert!(problem_after(|module| module.globals = Default::default()).contains("does not exist"));
}
