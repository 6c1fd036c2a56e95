//! Small random inputs. A few runs on them find most shallow bugs sooner than a solver does.

use super::{Program, Type, Value};

/// Data nested deeper than this takes the variants with the fewest fields.
const DEEPEST: usize = 8;

pub(super) struct Random(pub(super) u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit.max(1)
    }

    /// `odds` in 16 is the chance of `true`. A lopsided one keeps loops going.
    pub(super) fn value(
        &mut self,
        program: &Program,
        ty: &Type,
        odds: usize,
        depth: usize,
    ) -> Option<Value> {
        Some(match ty {
            _ if depth > 2 * DEEPEST => return None,
            Type::Bool => Value::Bool(self.below(16) < odds),
            Type::Int(int) => {
                let limit = [4, 4, 12, 120][self.below(4)];
                let magnitude = self.below(limit) as i64;
                Value::Int(
                    if int.signed && self.below(4) == 0 { -magnitude } else { magnitude }.into(),
                )
            }
            Type::Box(inner) => {
                Value::Box(Box::new(self.value(program, inner, odds, depth + 1)?))
            }
            _ => {
                let count =
                    if let Type::Data(data) = ty { program.data[*data].variants.len() } else { 1 };
                let smallest = (0..count)
                    .min_by_key(|&variant| program.fields(ty, variant).map(|fields| fields.len()));
                let variant = if depth < DEEPEST { self.below(count) } else { smallest? };
                let fields = program
                    .fields(ty, variant)?
                    .into_iter()
                    .map(|field| self.value(program, field, odds, depth + 1));
                Value::Aggregate(variant, fields.collect::<Option<_>>()?)
            }
        })
    }
}
