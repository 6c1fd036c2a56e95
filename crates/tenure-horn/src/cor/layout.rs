//! How a value of each type is spread over logical variables.
//!
//! A box or a shared reference is what it points to. A mutable reference is that twice: the value
//! now, and a prophecy of the value when the borrow ends. An enum is a tag followed by the fields
//! of all variants, unless it contains itself: then it is one variable of a data sort.

use std::ops::Range as Span;

use super::value::Value;
use super::{Error, Integers, Program, Type};
use crate::logic::{Constructor, DataSort, Kind, Op, Range, Sort, Term, Variable};

/// The most variables for one value. Each level of `&mut` doubles their number.
const WIDEST_VALUE: usize = 4096;

pub(super) struct Layout<'a> {
    program: &'a Program,
    integers: Integers,
    /// For each data type that contains itself, its sort.
    sorts: Vec<Option<u32>>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(program: &'a Program, integers: Integers) -> Result<Self, Error> {
        let mut count = 0;
        let mut sort = |index: usize| {
            let mut fields =
                program.data[index].variants.iter().flat_map(|variant| &variant.fields);
            let is_recursive =
                fields.any(|(_, ty)| program.holds(ty, true, |part| *part == Type::Data(index)));
            count += u32::from(is_recursive);
            is_recursive.then(|| count - 1)
        };
        let layout =
            Self { program, integers, sorts: (0..program.data.len()).map(&mut sort).collect() };
        let fields =
            program.data.iter().flat_map(|data| &data.variants).flat_map(|variant| &variant.fields);
        let locals = program.functions.iter().flat_map(|function| &function.locals);
        for (name, ty) in fields.chain(locals) {
            if layout.count(ty, &mut { WIDEST_VALUE }).is_none() {
                return Err(Error::Unsupported(format!(
                    "the type of `{name}` has more than {WIDEST_VALUE} parts"
                )));
            }
        }
        layout.check_inhabited()?;
        Ok(layout)
    }

    /// Takes one from `left` for each part of the type.
    fn count(&self, ty: &Type, left: &mut usize) -> Option<()> {
        *left = left.checked_sub(1)?;
        match ty {
            Type::Box(inner) | Type::Shared(inner) => self.count(inner, left),
            Type::Mutable(inner) => self.count(inner, left).and_then(|()| self.count(inner, left)),
            _ if self.sort(ty).is_some() => Some(()),
            _ => (0..self.variants(ty))
                .flat_map(|variant| self.fields(ty, variant))
                .try_for_each(|field| self.count(field, left)),
        }
    }

    /// A data sort needs a finite value.
    fn check_inhabited(&self) -> Result<(), Error> {
        let sorts = self.data_sorts();
        let mut inhabited = vec![false; sorts.len()];
        for _ in 0..sorts.len() {
            for (index, sort) in sorts.iter().enumerate() {
                let is_built = |field: &Variable| !matches!(field.sort, Sort::Data(other) if !inhabited[other as usize]);
                inhabited[index] = sort
                    .constructors
                    .iter()
                    .any(|constructor| constructor.fields.iter().all(is_built));
            }
        }
        match inhabited.iter().position(|inhabited| !inhabited) {
            Some(index) => {
                Err(Error::Unsupported(format!("`{}` has no finite value", sorts[index].name)))
            }
            None => Ok(()),
        }
    }

    pub(super) fn sort(&self, ty: &Type) -> Option<u32> {
        if let Type::Data(data) = ty { self.sorts[*data] } else { None }
    }

    pub(super) fn variants(&self, ty: &Type) -> usize {
        match ty {
            Type::Data(data) => self.program.data[*data].variants.len(),
            Type::Tuple(_) => 1,
            _ => 0,
        }
    }

    pub(super) fn fields<'t>(&self, ty: &'t Type, variant: usize) -> Vec<&'t Type>
    where
        'a: 't,
    {
        self.program.fields(ty, variant).unwrap_or_default()
    }

    pub(super) fn has_tag(&self, ty: &Type) -> bool {
        self.sort(ty).is_none() && self.variants(ty) > 1
    }

    pub(super) fn data_sorts(&self) -> Vec<DataSort> {
        let recursive =
            self.program.data.iter().enumerate().filter(|(index, _)| self.sorts[*index].is_some());
        let sort = |(index, data): (usize, &super::Data)| {
            let constructor = |(variant, own): (usize, &super::Variant)| Constructor {
                name: own.name.clone(),
                fields: self.variant_slots(&Type::Data(index), variant, ""),
            };
            DataSort {
                name: data.name.clone(),
                constructors: data.variants.iter().enumerate().map(constructor).collect(),
            }
        };
        recursive.map(sort).collect()
    }

    /// The variables for a value called `name`, which may be empty.
    pub(super) fn slots(&self, ty: &Type, name: &str) -> Vec<Variable> {
        let derived = |pattern: &str| {
            if name.is_empty() { String::new() } else { pattern.replace('$', name) }
        };
        match (ty, self.sort(ty)) {
            (_, Some(sort)) => vec![Variable::unnamed(Sort::Data(sort)).named(name)],
            (Type::Bool, _) => vec![Variable::unnamed(Sort::Bool).named(name)],
            (Type::Int(int), _) if self.integers == Integers::Machine => {
                vec![Variable::within(int.range()).named(name)]
            }
            (Type::Int(_), _) => vec![Variable::unnamed(Sort::Int).named(name)],
            (Type::Box(inner) | Type::Shared(inner), _) => self.slots(inner, name),
            (Type::Mutable(inner), _) => {
                [self.slots(inner, &derived("*$")), self.slots(inner, &derived("^$"))].concat()
            }
            (Type::Tuple(_) | Type::Data(_), _) => {
                let tag = || {
                    Variable::within(Range::new(0, self.variants(ty) - 1))
                        .named(derived("variant($)"))
                };
                let fields = (0..self.variants(ty))
                    .flat_map(|variant| self.variant_slots(ty, variant, name));
                self.has_tag(ty).then(tag).into_iter().chain(fields).collect()
            }
        }
    }

    pub(super) fn variant_slots(&self, ty: &Type, variant: usize, name: &str) -> Vec<Variable> {
        let field_name = |index: usize| match ty {
            _ if name.is_empty() => String::new(),
            Type::Data(data) => {
                format!("{name}.{}", self.program.data[*data].variants[variant].fields[index].0)
            }
            _ => format!("{name}.{index}"),
        };
        self.fields(ty, variant)
            .into_iter()
            .enumerate()
            .flat_map(|(index, field)| self.slots(field, &field_name(index)))
            .collect()
    }

    /// Where each field is: among the value's slots, or among its constructor's if it has a data sort.
    pub(super) fn spans<'t>(&self, ty: &'t Type, variant: usize) -> Vec<(&'t Type, Span<usize>)>
    where
        'a: 't,
    {
        let earlier = (0..variant)
            .filter(|_| self.has_tag(ty))
            .map(|other| self.variant_slots(ty, other, "").len());
        let mut end = usize::from(self.has_tag(ty)) + earlier.sum::<usize>();
        let span = |field: &'t Type| {
            let start = end;
            end += self.slots(field, "").len();
            (field, start..end)
        };
        self.fields(ty, variant).into_iter().map(span).collect()
    }

    /// The condition that a value is of a variant.
    pub(super) fn is(&self, ty: &Type, slots: &[Term], variant: usize) -> Term {
        match self.sort(ty) {
            _ if self.variants(ty) == 1 => Term::bool(true),
            Some(data) => Term::apply(Op::Is { data, constructor: variant as u32 }, slots.to_vec()),
            None => slots[0].equals(&Term::int(variant)),
        }
    }

    /// The value that constants stand for.
    pub(super) fn value(&self, ty: &Type, slots: &[Term]) -> Option<Value> {
        let (variant, slots) = match (ty, slots.first().map(Term::kind)) {
            (Type::Bool, _) => return slots.first()?.as_bool().map(Value::Bool),
            (Type::Int(_), _) => return slots.first()?.as_int().cloned().map(Value::Int),
            (Type::Box(inner), _) => return Some(Value::Box(Box::new(self.value(inner, slots)?))),
            (_, Some(Kind::Apply(Op::Construct { constructor, .. }, fields)))
                if self.sort(ty).is_some() =>
            {
                (*constructor as usize, &fields[..])
            }
            _ if self.has_tag(ty) => (usize::try_from(slots.first()?.as_int()?).ok()?, slots),
            _ => (0, slots),
        };
        let fields = self.spans(ty, variant).into_iter().map(|(field, span)| {
            // The solver knows the range of a field within data only if the program reads it.
            match (self.value(field, slots.get(span)?)?, field) {
                (Value::Int(value), Type::Int(int))
                    if self.integers == Integers::Machine && !int.range().includes(&value) =>
                {
                    Some(Value::Int(0.into()))
                }
                (value, _) => Some(value),
            }
        });
        Some(Value::Aggregate(variant, fields.collect::<Option<_>>()?))
    }
}
