//! The functions of a program, read from the `declare` and `define` lines that clang prints.

use std::collections::BTreeMap;

use tenure_report::CType;

/// A type is `None` where it is a struct or something else that a reproducer cannot spell.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Symbol {
    pub(super) is_defined: bool,
    pub(super) result: Option<CType>,
    pub(super) parameters: Option<Vec<CType>>,
}

/// Adds the external functions of one module. A definition outranks a declaration.
pub(super) fn read(module: &str, symbols: &mut BTreeMap<String, Symbol>) {
    for (name, symbol) in module.lines().filter_map(parse) {
        if symbol.is_defined || !symbols.contains_key(name) {
            symbols.insert(name.to_owned(), symbol);
        }
    }
}

fn parse(line: &str) -> Option<(&str, Symbol)> {
    let (keyword, rest) = line.split_once(' ')?;
    if !matches!(keyword, "declare" | "define") || rest.starts_with("internal ") {
        return None;
    }
    let (result, rest) = rest.split_once('@')?;
    let (name, rest) = rest.split_once('(')?;
    let parameters = rest.rsplit_once(')')?.0.split(", ").filter(|text| !text.is_empty());
    let symbol = Symbol {
        is_defined: keyword == "define",
        result: if rest.contains("sret(") { Some(CType::InMemory) } else { c_type(result) },
        parameters: parameters.map(c_type).collect(),
    };
    Some((name, symbol))
}

/// The one type among the attributes of a parameter or a result.
fn c_type(text: &str) -> Option<CType> {
    if text.contains(['{', '<', '[']) || text.contains("byval(") {
        return None;
    }
    text.split(' ').find_map(|word| match word {
        "void" => Some(CType::Void),
        "i1" => Some(CType::Bool),
        "float" => Some(CType::Float),
        "double" => Some(CType::Double),
        "ptr" => Some(CType::Pointer),
        _ if text.contains("zeroext") => word.strip_prefix('i')?.parse().ok().map(CType::Unsigned),
        _ => word.strip_prefix('i')?.parse().ok().map(CType::Signed),
    })
}
