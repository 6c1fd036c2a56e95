//! Both front ends against their interpreters.

mod checker;
mod core_programs;
mod ir_programs;
mod support;
