//! Finds the body that a path calls, and the type that an associated type stands for.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::items::{Impl, Items};
use crate::text::{Bodies, Body, bodies};
use crate::ty::{Bindings, Path, Scope, Ty};
use crate::{Error, LIBRARY, Result, Source};

/// The most constructors in a type. It ends recursion that makes ever larger ones.
const LARGEST_TYPE: usize = 100;

/// Traits whose parameter is `Self` when it is left out.
const BINARY_TRAITS: [&str; 22] = [
    "PartialEq",
    "PartialOrd",
    "Add",
    "Sub",
    "Mul",
    "Div",
    "Rem",
    "BitAnd",
    "BitOr",
    "BitXor",
    "Shl",
    "Shr",
    "AddAssign",
    "SubAssign",
    "MulAssign",
    "DivAssign",
    "RemAssign",
    "BitAndAssign",
    "BitOrAssign",
    "BitXorAssign",
    "ShlAssign",
    "ShrAssign",
];

/// A body, with values for its generic parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub(crate) is_library: bool,
    /// The name in the MIR.
    pub(crate) body: String,
    /// The name in reports.
    pub(crate) name: String,
    pub(crate) bindings: Bindings,
}

impl Instance {
    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope { is_library: self.is_library, bindings: &self.bindings }
    }
}

/// An instance, with the generic parameters of its own that are still to be bound.
type Method<'a> = (Instance, Option<&'a Vec<String>>);

struct Mir<'a> {
    bodies: Bodies<'a>,
    /// By the position of the `impl` and the member's name.
    members: FxHashMap<((usize, usize), &'a str), &'a str>,
}

pub(crate) struct Resolver<'a> {
    /// Of the program and of the library.
    pub(crate) items: [Items; 2],
    program: Mir<'a>,
    library: OnceCell<Option<Mir<'a>>>,
    compile_library: &'a dyn Fn() -> Option<&'a str>,
    /// The members of `impl` blocks that the source does not show. Any of them may be the one meant.
    hidden: FxHashSet<&'a str>,
}

/// The file and position of the `impl` that a body is a member of, and its name.
fn member(body: &str) -> Option<(&str, (usize, usize), &str)> {
    let (span, name) = body.rsplit_once("<impl at ")?.1.rsplit_once(">::")?;
    let mut parts = span.rsplit_once(": ")?.0.rsplitn(3, ':');
    let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    Some((parts.next()?, (line, column), name))
}

impl<'a> Mir<'a> {
    fn new(text: &'a str, file: Option<&str>) -> Self {
        let bodies = bodies(text);
        let members = bodies.keys().filter_map(|&body| {
            let (own, position, name) = member(body)?;
            file.is_none_or(|file| file == own).then_some(((position, name), body))
        });
        Self { members: members.collect(), bodies }
    }
}

fn with_defaults(through: &Ty, owner: &Ty) -> Ty {
    let is_binary =
        through.head.strip_prefix("std::").is_some_and(|name| BINARY_TRAITS.contains(&name));
    if is_binary && through.arguments.is_empty() {
        Ty::new(&through.head, vec![owner.clone()])
    } else {
        through.clone()
    }
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(
        source: &Source<'a>,
        compile_library: &'a dyn Fn() -> Option<&'a str>,
    ) -> Result<Self> {
        let (mut items, program) =
            (Items::read(source.text, false)?, Mir::new(source.mir, Some(source.path)));
        items.impls.retain(|block| {
            !block.is_conditional
                || program.members.keys().any(|(position, _)| *position == block.position)
        });
        let mut hidden = FxHashSet::default();
        for (file, position, name) in program.bodies.keys().filter_map(|body| member(body)) {
            let block =
                items.impls.iter().find(|block| file == source.path && block.position == position);
            if name == "drop" && block.is_none_or(|block| block.through.is_some()) {
                return Err(Error::unsupported("a destructor"));
            }
            // Whoever prints must know whether formatting runs the program's own code.
            if block.is_none_or(|block| name == "fmt" && !block.is_derived) {
                hidden.insert(name);
            }
        }
        Ok(Self {
            items: [items, Items::read(LIBRARY, true)?],
            program,
            library: OnceCell::new(),
            compile_library,
            hidden,
        })
    }

    pub(crate) fn has_own_formatting(&self) -> bool {
        self.hidden.contains("fmt")
    }

    fn mir(&self, is_library: bool) -> Result<&Mir<'a>> {
        if !is_library {
            return Ok(&self.program);
        }
        let library =
            self.library.get_or_init(|| (self.compile_library)().map(|text| Mir::new(text, None)));
        library
            .as_ref()
            .ok_or(Error::unsupported("the standard library, since its models did not compile"))
    }

    pub(crate) fn body(&self, instance: &Instance) -> Result<&Body<'a>> {
        let body = self
            .mir(instance.is_library)?
            .bodies
            .get(instance.body.as_str())
            .and_then(Option::as_ref);
        body.ok_or_else(|| Error::unsupported(format_args!("`{}`", instance.name)))
    }

    /// Replaces associated types by what they stand for.
    pub(crate) fn normal(&self, ty: &Ty) -> Result<Ty> {
        self.normal_within(ty, &mut { 10 * LARGEST_TYPE })
    }

    fn normal_within(&self, ty: &Ty, fuel: &mut usize) -> Result<Ty> {
        *fuel = fuel
            .checked_sub(1)
            .filter(|_| ty.size() <= LARGEST_TYPE)
            .ok_or(Error::unsupported("a very large type"))?;
        let arguments = ty
            .arguments
            .iter()
            .map(|argument| self.normal_within(argument, fuel))
            .collect::<Result<Vec<_>>>()?;
        let (Some(name), Some(owner)) = (ty.head.strip_prefix("::"), arguments.first()) else {
            return Ok(Ty::new(&ty.head, arguments));
        };
        let through = arguments.get(1);
        if name == "Output"
            && owner.peeled().is_primitive()
            && through.is_some_and(|through| through.head.starts_with("std::"))
        {
            return Ok(owner.peeled().clone());
        }
        // In the source, `T::Name` leaves out the trait.
        let is_candidate = |block: &Impl| {
            block.types.contains_key(name) && (through.is_some() || block.owner.head != "?I")
        };
        let (_, block, bindings) = self
            .select(owner, through, is_candidate)
            .ok_or_else(|| Error::unsupported(format_args!("`{owner}::{name}`")))?;
        self.normal_within(&block.types[name].substitute(&bindings), fuel)
    }

    /// The one `impl` that applies. Bounds are not read, so a blanket `impl` yields to one that must apply.
    fn select(
        &self,
        owner: &Ty,
        through: Option<&Ty>,
        is_candidate: impl Fn(&Impl) -> bool,
    ) -> Option<(bool, &Impl, Bindings)> {
        let mut found = Vec::new();
        for (is_library, items) in [false, true].into_iter().zip(&self.items) {
            for block in items.impls.iter().filter(|block| is_candidate(block)) {
                let mut bindings = Bindings::new();
                let mut has = |through: &Ty| {
                    let own = block.through.as_ref().map(|own| with_defaults(own, &block.owner));
                    own.is_some_and(|own| {
                        own.matches(&with_defaults(through, owner), &mut bindings)
                    })
                };
                if through.is_none_or(&mut has) && block.owner.matches(owner, &mut bindings) {
                    found.push((is_library, block, bindings));
                }
            }
        }
        if found.iter().any(|(_, block, _)| !block.is_generic) {
            found.retain(|(_, block, _)| !block.is_generic);
        } else if found.len() > 1 {
            found.retain(|(is_library, block, _)| {
                !(*is_library && block.owner.head.starts_with('?'))
            });
        }
        // If its bounds do not hold, the one that applies may come from a macro and have no members.
        let may_be_hidden = |is_library: bool, block: &Impl| {
            let may_overlap = block.owner.head.starts_with('?')
                || (block.is_generic && block.through.is_some() && !block.is_derived);
            !is_library && self.items[0].is_partial && may_overlap
        };
        // Nor can a sibling be ruled out by its header, in which a name may have been misread.
        let has_sibling = |block: &Impl| {
            let trait_of = |block: &Impl| block.through.as_ref().map(|own| own.head.clone());
            let is_sibling = |other: &Impl| {
                !std::ptr::eq(other, block)
                    && trait_of(other) == trait_of(block)
                    && (block.owner.head.starts_with('?') || other.owner.head == block.owner.head)
            };
            block.is_generic
                && block.through.is_some()
                && self.items[0].impls.iter().any(is_sibling)
        };
        let has_unknown_trait =
            |block: &Impl| block.through.as_ref().is_some_and(|own| own.head.starts_with('?'));
        found
            .pop()
            .filter(|(_, block, _)| !has_unknown_trait(block))
            .filter(|(is_library, block, _)| *is_library || !has_sibling(block))
            .filter(|(is_library, block, _)| found.is_empty() && !may_be_hidden(*is_library, block))
    }

    /// A function, a method or a constant. `arguments` are the types of what it is called with.
    pub(crate) fn callee(
        &self,
        scope: &Scope<'_>,
        path: &Path,
        arguments: &[Ty],
    ) -> Result<Instance> {
        let Some((last, parents)) = path.segments.split_last() else {
            return Err(Error::unsupported("an empty path"));
        };
        let item = scope.item(&path.segments);
        let is_library = item.head.starts_with("std::");
        let body = item.head.trim_start_matches("std::");
        let is_method_of_std = is_library
            && parents.last().is_some_and(|parent| parent.head.starts_with(char::is_uppercase));
        let (mut instance, generics) = if path.owner.is_none()
            && !is_method_of_std
            && (is_library || self.program.bodies.contains_key(body))
        {
            let generics = self.items[usize::from(is_library)].generics.get(&item.head);
            (
                Instance {
                    is_library,
                    body: body.to_owned(),
                    name: item.head.clone(),
                    bindings: Bindings::new(),
                },
                generics,
            )
        } else {
            let owner = self.normal(&path.owner.clone().unwrap_or_else(|| scope.item(parents)))?;
            let through = path.through.as_ref().map(|through| self.normal(through)).transpose()?;
            let found = self.method(&owner, through.as_ref(), &last.head)?;
            found.ok_or_else(|| Error::unsupported(format_args!("`{owner}::{}`", last.head)))?
        };
        let generics = generics.map_or(&[][..], Vec::as_slice);
        for (name, ty) in generics.iter().zip(&last.arguments) {
            instance.bindings.insert(name.clone(), self.normal(ty)?);
        }
        if generics.len() != last.arguments.len() && !instance.is_library {
            self.bind_impl_arguments(
                &mut instance,
                arguments,
                generics.len() + 1..=last.arguments.len(),
            )?;
        }
        Ok(instance)
    }

    /// Binds the parameters that are written `impl Trait`, one for each of `extra`.
    fn bind_impl_arguments(
        &self,
        instance: &mut Instance,
        arguments: &[Ty],
        extra: std::ops::RangeInclusive<usize>,
    ) -> Result<()> {
        let mut found = Bindings::new();
        for ((_, text), argument) in self.body(instance)?.locals[1..].iter().zip(arguments) {
            instance
                .scope()
                .ty(&mut crate::cursor::Cursor::new(text))?
                .matches(argument, &mut found);
        }
        if found.is_empty() || found.len() != extra.count() {
            return Err(Error::unsupported(format_args!(
                "the generic parameters of `{}`",
                instance.name
            )));
        }
        instance.bindings.append(&mut found);
        Ok(())
    }

    fn method(&self, owner: &Ty, through: Option<&Ty>, name: &str) -> Result<Option<Method<'_>>> {
        let instance = |is_library, body: &str, bindings| Instance {
            is_library,
            body: body.to_owned(),
            name: format!("{owner}::{name}"),
            bindings,
        };
        let provided = |through: &Ty| {
            let is_library = through.head.starts_with("std::");
            let (generics, path) = (
                &self.items[usize::from(is_library)].generics,
                format!("{}::{name}", through.head),
            );
            let parameters = generics
                .get(&through.head)?
                .iter()
                .cloned()
                .zip(with_defaults(through, owner).arguments);
            let bindings = parameters.chain([("Self".to_owned(), owner.clone())]).collect();
            Some((
                instance(is_library, path.trim_start_matches("std::"), bindings),
                generics.get(&path),
            ))
        };
        if self.hidden.contains(name) {
            return Ok(None);
        }
        let is_candidate = |block: &Impl| match through {
            Some(_) => true,
            None => {
                block.through.is_none()
                    && (block.methods.contains_key(name)
                        || self.program.members.contains_key(&(block.position, name)))
            }
        };
        let selected = self.select(owner, through, is_candidate);
        let is_standard = through.is_none_or(|through| through.head.starts_with("std::"));
        let Some((is_library, block, bindings)) = selected else {
            return Ok(provided(&Ty::new("std::Primitive", Vec::new()))
                .filter(|_| owner.is_primitive() && is_standard));
        };
        Ok(match self.mir(is_library)?.members.get(&(block.position, name)) {
            Some(body) => Some((instance(is_library, body, bindings), block.methods.get(name))),
            None => through.filter(|_| !block.methods.contains_key(name)).and_then(provided),
        })
    }

    /// The body of a closure, which takes the closure or a reference to it as its first argument.
    pub(crate) fn closure(&self, ty: &Ty) -> Result<Instance> {
        let is_own = |body: &&Body<'_>| {
            body.parameters > 0 && body.name.ends_with('}') && body.locals[1].1.ends_with(&ty.head)
        };
        let found: Vec<_> = self.program.bodies.values().flatten().filter(is_own).collect();
        let [body] = found[..] else { return Err(Error::unsupported(format_args!("`{ty}`"))) };
        let bindings = ty.arguments.iter().filter_map(|bound| {
            Some((bound.head.get(1..)?.to_owned(), bound.arguments.first()?.clone()))
        });
        let name = body.name.rsplit_once(">::").map_or(body.name, |(_, name)| name).to_owned();
        Ok(Instance {
            is_library: false,
            body: body.name.to_owned(),
            name,
            bindings: bindings.collect(),
        })
    }
}
