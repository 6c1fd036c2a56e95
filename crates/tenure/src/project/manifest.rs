//! tenure.toml. Every file that a release has accepted must keep its meaning: keys may be added,
//! and anything else needs a new `schema`.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::proof::Proof;
use crate::settings::Settings;
use crate::{files, spelling};

const SCHEMA: u32 = 1;
/// The parser itself refuses values that are nested more than 80 deep.
const MAX_MIB: usize = 16;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Manifest {
    schema: Option<u32>,
    defaults: Settings,
    proof: Vec<Settings>,
}

pub(super) fn read(path: &Path) -> Result<Manifest> {
    parse(&files::read_text(path)?, &path.display().to_string())
}

fn parse(text: &str, name: &str) -> Result<Manifest> {
    /// What every schema has in common.
    #[derive(Deserialize)]
    struct Version {
        schema: Option<u32>,
    }
    ensure!(text.len() <= MAX_MIB << 20, "{name} is larger than {MAX_MIB} MiB");
    let manifest = deserialize::<Manifest>(text, name);
    // A newer file is likely to have keys that are unknown here, and they are not its fault.
    let schema = match &manifest {
        Ok(manifest) => manifest.schema,
        Err(_) => deserialize::<Version>(text, name)?.schema,
    };
    let schema = schema.unwrap_or(SCHEMA);
    ensure!(schema == SCHEMA, "{name} has schema {schema}, and this Tenure reads schema {SCHEMA}");
    manifest
}

fn deserialize<T: DeserializeOwned>(text: &str, name: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = &text[..text.floor_char_boundary(error.span().map_or(0, |span| span.start))];
        let line = before.matches('\n').count() + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        anyhow!("{name}:{line}:{column}: {}", reword(error.message()))
    })
}

/// Puts serde's complaints in the words of TOML, with a suggestion for a misspelling.
fn reword(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split(" `").next(), quoted.split_first()) {
        (Some("unknown field"), Some((typed, known))) => spelling::unknown("key", typed, known),
        (Some("unknown variant"), Some((typed, known))) => spelling::unknown("value", typed, known),
        _ if message.contains("recursion depth") => "it is nested more than 80 deep".to_owned(),
        _ => message
            .replace(
                "map, expected a sequence",
                "a table, expected a list (a proof starts with [[proof]])",
            )
            .replace(
                "map, expected u32",
                "a table, expected a number (quote a loop's name: \"main.0\")",
            )
            .replace("a sequence", "a list in brackets")
            .replace("struct Settings", "a table")
            .replace("u32", "whole number")
            .replace("f64", "a number"),
    }
}

impl Manifest {
    pub(super) fn proofs(&self, command_line: &Settings) -> Result<Vec<Proof>> {
        ensure!(!self.proof.is_empty(), "it lists no proof: add a [[proof]] table");
        ensure!(self.defaults.name.is_none(), "`name` belongs in a [[proof]], not in [defaults]");
        let mut proofs: Vec<Proof> = Vec::new();
        let mut names = std::collections::HashSet::new();
        for (index, table) in self.proof.iter().enumerate() {
            let proof = Proof::from_layers([&self.defaults, table, command_line]);
            let mut proof = proof.with_context(|| format!("proof {}", index + 1))?;
            if let (None, Some(name)) = (&table.name, own_name(table)) {
                proof.name = name;
            }
            let name = &proof.name;
            let has_sources = !proof.sources.is_empty() || proof.compile_commands.is_some();
            ensure!(has_sources, "proof `{name}` has no `sources`");
            ensure!(
                names.insert(name.clone()),
                "two proofs are called `{name}`: give each a `name`"
            );
            proofs.push(proof);
        }
        Ok(proofs)
    }

    /// Several proofs that start in one function would be reported under names that they belie.
    pub(super) fn allow_entry(&self, entry: &str, selected: usize) -> Result<()> {
        let differs = |table: &Settings| table.entry.as_ref().is_some_and(|own| own != entry);
        ensure!(
            selected == 1 || !self.proof.iter().any(differs),
            "`--entry {entry}` would replace the entry point of every proof: choose one with --proof"
        );
        Ok(())
    }
}

/// An unnamed proof is called after what sets it apart from the defaults.
fn own_name(table: &Settings) -> Option<String> {
    table.entry.clone().or(table.sources.first().map(|path| path.display().to_string()))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use tenure_engine::Check;

    use super::*;
    use crate::settings::{
        DataModel, EngineName, Integers, MemoryModel, Ownership, Seconds, Technique,
    };
    use crate::terminal::describe;

    /// Schema 1 with every key. Never edit it: it stands for the files that users have stored.
    const EVERY_KEY: &str = include_str!("../../tests/data/schema-1.toml");

    fn proofs(text: &str, command_line: &Settings) -> Result<Vec<Proof>> {
        parse(text, "tenure.toml")?.proofs(command_line)
    }

    #[test]
    fn schema_1_keeps_its_meaning() {
        let [full, bare, task] =
            proofs(EVERY_KEY, &Settings::default()).unwrap().try_into().unwrap();
        assert_eq!((&*full.name, full.entry_name()), ("push", "check_push"));
        assert_eq!(full.sources, ["src/list.c", "proofs/push.c"].map(Path::new));
        assert_eq!(full.include, ["include", "proofs"].map(Path::new));
        assert_eq!(full.stubs, [Path::new("proofs/stubs.c")]);
        assert_eq!([&full.define, &full.flags], [&["N=4"], &["-std=c17"]]);
        assert_eq!([&full.havoc, &full.remove_bodies], [&["read"], &["log"]]);
        assert_eq!(full.compile_commands.unwrap(), Path::new("build/compile_commands.json"));
        assert_eq!(
            (&*full.replace["hash"], full.loops["find.0"], full.unwind),
            ("zero", 5, Some(9))
        );
        assert!(!full.checks.contains(Check::MemoryLeak) && !full.malloc_never_fails);
        assert_eq!((full.data_model, full.integers), (DataModel::Ilp32, Integers::Unbounded));
        assert_eq!((full.engine, full.ownership), (EngineName::Bmc, Ownership::Off));
        assert_eq!(
            (full.memory_model, full.solver.as_deref()),
            (MemoryModel::Arrays, Some("cvc5"))
        );
        assert_eq!(full.timeout, Duration::from_millis(2500));
        assert_eq!(full.memory_limit_mib.map(u32::from), Some(512));
        assert_eq!(full.max_allocation, Some(4096));
        assert_eq!(full.without, [Technique::Arm, Technique::StoreMaps]);

        assert_eq!((&*bare.name, bare.entry_name()), ("proofs/pop.c", "main"));
        assert!(bare.checks.contains(Check::MemoryLeak) && bare.malloc_never_fails);
        assert_eq!((bare.timeout, bare.unwind), (Duration::from_secs(30), None));

        assert_eq!(
            (task.entry_name(), task.checks),
            ("start", [Check::Assertion].into_iter().collect())
        );
    }

    /// A new key needs a sample of its own beside this one.
    #[test]
    fn every_key_is_in_the_stored_sample() {
        let command = <Settings as clap::Args>::augment_args(clap::Command::new("tenure"));
        for argument in command.get_arguments() {
            let key = argument.get_id().as_str().replace('_', "-");
            assert!(EVERY_KEY.contains(&format!("\n{key} = ")), "{key}");
        }
    }

    #[test]
    fn the_command_line_outranks_the_file() {
        let timeout = Some(Seconds(Duration::from_secs(7)));
        let found = proofs(EVERY_KEY, &Settings { timeout, ..Settings::default() }).unwrap();
        assert!(found.iter().all(|proof| proof.timeout.as_secs() == 7));
    }

    #[test]
    fn mistakes_are_named() {
        let deep = format!("a = {}", "[".repeat(100_000));
        for (text, expected) in [
            ("", "lists no proof"),
            ("schema = 2\nnovelty = 1", "has schema 2"),
            (
                "[[proof]]\nsource = []",
                "tenure.toml:2:1: unknown key `source`: did you mean `sources`?",
            ),
            ("[[proofs]]", "did you mean `proof`?"),
            ("[proof]", "[[proof]]"),
            ("[[proof]]\nengine = 'bcm'", "unknown value `bcm`"),
            ("[[proof]]\ncheck = ['memory-leaks']", "did you mean `memory-leak`?"),
            ("[[proof]]\nsources = 'a.c'", "expected a list"),
            ("[[proof]]\ntimeout = -1", "positive number"),
            ("[[proof]]\nloops = { main.0 = 3 }", "\"main.0\""),
            ("[[proof]]\nloops = { main = 3 }", "`main.0`"),
            ("[[proof]]\nname = 'a'", "`a` has no `sources`"),
            ("[[proof]]\nsources = ['a.c']\n[[proof]]\nsources = ['a.c']", "two proofs"),
            (&deep, "nested more than 80 deep"),
        ] {
            let message = describe(&proofs(text, &Settings::default()).unwrap_err());
            assert!(message.contains(expected), "{message}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn damage_gives_proofs_or_a_message(
            at in 0..EVERY_KEY.len(),
            cut in 0..12usize,
            inserted in "[\\[\\]{}=.,\"'\n#0-9a-zé -]{0,8}",
        ) {
            let rest = EVERY_KEY.get(at + cut..).unwrap_or_default();
            match proofs(&format!("{}{inserted}{rest}", &EVERY_KEY[..at]), &Settings::default()) {
                Ok(proofs) => prop_assert!(proofs.iter().all(|proof| !proof.timeout.is_zero())),
                Err(error) => prop_assert!(!describe(&error).ends_with(": ")),
            }
        }
    }
}
