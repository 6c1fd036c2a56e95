//! Feeds a solver's model to the concrete machine.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use tenure_borrow::{Bits, ByteSource, Inputs, Object, Request};
use tenure_ir::{Module, Operand};
use tenure_rewrite::{Model, Term, Terms};
use tenure_vc::{ChoiceKind, Encoder, Vc};

use crate::placement::{Extent, Placement};

/// The choices of the one execution that a model describes.
pub(crate) struct ModelInputs<'r, 'a> {
    encoder: &'r mut Encoder<'a>,
    terms: &'r mut Terms,
    model: Model,
    values: VecDeque<Term>,
    contents: FxHashMap<ByteSource, Term>,
    placement: Placement,
}

impl<'r, 'a> ModelInputs<'r, 'a> {
    pub(crate) fn new(
        module: &Module,
        encoder: &'r mut Encoder<'a>,
        terms: &'r mut Terms,
        vc: &Vc,
        mut model: Model,
    ) -> Self {
        let (mut values, mut contents, mut extents) =
            (VecDeque::new(), FxHashMap::default(), FxHashMap::default());
        let (mut allocations, mut havocs) = (0, 0);
        let mut number = |term| terms.evaluate(term, &mut model).low_u128() as u64;
        for choice in &vc.choices {
            match choice.kind {
                _ if number(choice.guard) == 0 => {}
                ChoiceKind::Value(value) => values.push_back(value),
                ChoiceKind::Object { address, size, contents: bytes, .. } => {
                    let extent = Extent { address: number(address), size: number(size) };
                    extents.insert(Object::Allocation(allocations), extent);
                    contents.insert(ByteSource::Allocation(allocations), bytes);
                    allocations += 1;
                }
                ChoiceKind::Havoc(bytes) => {
                    contents.insert(ByteSource::Havoc(havocs), bytes);
                    havocs += 1;
                }
                ChoiceKind::Global { id, contents: bytes, .. } => {
                    contents.insert(ByteSource::Global(id), bytes);
                }
                ChoiceKind::Address { of: Operand::Global(id), address, .. } => {
                    let extent = Extent { address: number(address), size: module.globals[id].size };
                    extents.insert(Object::Global(id), extent);
                }
                ChoiceKind::Address { of: Operand::Function(id), address, .. } => {
                    extents
                        .insert(Object::Function(id), Extent { address: number(address), size: 0 });
                }
                // The machine then makes its own choice, and at worst the replay fails.
                _ => {}
            }
        }
        let placement = Placement::new(extents, module.pointer_width);
        Self { encoder, terms, model, values, contents, placement }
    }
}

impl Inputs for ModelInputs<'_, '_> {
    fn value(&mut self, request: &Request<'_>) -> Bits {
        let value = self.values.pop_front().map(|term| self.terms.evaluate(term, &mut self.model));
        Bits::from_bytes(request.width, &value.map(|bits| bits.to_le_bytes()).unwrap_or_default())
    }

    fn byte(&mut self, source: ByteSource, offset: u64) -> u8 {
        let Some(&contents) = self.contents.get(&source) else { return 0 };
        let byte = self.encoder.byte(self.terms, contents, offset);
        self.terms.evaluate(byte, &mut self.model).low_u128() as u8
    }

    fn address(&mut self, object: Object) -> Option<u64> {
        self.placement.address(object)
    }
}
