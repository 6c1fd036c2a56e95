use tenure_borrow::{Bits, ByteSource, Inputs, Machine, Request};
use tenure_ir::exchange::{Address, Base, Change, Datum, Exchange, Party};

use crate::program;

/// Every value is 3, and every byte is its offset.
struct Counting;

impl Inputs for Counting {
    fn value(&mut self, request: &Request<'_>) -> Bits {
        Bits::new(request.width, 3)
    }

    fn byte(&mut self, _: ByteSource, offset: u64) -> u8 {
        offset as u8
    }
}

fn exchanges(body: &str, rest: &str) -> Vec<Exchange> {
    let outcome = Machine::new(&program(body, rest), &mut Counting).run();
    outcome.violation().unwrap().exchanges.clone()
}

fn argument(position: usize, offset: i64) -> Address {
    Address { base: Base::Argument(position), offset }
}

const RECEIVE: &str = "fun receive(channel: i32, to: ptr) -> ptr model {
    length = environment \"receive\"
    havoc to, length
    store 0:i8, to + length
    ret to + 1
}";

#[test]
fn a_call_lists_the_bytes_that_were_read_later() {
    let body = "p = alloca 8\nq = receive(0, p + 2)\nbyte: i8 = load q\nassert byte == 0";
    let [call] = &exchanges(body, RECEIVE)[..] else { panic!("there is one call") };
    assert_eq!((&call.party, &*call.name, call.is_arbitrary), (&Party::Model, "receive", true));
    let changes = [
        Change::Fill(argument(1, 0), 3, None),
        Change::Store(argument(1, 1), Datum::Bytes(vec![1])),
        Change::Store(argument(1, 3), Datum::Bytes(vec![0])),
    ];
    assert_eq!(call.changes, changes);
    assert_eq!(call.values, Some(vec![Datum::Pointer(argument(1, 1))]));
}

#[test]
fn a_call_that_fails_ends_with_the_invalid_access() {
    let found = exchanges("p = alloca 2\nq = receive(0, p)", RECEIVE);
    assert_eq!(found[0].changes, [Change::Fill(argument(1, 0), 3, None)]);
    assert_eq!(found[0].values, None);
}

#[test]
fn the_havoc_that_starts_a_scope_is_a_variables_first_contents() {
    let body = "p = alloca 4 name \"pair\"\nbegin_scope p\nhavoc p, 4\nhavoc p, 1
        word: i16 = load p\nassert word == 0";
    let found = exchanges(body, "");
    let byte = |offset| [Change::Store(argument(0, offset), Datum::Bytes(vec![offset as u8]))];
    assert_eq!((&found[0].party, &found[0].changes[..]), (&Party::Havoc, &byte(0)[..]));
    assert_eq!((&found[1].party, &*found[1].name), (&Party::Local("main".into()), "pair"));
    assert_eq!(found[1].changes, byte(1));
}
