//! The attributes and derive macros of `tenure-harness`, which re-exports and documents them.
//!
//! ```
//! #[tenure_harness_macros::proof]
//! fn halves() {
//!     assert_eq!(u8::MAX / 2, 127);
//! }
//!
//! // Outside Tenure a proof is an ordinary function.
//! halves();
//! ```
//!
//! It has no dependencies, because Tenure builds it with a bare `rustc`.

mod derive;

use proc_macro::{Delimiter, Group, Literal, TokenStream, TokenTree};

fn tokens(code: &str) -> TokenStream {
    code.parse().expect("generated code is made of tokens")
}

fn error(message: &str) -> TokenStream {
    tokens(&format!("::core::compile_error!({message:?});"))
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(found) if found.to_string() == word)
}

/// Marks a function without parameters as a proof, which `tenure verify` finds and runs.
#[proc_macro_attribute]
pub fn proof(_: TokenStream, function: TokenStream) -> TokenStream {
    let signature: Vec<_> = function.clone().into_iter().collect();
    let start = signature.iter().position(|token| is_word(token, "fn"));
    let is_async = signature.iter().any(|token| is_word(token, "async"));
    let mut marked = match start.map(|start| &signature[start + 1..]) {
        Some([name, TokenTree::Group(parameters), ..])
            if parameters.stream().is_empty() && !is_async =>
        {
            let name = name.to_string();
            // Tenure finds a proof by this symbol, which also keeps it from being dropped as unused.
            tokens(&format!(
                "#[allow(dead_code, unexpected_cfgs)]
                 #[cfg_attr(tenure, unsafe(export_name = concat!(\"__tenure_proof.\", module_path!(), \"::\", {name:?})))]"
            ))
        }
        _ => error("a proof is a function without parameters that is neither generic nor async"),
    };
    marked.extend(function);
    marked
}

/// Derives `Arbitrary` for a struct or an enum whose fields all have it.
#[proc_macro_derive(Arbitrary)]
pub fn derive_arbitrary(item: TokenStream) -> TokenStream {
    derive::arbitrary(item, "::tenure_harness")
}

/// The same, for code that knows the trait as `kani::Arbitrary`.
#[doc(hidden)]
#[proc_macro_derive(KaniArbitrary)]
pub fn derive_kani_arbitrary(item: TokenStream) -> TokenStream {
    derive::arbitrary(item, "kani")
}

/// Stands for an attribute of Kani's that does not change what a proof means.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn ignored(_: TokenStream, item: TokenStream) -> TokenStream {
    item
}

/// Stands for an attribute of Kani's that Tenure does not have, and makes the verdict unknown.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn unsupported(_: TokenStream, function: TokenStream) -> TokenStream {
    let mut parts: Vec<_> = function.into_iter().collect();
    let Some(body) = parts.pop() else { return error("expected a function") };
    let mut guarded = tokens("kani::unsupported();");
    guarded.extend([body]);
    parts.push(Group::new(Delimiter::Brace, guarded).into());
    parts.into_iter().collect()
}

/// A proof of a contract, which is unsupported.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn proof_for_contract(_: TokenStream, function: TokenStream) -> TokenStream {
    proof(TokenStream::new(), unsupported(TokenStream::new(), function))
}

/// The text of one of this crate's files. A crate of macros can export it in no other way.
#[doc(hidden)]
#[proc_macro]
pub fn source(file: TokenStream) -> TokenStream {
    let text = match file.to_string().as_str() {
        "lib" => include_str!("lib.rs"),
        "derive" => include_str!("derive.rs"),
        _ => return error("no such file"),
    };
    TokenTree::from(Literal::string(text)).into()
}
