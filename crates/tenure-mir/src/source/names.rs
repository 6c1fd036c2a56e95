//! What the paths of types and traits mean.
//!
//! A look-up gathers everything that a name may mean, whatever is configured out or private. The
//! name is understood only if that is one thing.

use std::cell::Cell;

use syn::visit::{self, Visit};

use super::admit::is_conditional;
use crate::standard;

/// The most scopes that one look-up enters.
const MOST_STEPS: usize = 500;
/// The most look-ups in a file. Aliases can multiply their number.
const MOST_LOOK_UPS: usize = 200_000;

/// Stands in the path of an item within an `impl` or a trait, so that MIR never names it.
const UNNAMED: &str = "{member}";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Meaning {
    /// An index into [`Names::items`].
    Item(usize),
    /// The index of its scope.
    Module(usize),
    /// A path as [`standard::builtin`] gives them.
    Foreign(String),
    Unknown,
}

pub(super) struct Entry<'a> {
    pub(super) item: &'a syn::Item,
    pub(super) scope: usize,
    /// As MIR prints it, if the item has a name.
    pub(super) path: Option<String>,
}

enum Binding {
    Definition { meaning: Meaning, is_certain: bool },
    Import(Vec<String>),
}

/// A module or a block.
#[derive(Default)]
struct Scope {
    parent: usize,
    is_block: bool,
    bindings: Vec<(String, Binding)>,
    globs: Vec<Vec<String>>,
}

pub(super) struct Names<'a> {
    pub(super) items: Vec<Entry<'a>>,
    /// The first is the crate.
    scopes: Vec<Scope>,
    look_ups: Cell<usize>,
    current: usize,
    path: Vec<String>,
}

/// The name and the attributes of an item that MIR prints in paths.
pub(super) fn definition(item: &syn::Item) -> Option<(&syn::Ident, &[syn::Attribute])> {
    match item {
        syn::Item::Struct(syn::ItemStruct { ident, attrs, .. })
        | syn::Item::Enum(syn::ItemEnum { ident, attrs, .. })
        | syn::Item::Union(syn::ItemUnion { ident, attrs, .. })
        | syn::Item::Trait(syn::ItemTrait { ident, attrs, .. })
        | syn::Item::Type(syn::ItemType { ident, attrs, .. })
        | syn::Item::Mod(syn::ItemMod { ident, attrs, .. })
        | syn::Item::Const(syn::ItemConst { ident, attrs, .. })
        | syn::Item::Static(syn::ItemStatic { ident, attrs, .. })
        | syn::Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, attrs, .. }) => {
            Some((ident, attrs))
        }
        _ => None,
    }
}

impl<'a> Names<'a> {
    /// The paths of the items start with `prefix`.
    pub(super) fn of(file: &'a syn::File, prefix: Option<&str>) -> Self {
        let path = prefix.map(str::to_owned).into_iter().collect();
        let mut names = Self {
            items: Vec::new(),
            scopes: vec![Scope::default()],
            look_ups: Cell::new(0),
            current: 0,
            path,
        };
        names.visit_file(file);
        names
    }

    pub(super) fn meaning(&self, scope: usize, path: &syn::Path) -> Meaning {
        if self.look_ups.replace(self.look_ups.get() + 1) >= MOST_LOOK_UPS {
            return Meaning::Unknown;
        }
        let segments: Vec<_> = path.segments.iter().map(|own| own.ident.to_string()).collect();
        let mut search = Search { scopes: &self.scopes, open: Vec::new(), steps: 0 };
        let meanings = search.path(scope, &segments, path.leading_colon.is_some());
        let normal = |meaning: &Meaning| match meaning {
            Meaning::Foreign(path) => Meaning::Foreign(standard::head(path)),
            _ => meaning.clone(),
        };
        let mut meanings = meanings.iter().map(normal);
        let first = meanings.next().filter(|_| search.steps <= MOST_STEPS);
        first.filter(|first| meanings.all(|other| other == *first)).unwrap_or(Meaning::Unknown)
    }

    fn within_scope(&mut self, is_block: bool, visit: impl FnOnce(&mut Self)) {
        let parent = std::mem::replace(&mut self.current, self.scopes.len());
        self.scopes.push(Scope { parent, is_block, ..Scope::default() });
        visit(self);
        self.current = parent;
    }

    fn import(&mut self, tree: &syn::UseTree, path: &[String]) {
        let longer = |name: &syn::Ident| [path, &[name.to_string()]].concat();
        let (item, name) = match tree {
            syn::UseTree::Path(step) => return self.import(&step.tree, &longer(&step.ident)),
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path));
            }
            syn::UseTree::Glob(_) => return self.scopes[self.current].globs.push(path.to_vec()),
            syn::UseTree::Name(name) => (&name.ident, None),
            syn::UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        let path = if item == "self" && !path.is_empty() { path.to_vec() } else { longer(item) };
        let name = name.or_else(|| path.last().cloned()).unwrap_or_default();
        self.scopes[self.current].bindings.push((name, Binding::Import(path)));
    }
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_item(&mut self, item: &'a syn::Item) {
        let (depth, defined) = (self.path.len(), definition(item));
        self.path.extend(defined.map(|(name, _)| name.to_string()));
        let meaning = match item {
            syn::Item::Const(_) | syn::Item::Static(_) | syn::Item::Fn(_) => None,
            syn::Item::Mod(_) => Some(Meaning::Module(self.scopes.len())),
            _ => Some(Meaning::Item(self.items.len())),
        };
        if let Some(((name, attributes), meaning)) = defined.zip(meaning) {
            let binding = Binding::Definition { meaning, is_certain: !is_conditional(attributes) };
            self.scopes[self.current].bindings.push((name.to_string(), binding));
        }
        let path = defined.map(|_| self.path.join("::"));
        self.items.push(Entry { item, scope: self.current, path });
        match item {
            syn::Item::Use(import) => self.import(&import.tree, &[]),
            syn::Item::Mod(_) => self.within_scope(false, |this| visit::visit_item(this, item)),
            syn::Item::Const(_) | syn::Item::Static(_) | syn::Item::Fn(_) => {
                visit::visit_item(self, item)
            }
            _ => {
                self.path.push(UNNAMED.to_owned());
                visit::visit_item(self, item);
            }
        }
        self.path.truncate(depth);
    }

    fn visit_block(&mut self, block: &'a syn::Block) {
        self.within_scope(true, |this| visit::visit_block(this, block));
    }
}

struct Search<'a> {
    scopes: &'a [Scope],
    /// The look-ups that are under way. Imports can go round in a circle.
    open: Vec<(usize, String)>,
    steps: usize,
}

impl Search<'_> {
    fn module_of(&self, mut scope: usize) -> usize {
        while self.scopes[scope].is_block {
            scope = self.scopes[scope].parent;
        }
        scope
    }

    /// `may_be_absolute` is for the paths that start at the crate in the edition of 2015.
    fn path(&mut self, scope: usize, segments: &[String], may_be_absolute: bool) -> Vec<Meaning> {
        let Some((first, rest)) = segments.split_first() else { return vec![Meaning::Unknown] };
        let mut meanings = match first.as_str() {
            "crate" => vec![Meaning::Module(0)],
            "self" | "super" => self.member(&Meaning::Module(self.module_of(scope)), first),
            _ => {
                let mut meanings = self.lexical(scope, first);
                if may_be_absolute && scope != 0 {
                    meanings.extend(self.lexical(0, first));
                }
                meanings
            }
        };
        for name in rest {
            meanings = meanings.iter().flat_map(|parent| self.member(parent, name)).collect();
        }
        meanings
    }

    fn member(&mut self, parent: &Meaning, name: &str) -> Vec<Meaning> {
        match (parent, name) {
            (_, "self") => vec![parent.clone()],
            (&Meaning::Module(scope), "super") => {
                vec![Meaning::Module(self.module_of(self.scopes[scope].parent))]
            }
            (&Meaning::Module(scope), _) => self.within(scope, name).0,
            (Meaning::Foreign(path), _) => vec![Meaning::Foreign(format!("{path}::{name}"))],
            // A variant is no type.
            (Meaning::Item(_), _) => Vec::new(),
            (Meaning::Unknown, _) => vec![Meaning::Unknown],
        }
    }

    fn lexical(&mut self, mut scope: usize, name: &str) -> Vec<Meaning> {
        let mut meanings = Vec::new();
        loop {
            let (own, is_certain) = self.within(scope, name);
            meanings.extend(own);
            if is_certain {
                return meanings;
            }
            if !self.scopes[scope].is_block {
                meanings.extend(standard::builtin(name).map(Meaning::Foreign));
                return meanings;
            }
            scope = self.scopes[scope].parent;
        }
    }

    /// Also says whether the scope is sure to define the name, and so to hide any other meaning.
    fn within(&mut self, scope: usize, name: &str) -> (Vec<Meaning>, bool) {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.open.contains(&(scope, name.to_owned())) {
            return (Vec::new(), false);
        }
        self.open.push((scope, name.to_owned()));
        let (own, mut meanings, mut hides) = (&self.scopes[scope], Vec::new(), false);
        for (_, binding) in own.bindings.iter().filter(|(bound, _)| bound == name) {
            match binding {
                Binding::Definition { meaning, is_certain } => {
                    meanings.push(meaning.clone());
                    hides |= is_certain;
                }
                Binding::Import(path) => meanings.extend(self.path(scope, path, true)),
            }
        }
        for glob in own.globs.iter().filter(|_| !hides) {
            for parent in self.path(scope, glob, true) {
                match &parent {
                    Meaning::Foreign(module) => {
                        meanings.extend(standard::through_glob(module, name).map(Meaning::Foreign))
                    }
                    _ => meanings.extend(self.member(&parent, name)),
                }
            }
        }
        self.open.pop();
        (meanings, hides)
    }
}
