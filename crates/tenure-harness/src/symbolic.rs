//! Under Tenure, inputs and assumptions are functions without a body.

unsafe extern "C" {
    #[link_name = "__tenure_assume"]
    pub(crate) safe fn assume(condition: bool);
}

/// An arbitrary number or `bool`.
macro_rules! input {
    ($scalar:ident) => {{
        unsafe extern "C" {
            #[link_name = concat!("nondet_", stringify!($scalar))]
            safe fn input() -> $scalar;
        }
        input()
    }};
}

pub(crate) use input;
