//! CBMC compares whole structs with `==`, and assigns structs that have `const` members.
//!
//! Only types tell these from ordinary expressions, so clang's errors say where they are.

use std::ops::Range;

use super::tokens::{Tokens, parse};

/// Makes clang give the operands of each error, as positions in the file that it read.
pub(crate) const LOCATING_FLAGS: [&str; 5] = [
    "-fsyntax-only",
    "-ferror-limit=0",
    "-fdiagnostics-print-source-range-info",
    "-Xclang",
    "-fno-diagnostics-use-presumed-location",
];
const COMPARISON: &str = "error: invalid operands to binary expression";
const ASSIGNMENT: &str = "with const-qualified data member";

pub(crate) fn has_record_error(messages: &str) -> bool {
    messages.contains(COMPARISON) || messages.contains(ASSIGNMENT)
}

/// `messages` comes from a run with [`LOCATING_FLAGS`] on `text`.
pub(crate) fn repair_records(text: &[u8], messages: &str) -> Vec<u8> {
    let breaks = text.iter().enumerate().filter(|&(_, &byte)| byte == b'\n');
    let line_starts: Vec<usize> = [0].into_iter().chain(breaks.map(|(at, _)| at + 1)).collect();
    let errors = messages.lines().filter(|line| has_record_error(line));
    let mut edits: Vec<_> =
        errors.filter_map(|line| edits(text, &line_starts, line)).flatten().collect();
    edits.sort_by_key(|(range, _)| (range.start, range.end));

    let (mut repaired, mut done) = (Vec::new(), 0);
    for (range, replacement) in edits {
        repaired.extend(text.get(done..range.start).unwrap_or_default());
        repaired.extend(replacement.bytes());
        done = done.max(range.end);
    }
    repaired.extend(&text[done..]);
    repaired
}

/// The replacements for an error that starts `FILE:LINE:COLUMN:{LINE:COLUMN-LINE:COLUMN}`.
fn edits(
    text: &[u8],
    line_starts: &[usize],
    error: &str,
) -> Option<[(Range<usize>, &'static str); 3]> {
    let offset = |line: &str, column: &str| {
        let start = line_starts.get(line.parse::<usize>().ok()?.checked_sub(1)?)?;
        Some(start + column.parse::<usize>().ok()?.checked_sub(1)?).filter(|&at| at <= text.len())
    };
    let (place, ranges) = error.split_once(": error:")?.0.rsplit_once(":{")?;
    let mut place = place.rsplit(':');
    let (column, line) = (place.next()?, place.next()?);
    let operator = offset(line, column)?;
    let numbers: Vec<&str> = ranges.split(['{', '}', ':', '-']).filter(|n| !n.is_empty()).collect();
    let start = offset(numbers.first()?, numbers.get(1)?)?;

    let (length, end, [before, between, after]) = match (&text[operator..], &numbers[..]) {
        ([first @ (b'=' | b'!'), b'=', ..], [_, _, _, _, _, _, line, column]) => {
            let open = "({ __auto_type __tenure_left = (";
            let negated = "!({ __auto_type __tenure_left = (";
            let between = "); __typeof__(__tenure_left) __tenure_right = (";
            let after =
                "); __tenure_same_bytes(&__tenure_left, &__tenure_right, sizeof __tenure_left); })";
            (
                2,
                offset(line, column)?,
                [if *first == b'=' { open } else { negated }, between, after],
            )
        }
        ([b'=', rest @ ..], _) if error.contains(ASSIGNMENT) => {
            let before = "({ __auto_type __tenure_to = &(";
            let between = "); __typeof__(*__tenure_to) __tenure_from = (";
            let after = "); __builtin_memcpy((void *)__tenure_to, &__tenure_from, \
                sizeof __tenure_from); __tenure_from; })";
            (1, operator + 1 + expression_length(rest), [before, between, after])
        }
        _ => return None,
    };
    Some([(start..start, before), (operator..operator + length, between), (end..end, after)])
}

fn expression_length(text: &[u8]) -> usize {
    let statement = Tokens { text }.take_while(|node| !node.is_any(";"));
    let nodes = parse(&mut statement.peekable(), 0);
    nodes.iter().take_while(|node| !node.is_any(",")).map(|node| node.length()).sum()
}
