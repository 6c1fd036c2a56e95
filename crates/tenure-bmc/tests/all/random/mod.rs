//! Random programs, on which the encoder, the machines and the text form must all agree.

mod agreement;
mod programs;
mod statements;
mod theorems;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use tenure_ir::Module;

use programs::{Exits, Flavour};

/// Checks a property of `cases` seeded programs, and shrinks one that fails.
///
/// `RANDOM_PROGRAMS=SEED,CASES` replaces both numbers, for a longer search.
fn for_programs(flavour: Flavour, cases: u32, property: impl Fn(&Module) -> Result<(), String>) {
    for_programs_with(flavour, Exits::Merged, cases, property);
}

fn for_programs_with(
    flavour: Flavour,
    exits: Exits,
    cases: u32,
    property: impl Fn(&Module) -> Result<(), String>,
) {
    let search = std::env::var("RANDOM_PROGRAMS").ok().map(|setting| {
        let (seed, cases) = setting.split_once(',').expect("SEED,CASES");
        (seed.parse().expect("a seed"), cases.parse().expect("a number of cases"))
    });
    let (seed, cases) = search.unwrap_or((1, cases));
    let rng_seed = RngSeed::Fixed(seed);
    let config = Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 3000,
        ..Config::default()
    };
    let statements = prop::collection::vec(prop::collection::vec(any::<u8>(), 0..120), 1..12);
    let result = TestRunner::new(config).run(&(any::<bool>(), statements), |(is_wide, choices)| {
        let text = programs::generate(flavour, exits, if is_wide { 64 } else { 32 }, &choices);
        let module = Module::parse(&text).map_err(|error| error.to_string());
        let checked = module.and_then(|module| property(&module));
        checked.map_err(|complaint| TestCaseError::fail(format!("{complaint}\n{text}")))
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = &result {
        panic!("{reason}");
    }
    result.unwrap();
}

#[test]
fn the_text_form_round_trips() {
    for flavour in [Flavour::Plain, Flavour::Owning] {
        for_programs(flavour, 40, |module| {
            let text = module.to_string();
            let again = Module::parse(&text).map_err(|error| format!("{error}\n{text}"))?;
            if again.to_string() == text { Ok(()) } else { Err(format!("{text}\nbecame\n{again}")) }
        });
    }
}
