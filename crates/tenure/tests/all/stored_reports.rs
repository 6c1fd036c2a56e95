//! Scripts read the JSON of schema 1, so later releases may only add to it.

use serde_json::Value;

use crate::support::{root, tenure};

/// Never edit these: they stand for the reports that users have stored.
const PROJECT: &str = include_str!("../data/project-1.json");
const TYPING: &str = include_str!("../data/typing-1.json");

/// Fields whose values are part of the format. Of the others, only the type is.
const FIXED: [&str; 8] = ["schema", "verdict", "reason", "check", "kind", "name", "file", "bytes"];

fn assert_extends(new: &Value, stored: &Value, path: &str) {
    match (stored, new) {
        (Value::Object(fields), Value::Object(found)) => {
            for (key, value) in fields {
                let found = found.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                assert!(!FIXED.contains(&key.as_str()) || found == value, "{path}.{key}: {found}");
                // Which measurements there are is up to each engine.
                if key != "stats" {
                    assert_extends(found, value, &format!("{path}.{key}"));
                }
            }
        }
        (Value::Array(items), Value::Array(found)) => {
            assert!(items.is_empty() || !found.is_empty(), "{path} is empty");
            found.iter().zip(items).for_each(|(new, stored)| assert_extends(new, stored, path));
        }
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(stored), "{path}"),
    }
}

#[test]
fn every_field_of_a_stored_report_is_still_printed() {
    let folder = root().join("crates/tenure/tests/data/project");
    for (arguments, stored) in [(&["verify"][..], PROJECT), (&["infer", "proofs.c"], TYPING)] {
        let new = tenure(&folder, &[arguments, &["--format=json"]].concat()).json();
        assert_extends(&new, &serde_json::from_str(stored).unwrap(), arguments[0]);
    }
}
