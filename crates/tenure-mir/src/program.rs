//! Builds the program: one function for each instance that the entry point reaches, and one data
//! type for each type that those mention.

use rustc_hash::FxHashMap;
use tenure_horn::cor::{Data, Integers, Program, Type, Variant};

use crate::cursor::Cursor;
use crate::resolve::{Instance, Resolver};
use crate::ty::Ty;
use crate::{Error, Result, lower};

const MOST_FUNCTIONS: usize = 5_000;
const DEEPEST_DATA: usize = 100;

pub(crate) struct Translator<'a> {
    pub(crate) resolver: &'a Resolver<'a>,
    pub(crate) integers: Integers,
    pub(crate) program: Program,
    instances: Vec<Instance>,
    data: FxHashMap<Ty, usize>,
    depth: usize,
}

pub(crate) fn translate<'a>(
    resolver: &'a Resolver<'a>,
    entry: Instance,
    integers: Integers,
) -> Result<Program> {
    let mut translator = Translator {
        resolver,
        integers,
        program: Program::default(),
        instances: vec![entry],
        data: FxHashMap::default(),
        depth: 0,
    };
    while let Some(instance) = translator.instances.get(translator.program.functions.len()).cloned()
    {
        let function = lower::function(&mut translator, &instance)?;
        translator.program.functions.push(function);
    }
    Ok(translator.program)
}

impl Translator<'_> {
    /// The index that the function will have.
    pub(crate) fn function(&mut self, instance: Instance) -> Result<usize> {
        self.resolver.body(&instance)?;
        if let Some(index) = self.instances.iter().position(|known| *known == instance) {
            return Ok(index);
        }
        // MIR prints both by the bare name.
        let is_type = |name: &&String| {
            !instance.is_library && self.resolver.items[0].data.contains_key(*name)
        };
        if let Some(name) = instance.bindings.keys().find(is_type) {
            return Err(Error::unsupported(format_args!(
                "both a type and a generic parameter named `{name}`"
            )));
        }
        if self.instances.len() == MOST_FUNCTIONS {
            return Err(Error::unsupported(format_args!("more than {MOST_FUNCTIONS} functions")));
        }
        self.instances.push(instance);
        Ok(self.instances.len() - 1)
    }

    pub(crate) fn ty(&mut self, ty: &Ty) -> Result<Type> {
        if let Some(int) = ty.int() {
            return Ok(Type::Int(int));
        }
        Ok(match (ty.head.as_str(), &ty.arguments[..]) {
            (head, _) if ty.is_opaque() || head.starts_with("fn ") => Type::UNIT,
            ("bool", _) => Type::Bool,
            ("()", fields) => {
                Type::Tuple(fields.iter().map(|field| self.ty(field)).collect::<Result<_>>()?)
            }
            ("&", [inner]) => Type::Shared(Box::new(self.ty(inner)?)),
            ("&mut", [inner]) => Type::Mutable(Box::new(self.ty(inner)?)),
            ("std::Box", [inner]) => Type::Box(Box::new(self.ty(inner)?)),
            _ => Type::Data(self.data(ty)?),
        })
    }

    fn data(&mut self, ty: &Ty) -> Result<usize> {
        if let Some(&index) = self.data.get(ty) {
            return Ok(index);
        }
        if self.depth == DEEPEST_DATA {
            return Err(Error::unsupported(format_args!(
                "types nested deeper than {DEEPEST_DATA}"
            )));
        }
        let index = self.program.data.len();
        self.program.data.push(Data::new(ty.to_string(), Vec::new()));
        self.data.insert(ty.clone(), index);
        self.depth += 1;
        self.program.data[index].variants = if ty.head.starts_with("{closure") {
            vec![self.captures(ty)?]
        } else {
            self.variants(ty)?
        };
        self.depth -= 1;
        Ok(index)
    }

    fn variants(&mut self, ty: &Ty) -> Result<Vec<Variant>> {
        let resolver = self.resolver;
        let definition = resolver.items.iter().find_map(|items| items.data.get(&ty.head)?.as_ref());
        let definition =
            definition.filter(|definition| definition.generics.len() == ty.arguments.len());
        let definition =
            definition.ok_or_else(|| Error::unsupported(format_args!("the type `{ty}`")))?;
        let bindings =
            definition.generics.iter().cloned().zip(ty.arguments.iter().cloned()).collect();
        let mut variants = Vec::new();
        for variant in &definition.variants {
            let field = |(name, ty): &(String, Ty)| {
                Ok((name.clone(), self.ty(&resolver.normal(&ty.substitute(&bindings))?)?))
            };
            variants.push(Variant::new(
                &variant.name,
                variant.discriminant,
                variant.fields.iter().map(field).collect::<Result<_>>()?,
            ));
        }
        Ok(variants)
    }

    /// The closure's body names each capture as `(SELF.N: TYPE)`, or as what that points to.
    fn captures(&mut self, ty: &Ty) -> Result<Variant> {
        let instance = self.resolver.closure(ty)?;
        let mut fields = Vec::new();
        for (name, place) in &self.resolver.body(&instance)?.names {
            let mut cursor = Cursor::new(place);
            cursor.eat("(*");
            if cursor.eat("((*_1).") || cursor.eat("(_1.") {
                if cursor.number::<usize>()? != fields.len() || !cursor.eat(":") {
                    return cursor.refuse();
                }
                let ty = self.resolver.normal(&instance.scope().ty(&mut cursor)?)?;
                fields.push(((*name).to_owned(), self.ty(&ty)?));
            }
        }
        Ok(Variant::new("closure", 0, fields))
    }
}
