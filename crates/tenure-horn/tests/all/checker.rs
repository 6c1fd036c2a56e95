//! Programs that the checker must refuse, each beside the nearest one that it must accept.

use tenure_horn::cor::Operand::{Bool, Copy, Move};
use tenure_horn::cor::Statement::{Assign, Swap};
use tenure_horn::cor::{
    Error, Function, Place, Program, Proof, Rvalue, Statement, Terminator, Type,
};

use crate::core_programs::block;

/// The locals are `x`, `y`: `bool`; `r`, `s`: `&mut bool`; `shared`: `&bool`; `nested`: `&mut &mut bool`.
/// `x`, `y` and `r`, which points to `x`, have values.
fn fault(result: Type, statements: impl Fn([Place; 6]) -> Vec<Statement>) -> Option<&'static str> {
    let reference = Type::Mutable(Box::new(Type::Bool));
    let mut main = Function::new("main", 0, vec![(String::new(), result)]);
    let types = [
        Type::Bool,
        Type::Bool,
        reference.clone(),
        reference.clone(),
        Type::Shared(Box::new(Type::Bool)),
        Type::Mutable(Box::new(reference)),
    ];
    let locals = types.map(|ty| main.local("", ty));
    let start = vec![
        set(&locals[0]),
        set(&locals[1]),
        Assign(locals[2].clone(), Rvalue::Borrow(locals[0].clone())),
    ];
    main.blocks.push(block([start, statements(locals)].concat(), Terminator::Return));
    let mut program = Program::default();
    program.functions.push(main);
    match Proof::new(program, 0) {
        Err(Error::IllFormed { fault, .. }) => Some(fault),
        other => other.map(|_| None).unwrap(),
    }
}

fn set(place: &Place) -> Statement {
    Assign(place.clone(), Rvalue::Use(Bool(true)))
}

const BORROWED: Option<&str> = Some("a place is used while it is borrowed");

#[test]
fn a_lender_waits_for_its_borrower() {
    assert_eq!(fault(Type::UNIT, |[x, _, r, ..]| vec![set(&r.deref()), set(&x)]), None);
    assert_eq!(fault(Type::UNIT, |[x, _, r, ..]| vec![set(&x), set(&r.deref())]), BORROWED);
    assert_eq!(
        fault(Type::UNIT, |[x, y, r, ..]| vec![Assign(y, Rvalue::Use(Copy(x))), set(&r.deref())]),
        BORROWED
    );
}

#[test]
fn loans_follow_reborrows_swaps_and_stores() {
    assert_eq!(
        fault(Type::UNIT, |[x, _, r, s, ..]| vec![
            Assign(s.clone(), Rvalue::Borrow(r.deref())),
            set(&x),
            set(&s.deref())
        ]),
        BORROWED
    );
    assert_eq!(
        fault(Type::UNIT, |[x, y, r, s, ..]| vec![
            Assign(s.clone(), Rvalue::Borrow(y)),
            Swap(r, s.clone()),
            set(&x),
            set(&s.deref())
        ]),
        BORROWED
    );
    let stored = |[_, y, r, .., nested]: [Place; 6]| {
        vec![
            Assign(nested.clone(), Rvalue::Borrow(r.clone())),
            Assign(nested.deref(), Rvalue::Borrow(y.clone())),
            set(&y),
            set(&r.deref()),
        ]
    };
    assert_eq!(fault(Type::UNIT, stored), BORROWED);
}

#[test]
fn a_mutable_reference_moves() {
    assert_eq!(
        fault(Type::UNIT, |[_, _, r, s, ..]| vec![
            Assign(s.clone(), Rvalue::Use(Move(r))),
            set(&s.deref())
        ]),
        None
    );
    assert_eq!(
        fault(Type::UNIT, |[_, _, r, s, ..]| vec![
            Assign(s, Rvalue::Use(Move(r.clone()))),
            set(&r.deref())
        ]),
        Some("a place is used that may hold no value")
    );
    assert_eq!(
        fault(Type::UNIT, |[_, _, r, s, ..]| vec![Assign(s, Rvalue::Use(Copy(r)))]),
        Some("a box or a mutable reference is copied")
    );
}

#[test]
fn a_shared_reference_only_reads() {
    assert_eq!(
        fault(Type::UNIT, |[_, y, _, _, shared, _]| vec![
            Assign(shared.clone(), Rvalue::Share(y)),
            set(&shared.deref())
        ]),
        Some("a shared reference is written through")
    );
}

#[test]
fn a_reference_does_not_outlive_its_local() {
    assert_eq!(
        fault(Type::Mutable(Box::new(Type::Bool)), |[_, _, r, ..]| vec![Assign(
            Place::local(0),
            Rvalue::Use(Move(r))
        )]),
        Some("a reference to a local is returned")
    );
}

#[test]
fn types_and_places_must_exist_and_agree() {
    assert_eq!(fault(Type::UNIT, |[_, _, r, ..]| vec![set(&r)]), Some("the types do not agree"));
    assert_eq!(fault(Type::UNIT, |[x, ..]| vec![set(&x.deref())]), Some("a place does not exist"));
    assert_eq!(fault(Type::Data(0), |_| vec![]), Some("a type does not exist"));
}
