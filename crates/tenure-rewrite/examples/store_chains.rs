//! Writes a number of words spread over a number of objects, then reads them all back.
//!
//! `cargo run --release -p tenure-rewrite --example store_chains 1000000 10000 [no-store-maps]`

use std::error::Error;

use tenure_rewrite::{Options, Sort, Term, Terms};

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [words, objects, flags @ ..] = &args[..] else {
        return Err("usage: store_chains WORDS OBJECTS [no-store-maps]".into());
    };
    let (words, objects): (u64, std::num::NonZeroU64) = (words.parse()?, objects.parse()?);
    let mut options = Options::default();
    options.store_maps = !flags.iter().any(|flag| flag == "no-store-maps");

    let mut terms = Terms::with_options(options);
    let place = |terms: &mut Terms, word: u64| {
        let object = terms.constant(32, (1 + word % objects).into());
        let offset = terms.constant(64, (4 * (word / objects)).into());
        terms.pointer(object, offset)
    };
    let mut memory = terms.fresh("memory", Sort::Memory(64));
    let values: Vec<Term> = (0..words).map(|_| terms.fresh("word", Sort::BitVec(32))).collect();
    for (word, &value) in (0..).zip(&values) {
        let pointer = place(&mut terms, word);
        memory = terms.write(memory, pointer, value);
    }
    for (word, &value) in (0..).zip(&values) {
        let pointer = place(&mut terms, word);
        if terms.read(memory, pointer, Sort::BitVec(32)) != value {
            return Err(format!("word {word} did not come back").into());
        }
    }
    println!("{words} words came back, through {} terms", terms.len());
    Ok(())
}
