use tenure_borrow::PointerKind::{Copied, Mutable, Owned, ReadOnly};
use tenure_borrow::{Action, AliasingModel, BorrowStacks, Breach, PointerKind, Tag};

fn lend(kind: PointerKind, successor: u32, borrower: u32) -> Action {
    Action::Lend { kind, successor: Tag(successor), borrower: Tag(borrower) }
}

/// The tags on the stack, bottom first, after tag 1 has become the owner and `steps` have run.
fn after(steps: &[(u32, Action)]) -> Result<Vec<u32>, Breach> {
    let mut stacks = BorrowStacks::default();
    stacks.apply(0, Tag::PLAIN, Action::Own(Tag(1)))?;
    for &(tag, action) in steps {
        stacks.apply(0, Tag(tag), action)?;
    }
    Ok(stacks.entries(0).iter().map(|entry| entry.tag.0).collect())
}

#[test]
fn mutable_borrows_nest_and_return_in_order() {
    let (outer, inner) = ((1, lend(Mutable, 2, 3)), (3, lend(Mutable, 4, 5)));
    assert_eq!(after(&[outer, inner]), Ok(vec![2, 4, 5]));
    assert_eq!(after(&[outer, inner, (5, Action::Die), (4, Action::Die)]), Ok(vec![2]));
    assert_eq!(after(&[outer, inner, (2, Action::Read)]), Ok(vec![2]));
    assert_eq!(after(&[outer, inner, (4, Action::Die)]), Err(Breach::StillLent(Tag(5))));
    assert_eq!(after(&[outer, (2, Action::ReadSummary)]), Err(Breach::StillLent(Tag(3))));
    assert_eq!(after(&[outer, (1, Action::Read)]), Err(Breach::Ended));
    assert_eq!(after(&[(1, Action::Die)]), Err(Breach::WrongKind(Owned)));
    assert_eq!(after(&[(0, Action::Read)]), Err(Breach::Ended));
}

#[test]
fn copies_outlive_reads_and_each_others_writes() {
    let (first, second) = ((1, lend(Copied, 2, 3)), (3, lend(Copied, 4, 5)));
    assert_eq!(after(&[first, second, (2, Action::Read), (4, Action::Write)]), Ok(vec![2, 4, 5]));
    assert_eq!(after(&[first, second, (2, Action::Write)]), Ok(vec![2]));
    assert_eq!(after(&[first, (3, lend(Mutable, 4, 5))]), Err(Breach::WrongKind(Copied)));
}

#[test]
fn readers_outlive_each_other_but_not_a_use_of_the_owner() {
    let (first, second) = ((1, lend(ReadOnly, 2, 3)), (2, lend(ReadOnly, 4, 5)));
    assert_eq!(after(&[first, second, (3, Action::Read)]), Ok(vec![4, 3, 5]));
    assert_eq!(after(&[first, second, (4, Action::Read)]), Ok(vec![4]));
    assert_eq!(after(&[first, (3, Action::Write)]), Err(Breach::WrongKind(ReadOnly)));
}

#[test]
fn a_unique_pointer_ends_when_any_copy_is_used() {
    let (copy, unique) = ((1, lend(Copied, 2, 3)), (3, Action::BeginUnique(Tag(4))));
    assert_eq!(after(&[copy, unique, (4, Action::Write), (4, Action::EndUnique)]), Ok(vec![2, 3]));
    assert_eq!(
        after(&[copy, unique, (3, Action::Read), (4, Action::EndUnique)]),
        Err(Breach::Ended)
    );
}

#[test]
fn a_move_replaces_only_an_exclusive_pointer() {
    assert_eq!(after(&[(1, Action::Move(Tag(2)))]), Ok(vec![2]));
    assert_eq!(after(&[(1, lend(Copied, 2, 3)), (3, Action::Move(Tag(4)))]), Ok(vec![2, 3]));
}
