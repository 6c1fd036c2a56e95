//! Feeds a solver's model to the concrete machine.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use tenure_borrow::{Bits, ByteSource, Inputs, Object, Request};
use tenure_ir::Operand;
use tenure_rewrite::{Model, Term, Terms};
use tenure_vc::{ChoiceKind, Encoder, Vc};

/// The choices of the one execution that a model describes.
pub(crate) struct ModelInputs<'r, 'a> {
    encoder: &'r mut Encoder<'a>,
    terms: &'r mut Terms,
    model: Model,
    values: VecDeque<Term>,
    contents: FxHashMap<ByteSource, Term>,
    addresses: FxHashMap<Object, Term>,
}

impl<'r, 'a> ModelInputs<'r, 'a> {
    pub(crate) fn new(
        encoder: &'r mut Encoder<'a>,
        terms: &'r mut Terms,
        vc: &Vc,
        mut model: Model,
    ) -> Self {
        let (mut values, mut contents, mut addresses) =
            (VecDeque::new(), FxHashMap::default(), FxHashMap::default());
        let (mut allocations, mut havocs) = (0, 0);
        for choice in vc.choices.iter().filter(|choice| terms.holds(choice.guard, &mut model)) {
            match choice.kind {
                ChoiceKind::Value(value) => values.push_back(value),
                ChoiceKind::Object { address, contents: bytes, .. } => {
                    addresses.insert(Object::Allocation(allocations), address);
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
                    addresses.insert(Object::Global(id), address);
                }
                ChoiceKind::Address { of: Operand::Function(id), address, .. } => {
                    addresses.insert(Object::Function(id), address);
                }
                // The machine then makes its own choice, and at worst the replay fails.
                _ => {}
            }
        }
        Self { encoder, terms, model, values, contents, addresses }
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
        let address = self.terms.evaluate(*self.addresses.get(&object)?, &mut self.model);
        (!address.is_zero()).then(|| address.low_u128() as u64)
    }
}
