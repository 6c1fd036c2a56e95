//! What MIR leaves out and only the source has: data types, generic parameters and the headers of
//! `impl` blocks.
//!
//! Names are resolved only roughly here. MIR repeats the type of every field and argument that is
//! used, and a translation is refused where the two disagree.

use rustc_hash::{FxHashMap, FxHashSet};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::ty::{ANY_ARRAY, ANY_POINTER, MODELLED_CRATES, Ty};
use crate::{Error, Result};

/// The deepest nesting of type aliases and of the brackets of a source file.
const DEEPEST: usize = 128;

/// The types and traits that need no import.
const PRELUDE: &str = "AsMut AsRef Box Clone Copy Default DoubleEndedIterator Drop Eq \
    ExactSizeIterator Extend From FromIterator Into IntoIterator Iterator Option Ord PartialEq \
    PartialOrd Result String ToOwned ToString TryFrom TryInto Vec";

pub(crate) struct Variant {
    pub(crate) name: String,
    pub(crate) discriminant: i128,
    pub(crate) fields: Vec<(String, Ty)>,
}

pub(crate) struct Definition {
    pub(crate) generics: Vec<String>,
    pub(crate) variants: Vec<Variant>,
}

pub(crate) struct Impl {
    /// The line and column by which MIR names it.
    pub(crate) position: (usize, usize),
    /// Whether its header may match a type that it does not apply to.
    pub(crate) is_generic: bool,
    pub(crate) is_derived: bool,
    /// Whether it may have been configured out.
    pub(crate) is_conditional: bool,
    pub(crate) owner: Ty,
    pub(crate) through: Option<Ty>,
    pub(crate) types: FxHashMap<String, Ty>,
    /// The generic parameters of each method.
    pub(crate) methods: FxHashMap<String, Vec<String>>,
}

#[derive(Default)]
pub(crate) struct Items {
    /// `None` for a type that is defined twice or in a way that is not understood.
    pub(crate) data: FxHashMap<String, Option<Definition>>,
    /// The generic parameters of functions, of traits and of their methods, by path.
    pub(crate) generics: FxHashMap<String, Vec<String>>,
    pub(crate) impls: Vec<Impl>,
    /// Whether macros or other files may hold more items.
    pub(crate) is_partial: bool,
    /// The start and end of each use of a macro that panics.
    pub(crate) panics: Vec<[(usize, usize); 2]>,
}

#[derive(Default)]
struct Collector<'a> {
    path: Vec<String>,
    items: Vec<(Vec<String>, &'a syn::Item)>,
    renames: FxHashMap<String, String>,
    /// The names that are imported from a modelled crate anywhere, with `*` for a glob.
    foreign: FxHashSet<String>,
    panics: Vec<[(usize, usize); 2]>,
}

fn position(at: proc_macro2::LineColumn) -> (usize, usize) {
    (at.line, at.column + 1)
}

fn condition(attributes: &[syn::Attribute]) -> Option<String> {
    let found = attributes.iter().find(|attribute| attribute.path().is_ident("cfg"))?;
    Some(found.meta.require_list().map(|list| list.tokens.to_string()).unwrap_or_default())
}

impl Collector<'_> {
    fn add_foreign(&mut self, tree: &syn::UseTree, is_foreign: bool) {
        let name = match tree {
            syn::UseTree::Path(path) => {
                let is_modelled = MODELLED_CRATES.iter().any(|name| path.ident == name);
                return self.add_foreign(&path.tree, is_foreign || is_modelled);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_foreign(tree, is_foreign));
            }
            syn::UseTree::Name(name) => name.ident.to_string(),
            syn::UseTree::Rename(rename) => rename.rename.to_string(),
            syn::UseTree::Glob(_) => "*".to_owned(),
        };
        self.foreign.extend(is_foreign.then_some(name));
    }

    fn may_be_foreign(&self, name: &str) -> bool {
        self.foreign.contains(name)
            || self.foreign.contains("*")
            || PRELUDE.split(' ').any(|own| own == name)
    }
}

impl<'a> Visit<'a> for Collector<'a> {
    fn visit_item(&mut self, item: &'a syn::Item) {
        let name = match item {
            syn::Item::Mod(module)
                if condition(&module.attrs).is_some_and(|text| text == "test") =>
            {
                return;
            }
            syn::Item::Use(import) => {
                self.add_foreign(&import.tree, false);
                None
            }
            syn::Item::Mod(module) => Some(&module.ident),
            syn::Item::Fn(function) => Some(&function.sig.ident),
            _ => None,
        };
        self.items.push((self.path.clone(), item));
        let depth = self.path.len();
        self.path.extend(name.map(ToString::to_string));
        visit::visit_item(self, item);
        self.path.truncate(depth);
    }

    fn visit_use_rename(&mut self, rename: &'a syn::UseRename) {
        self.renames.insert(rename.rename.to_string(), rename.ident.to_string());
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        let names =
            ["assert", "assert_eq", "assert_ne", "panic", "todo", "unimplemented", "unreachable"];
        if call.path.segments.last().is_some_and(|last| {
            names.iter().any(|name| last.ident.to_string().trim_start_matches("debug_") == *name)
        }) {
            self.panics.push([
                position(call.path.span().start()),
                position(call.delimiter.span().close().end()),
            ]);
        }
    }
}

fn parameters(generics: &syn::Generics) -> Vec<String> {
    let name = |parameter: &syn::GenericParam| match parameter {
        syn::GenericParam::Type(ty) => Some(ty.ident.to_string()),
        syn::GenericParam::Const(constant) => Some(constant.ident.to_string()),
        syn::GenericParam::Lifetime(_) => None,
    };
    generics.params.iter().filter_map(name).collect()
}

fn type_name(item: &syn::Item) -> Option<&syn::Ident> {
    match item {
        syn::Item::Struct(syn::ItemStruct { ident, .. })
        | syn::Item::Enum(syn::ItemEnum { ident, .. })
        | syn::Item::Union(syn::ItemUnion { ident, .. })
        | syn::Item::Trait(syn::ItemTrait { ident, .. })
        | syn::Item::Type(syn::ItemType { ident, .. }) => Some(ident),
        _ => None,
    }
}

/// Reads the types within one item.
#[derive(Clone)]
struct Reader<'a> {
    collected: &'a Collector<'a>,
    is_library: bool,
    module: &'a [String],
    generics: Vec<String>,
    owner: Option<Ty>,
    depth: usize,
}

impl Reader<'_> {
    fn qualified(&self, module: &[String], name: &syn::Ident) -> String {
        if self.is_library {
            format!("std::{name}")
        } else {
            [module, &[name.to_string()]].concat().join("::")
        }
    }

    /// What is not understood matches any type in an `impl` header, and has no translation.
    fn unknown(ty: &impl Spanned) -> Ty {
        Ty::parameter(&format!("the type at {:?}", position(ty.span().start())))
    }

    fn ty(&self, ty: &syn::Type) -> Ty {
        match ty {
            syn::Type::Paren(inner) => self.ty(&inner.elem),
            syn::Type::Reference(to) => {
                Ty::new(if to.mutability.is_some() { "&mut" } else { "&" }, vec![self.ty(&to.elem)])
            }
            syn::Type::Tuple(tuple) => {
                Ty::new("()", tuple.elems.iter().map(|ty| self.ty(ty)).collect())
            }
            syn::Type::Path(path) if path.qself.is_none() => {
                self.path(&path.path).unwrap_or_else(|| Self::unknown(ty))
            }
            syn::Type::Array(_) | syn::Type::Slice(_) => Ty::new(ANY_ARRAY, Vec::new()),
            syn::Type::TraitObject(_) | syn::Type::Ptr(_) | syn::Type::BareFn(_) => {
                Ty::new(ANY_POINTER, Vec::new())
            }
            _ => Self::unknown(ty),
        }
    }

    fn path(&self, path: &syn::Path) -> Option<Ty> {
        let mut names: Vec<String> =
            path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        let mut arguments = Vec::new();
        if let syn::PathArguments::AngleBracketed(list) = &path.segments.last()?.arguments {
            for argument in list
                .args
                .iter()
                .filter(|argument| !matches!(argument, syn::GenericArgument::Lifetime(_)))
            {
                arguments.push(if let syn::GenericArgument::Type(ty) = argument {
                    self.ty(ty)
                } else {
                    Self::unknown(argument)
                });
            }
        }
        let parameter = self.generics.contains(&names[0]).then(|| Ty::parameter(&names[0]));
        match (parameter.or_else(|| self.owner.clone().filter(|_| names[0] == "Self")), &names[1..])
        {
            (Some(ty), []) => return Some(ty),
            (Some(ty), [name]) => return Some(Ty::new(format!("::{name}"), vec![ty])),
            _ => {}
        }
        let is_foreign = names.len() > 1 && MODELLED_CRATES.contains(&names[0].as_str());
        let written = names.pop()?;
        let name = self.collected.renames.get(&written).unwrap_or(&written);
        let is_named =
            |item: &syn::Item| type_name(item).is_some_and(|own| own == name || *own == written);
        let mut found: Vec<_> =
            self.collected.items.iter().filter(|(_, item)| !is_foreign && is_named(item)).collect();
        if found.len() > 1 {
            let is_meant = |module: &[String]| {
                if names.is_empty() { module == self.module } else { module.ends_with(&names) }
            };
            found.retain(|(module, _)| is_meant(module));
            (found.len() == 1).then_some(())?;
        }
        // The program's item may only share its name with the one of `std` that is meant.
        if let [(module, _)] = found[..] {
            let is_doubtful = match names.last().map(String::as_str) {
                None => {
                    (module != self.module || *name != written)
                        && self.collected.may_be_foreign(&written)
                }
                Some("crate" | "self" | "super") => false,
                Some(parent) => module.last().is_none_or(|own| own != parent),
            };
            (!is_doubtful).then_some(())?;
        }
        match found.pop() {
            Some((module, syn::Item::Type(alias))) if self.depth < DEEPEST => {
                let generics = parameters(&alias.generics);
                let bindings = generics.iter().cloned().zip(arguments).collect();
                Some(
                    Reader { module, generics, depth: self.depth + 16, ..self.clone() }
                        .ty(&alias.ty)
                        .substitute(&bindings),
                )
            }
            Some((module, item)) => {
                Some(Ty::new(self.qualified(module, type_name(item)?), arguments))
            }
            None => {
                let plain = Ty::new(name, arguments);
                if plain.is_primitive() || matches!(name.as_str(), "str" | "f32" | "f64") {
                    return Some(plain);
                }
                // MIR prints what these stand for.
                let is_alias = name.starts_with("c_")
                    || name.starts_with("NonZero")
                    || (name == "Result" && plain.arguments.len() != 2);
                (!is_alias).then(|| Ty::new(format!("std::{name}"), plain.arguments))
            }
        }
    }

    fn variant(
        &self,
        name: &syn::Ident,
        discriminant: i128,
        fields: &syn::Fields,
    ) -> Option<Variant> {
        let field = |(index, field): (usize, &syn::Field)| {
            let name = field.ident.as_ref().map_or(index.to_string(), ToString::to_string);
            condition(&field.attrs).is_none().then(|| (name, self.ty(&field.ty)))
        };
        Some(Variant {
            name: name.to_string(),
            discriminant,
            fields: fields.iter().enumerate().map(field).collect::<Option<_>>()?,
        })
    }

    fn variants(&self, item: &syn::Item) -> Option<Vec<Variant>> {
        let definition = match item {
            syn::Item::Struct(definition) => {
                return Some(vec![self.variant(&definition.ident, 0, &definition.fields)?]);
            }
            syn::Item::Enum(definition) => definition,
            _ => return None,
        };
        let mut next = 0;
        let variant = |variant: &syn::Variant| {
            let discriminant =
                variant.discriminant.as_ref().map_or(Some(next), |(_, value)| literal(value))?;
            next = discriminant.checked_add(1).filter(|_| condition(&variant.attrs).is_none())?;
            self.variant(&variant.ident, discriminant, &variant.fields)
        };
        definition.variants.iter().map(variant).collect()
    }
}

fn literal(expression: &syn::Expr) -> Option<i128> {
    match expression {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(int), .. }) => int.base10_parse().ok(),
        syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), expr, .. }) => {
            literal(expr)?.checked_neg()
        }
        _ => None,
    }
}

impl Items {
    pub(crate) fn read(source: &str, is_library: bool) -> Result<Self> {
        let mut depth = 0_usize;
        for byte in source.bytes() {
            depth = (depth + usize::from(b"([{".contains(&byte)))
                .saturating_sub(usize::from(b")]}".contains(&byte)));
            if depth > DEEPEST {
                return Err(Error::unsupported(format_args!(
                    "brackets nested deeper than {DEEPEST}"
                )));
            }
        }
        let file = syn::parse_file(source)
            .map_err(|error| Error::unsupported(format_args!("the source's syntax ({error})")))?;
        let mut collected = Collector::default();
        collected.visit_file(&file);
        let mut items = Items { panics: collected.panics.clone(), ..Items::default() };
        for (module, item) in &collected.items {
            items.add(
                item,
                Reader {
                    collected: &collected,
                    is_library,
                    module,
                    generics: Vec::new(),
                    owner: None,
                    depth: 0,
                },
            )?;
        }
        Ok(items)
    }

    fn add(&mut self, item: &syn::Item, mut reader: Reader<'_>) -> Result<()> {
        // MIR prints the constants of such a module as it does those of the type.
        if let [name] = reader.module
            && Ty::new(name, Vec::new()).is_primitive()
        {
            return Err(Error::unsupported(format_args!("a module named `{name}`")));
        }
        // MIR leaves out an argument that equals its default, and an `impl` header need not.
        if let syn::Item::Struct(syn::ItemStruct { generics, .. })
        | syn::Item::Enum(syn::ItemEnum { generics, .. })
        | syn::Item::Trait(syn::ItemTrait { generics, .. }) = item
            && !reader.is_library
            && generics.type_params().any(|parameter| parameter.default.is_some())
        {
            return Err(Error::unsupported("a default for a type parameter"));
        }
        let qualified = |name| reader.qualified(reader.module, name);
        match item {
            syn::Item::Struct(syn::ItemStruct { ident, generics, attrs, .. })
            | syn::Item::Enum(syn::ItemEnum { ident, generics, attrs, .. }) => {
                let owner = Ty::new(
                    qualified(ident),
                    parameters(generics).iter().map(|name| Ty::parameter(name)).collect(),
                );
                (reader.generics, reader.owner) = (parameters(generics), Some(owner.clone()));
                let definition = reader
                    .variants(item)
                    .map(|variants| Definition { generics: reader.generics.clone(), variants });
                self.data
                    .entry(owner.head.clone())
                    .and_modify(|old| *old = None)
                    .or_insert(definition);
                self.add_derived(attrs, &owner);
            }
            syn::Item::Fn(function) => {
                self.add_generics(qualified(&function.sig.ident), &function.sig.generics)?
            }
            syn::Item::Trait(definition) => {
                let name = qualified(&definition.ident);
                for member in &definition.items {
                    if let syn::TraitItem::Fn(method) = member {
                        self.add_generics(
                            format!("{name}::{}", method.sig.ident),
                            &method.sig.generics,
                        )?;
                    }
                }
                self.add_generics(name, &definition.generics)?;
            }
            syn::Item::Impl(block) => self.add_impl(block, reader),
            syn::Item::Mod(module)
                if MODELLED_CRATES[..3].iter().any(|name| module.ident == name) =>
            {
                return Err(Error::unsupported(format_args!("a module named `{}`", module.ident)));
            }
            syn::Item::Mod(module) => self.is_partial |= module.content.is_none(),
            syn::Item::Macro(_) => self.is_partial = true,
            _ => {}
        }
        Ok(())
    }

    fn add_generics(&mut self, name: String, generics: &syn::Generics) -> Result<()> {
        match self.generics.insert(name.clone(), parameters(generics)) {
            Some(old) if old != parameters(generics) => {
                Err(Error::unsupported(format_args!("two definitions of `{name}`")))
            }
            _ => Ok(()),
        }
    }

    fn add_derived(&mut self, attributes: &[syn::Attribute], owner: &Ty) {
        type List = syn::punctuated::Punctuated<syn::Path, syn::Token![,]>;
        let derives = attributes.iter().filter(|attribute| attribute.path().is_ident("derive"));
        for path in derives
            .filter_map(|attribute| attribute.parse_args_with(List::parse_terminated).ok())
            .flatten()
        {
            self.impls.push(Impl {
                position: position(path.span().start()),
                is_generic: !owner.arguments.is_empty(),
                is_derived: true,
                is_conditional: false,
                owner: owner.clone(),
                through: path
                    .segments
                    .last()
                    .map(|last| Ty::new(format!("std::{}", last.ident), Vec::new())),
                types: FxHashMap::default(),
                methods: FxHashMap::default(),
            });
        }
    }

    fn add_impl(&mut self, block: &syn::ItemImpl, mut reader: Reader<'_>) {
        reader.generics = parameters(&block.generics);
        let owner = reader.ty(&block.self_ty);
        reader.owner = Some(owner.clone());
        let through = block
            .trait_
            .as_ref()
            .map(|(_, path, _)| reader.path(path).unwrap_or_else(|| Reader::unknown(path)));
        let (mut types, mut methods) = (FxHashMap::default(), FxHashMap::default());
        for member in &block.items {
            match member {
                syn::ImplItem::Type(ty) => {
                    _ = types.insert(ty.ident.to_string(), reader.ty(&ty.ty))
                }
                syn::ImplItem::Fn(method) => {
                    _ = methods
                        .insert(method.sig.ident.to_string(), parameters(&method.sig.generics))
                }
                _ => {}
            }
        }
        self.impls.push(Impl {
            position: position(
                block.unsafety.map_or(block.impl_token.span, |token| token.span).start(),
            ),
            is_generic: !reader.generics.is_empty()
                || through.iter().chain([&owner]).any(Ty::has_parameters),
            is_derived: false,
            is_conditional: condition(&block.attrs).is_some(),
            through,
            owner,
            types,
            methods,
        });
    }
}
