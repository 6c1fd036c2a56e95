//! Stand-ins for the parts of the standard library and of the harness crates that are modelled.
//!
//! The files of this folder are joined into one module. An item replaces the one of the same name
//! that `src/standard.rs` lists, with generic parameters and variants in the same order.
#![crate_type = "lib"]

use Option::{None, Some};
use Result::{Err, Ok};
use core::ops;
use std::process::exit;
