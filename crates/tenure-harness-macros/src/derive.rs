//! `#[derive(Arbitrary)]`

use proc_macro::{Delimiter, Group, Spacing, TokenStream, TokenTree};

use crate::{error, is_word, tokens};

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(found) if found.as_char() == mark)
}

fn text(tokens: &[TokenTree]) -> String {
    tokens.iter().cloned().collect::<TokenStream>().to_string()
}

/// How many angle brackets are open after each token.
fn depths(tokens: &[TokenTree]) -> impl Iterator<Item = usize> {
    (0..tokens.len()).scan(0_usize, move |depth, index| {
        let ends_arrow = index > 0
            && matches!(&tokens[index - 1], TokenTree::Punct(mark) if mark.as_char() == '-' && mark.spacing() == Spacing::Joint);
        if is_mark(&tokens[index], '<') {
            *depth += 1;
        } else if is_mark(&tokens[index], '>') && !ends_arrow {
            *depth = depth.saturating_sub(1);
        }
        Some(*depth)
    })
}

/// Splits at each `separator` outside angle brackets.
fn split(tokens: &[TokenTree], separator: char) -> Vec<&[TokenTree]> {
    let mut depths = depths(tokens);
    let parts = tokens.split(|token| depths.next() == Some(0) && is_mark(token, separator));
    parts.filter(|part| !part.is_empty()).collect()
}

fn without_attributes(mut tokens: &[TokenTree]) -> &[TokenTree] {
    while let [first, _, rest @ ..] = tokens
        && is_mark(first, '#')
    {
        tokens = rest;
    }
    tokens
}

fn contents(group: &Group) -> Vec<TokenTree> {
    group.stream().into_iter().collect()
}

/// An expression that gives each field of `path` an arbitrary value.
fn construct(path: &str, fields: Option<&TokenTree>, krate: &str) -> String {
    let Some(TokenTree::Group(group)) = fields else { return path.to_owned() };
    let fields = contents(group);
    let values = split(&fields, ',').into_iter().enumerate().map(|(index, field)| {
        let colon = field
            .iter()
            .position(|token| is_mark(token, ':'))
            .filter(|_| group.delimiter() == Delimiter::Brace);
        let name = colon.map_or(index.to_string(), |colon| field[colon - 1].to_string());
        format!("{name}: {krate}::any(),")
    });
    format!("{path} {{ {} }}", values.collect::<String>())
}

fn choose_variant(variants: &Group, krate: &str) -> String {
    let variants = contents(variants);
    // A discriminant such as `1 << 3` has unbalanced brackets, and fields are inside groups.
    let variants = variants
        .split(|token| is_mark(token, ','))
        .map(without_attributes)
        .filter(|variant| !variant.is_empty());
    let values: Vec<_> = variants
        .map(|variant| construct(&format!("Self::{}", variant[0]), variant.get(1), krate))
        .collect();
    let Some((last, others)) = values.split_last() else {
        return format!("{krate}::assume(false); ::core::unreachable!()");
    };
    let arms: String =
        others.iter().enumerate().map(|(index, value)| format!("{index} => {value},")).collect();
    format!("match {krate}::any::<u32>() {{ {arms} _ => {last} }}")
}

/// The parameters without their defaults, their names, and a bound for each that is a type.
fn generics(parameters: &[TokenTree], krate: &str) -> [String; 3] {
    let [mut declared, mut named, mut bounds] = [const { String::new() }; 3];
    for parameter in split(parameters, ',').into_iter().map(without_attributes) {
        declared += &format!("{},", text(split(parameter, '=')[0]));
        if is_mark(&parameter[0], '\'') {
            named += &format!("{},", text(&parameter[..2]));
        } else if is_word(&parameter[0], "const") {
            named += &format!("{},", parameter[1]);
        } else {
            named += &format!("{},", parameter[0]);
            bounds += &format!("{}: {krate}::Arbitrary,", parameter[0]);
        }
    }
    [declared, named, bounds]
}

pub(crate) fn arbitrary(item: TokenStream, krate: &str) -> TokenStream {
    let item: Vec<_> = item.into_iter().collect();
    let start = item.iter().position(|token| is_word(token, "struct") || is_word(token, "enum"));
    let Some([keyword, name, rest @ ..]) = start.map(|start| &item[start..]) else {
        return error("`Arbitrary` can be derived for structs and enums");
    };
    let (parameters, rest) = match depths(rest).position(|depth| depth == 0) {
        Some(end @ 1..) => (&rest[1..end], &rest[end + 1..]),
        _ => (&[][..], rest),
    };
    let (fields, clause) = match rest {
        [clause @ .., braces @ TokenTree::Group(_)] => (Some(braces), clause),
        [parentheses @ TokenTree::Group(_), clause @ .., _] => (Some(parentheses), clause),
        _ => (None, &rest[..rest.len().saturating_sub(1)]),
    };
    let value = match fields {
        Some(TokenTree::Group(variants)) if is_word(keyword, "enum") => {
            choose_variant(variants, krate)
        }
        _ => construct("Self", fields, krate),
    };
    let [declared, named, bounds] = generics(parameters, krate);
    let clause = text(clause.get(1..).unwrap_or_default());
    tokens(&format!(
        "impl<{declared}> {krate}::Arbitrary for {name}<{named}> where {bounds} {clause} {{
            fn any() -> Self {{ {value} }}
        }}"
    ))
}
