//! Decides whether every execution state that one symbolic state stands for is also one of another.
//!
//! The hint says which objects stay single. Each other live object and each summary of the narrower
//! state must be used exactly once, as part of a tree that some grammar of the wider state derives.

use crate::shape::semantics::{
    Atom, Base, Content, Field, Home, Label, Layout, Linear, Program, Range, Shape, State, Summary,
    Value, members,
};

pub(super) fn covers(program: &Program, wide: &State, narrow: &State, objects: &[usize]) -> bool {
    let mut cover = Cover {
        wide,
        narrow,
        objects,
        symbols: vec![None; wide.symbols.len()],
        used: objects.iter().map(|&object| Use::Object(object)).collect(),
        holders: Vec::new(),
        lengths: vec![None; wide.summaries.len()],
        pointer_width: program.module.pointer_width,
    };
    objects.len() == wide.objects.len()
        && objects.iter().all(|&object| object < narrow.objects.len())
        && (wide.has_lost_blocks || !narrow.has_lost_blocks)
        && wide.terms.is_empty()
        && wide.spans.is_empty()
        && cover.variables(program)
        && cover.memory()
        && cover.counts()
        && cover.relations()
        && cover.uses_all_once()
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Object(usize),
    Summary(usize),
    /// An exit of a summary of the wider state, and the address of the cell that holds it.
    Exit(Base, Value),
}

struct Cover<'a> {
    wide: &'a State,
    narrow: &'a State,
    objects: &'a [usize],
    symbols: Vec<Option<Value>>,
    used: Vec<Use>,
    /// Pointers of the wider state to holders, with what the narrower has in their place.
    holders: Vec<(Base, Value)>,
    lengths: Vec<Option<Linear>>,
    pointer_width: u32,
}

impl Cover<'_> {
    fn variables(&mut self, program: &Program) -> bool {
        let (wide, narrow) = (self.wide, self.narrow);
        wide.frames.len() == narrow.frames.len()
            && wide.ghosts.len() == narrow.ghosts.len()
            && wide.ghosts.iter().zip(&narrow.ghosts).all(|(&a, &b)| self.outward(a) == Some(b))
            && wide.frames.iter().zip(&narrow.frames).all(|(one, other)| {
                one.site == other.site
                    && one.registers.len() == other.registers.len()
                    && one.registers.iter().zip(&other.registers).all(|(a, b)| {
                        a.0 == b.0
                            && self.value(a.1, b.1, program.width(one.site.function, a.0.into()))
                    })
            })
    }

    fn memory(&mut self) -> bool {
        let (wide, narrow) = (self.wide, self.narrow);
        wide.objects.iter().zip(self.objects).all(|(one, &index)| {
            let other = &narrow.objects[index];
            (one.home, one.is_live) == (other.home, other.is_live)
                && same_layout(one.layout, other.layout)
                && one.cells.iter().all(|cell| {
                    match (cell.value, other.peek(cell.offset, cell.size)) {
                        (_, None) => false,
                        (Value::Int(_) | Value::Pointer(..), _)
                            if other.is_computed(cell.offset, cell.size)
                                && !(cell.is_computed && matches!(cell.value, Value::Int(_))) =>
                        {
                            false
                        }
                        (Value::Pointer(Base::Root(id), offset), Some(value)) => {
                            self.tree(id, offset, value, Value::at(index, cell.offset))
                        }
                        (Value::Pointer(holder @ Base::Holder(..), offset), Some(value)) => {
                            self.holders.push((holder, value.moved(-offset)));
                            true
                        }
                        (_, Some(value)) => self.value(cell.value, value, 8 * cell.size as u32),
                    }
                })
        }) && self
            .holders
            .iter()
            .all(|&(holder, cell)| self.used.contains(&Use::Exit(holder, cell)))
    }

    fn counts(&mut self) -> bool {
        let Some(wide) = &self.wide.counts else { return true };
        let Some(narrow) = &self.narrow.counts else { return false };
        self.value(wide.blocks, narrow.blocks, 64)
            && wide.equations.rows().iter().all(|row| {
                let row = row.substitute(|atom| match atom {
                    Atom::Signed(s) | Atom::Unsigned(s) => self.narrow.linear(
                        self.symbols[s]?,
                        self.wide.symbols[s].width,
                        atom == Atom::Signed(s),
                    ),
                    Atom::Length(summary) => self.lengths[summary].clone(),
                    Atom::One => Some(Linear::of(atom)),
                    Atom::Hidden(_) => None,
                });
                row.is_some_and(|row| narrow.equations.imply(row))
            })
    }

    fn relations(&self) -> bool {
        let meaning = |value| match value {
            Value::Symbol(symbol) => self.symbols[symbol],
            _ => Some(value),
        };
        self.wide.relations.iter().all(|relation| {
            meaning(relation.left).zip(meaning(relation.right)).is_some_and(|(left, right)| {
                self.narrow.orders(left, right, self.wide.width_of(relation)) & !relation.orders
                    == 0
            })
        })
    }

    fn uses_all_once(&self) -> bool {
        let count = |wanted: Use| self.used.iter().filter(|&&used| used == wanted).count();
        let may_go = |object: usize| {
            let object = &self.narrow.objects[object];
            !object.is_live && !matches!(object.home, Home::Global(_))
        };
        (0..self.narrow.objects.len())
            .all(|o| count(Use::Object(o)) == 1 || count(Use::Object(o)) == 0 && may_go(o))
            && (0..self.narrow.summaries.len()).all(|summary| count(Use::Summary(summary)) == 1)
    }

    /// What a pointer of the wider state to something single is in the narrower.
    fn outward(&self, pointer: Value) -> Option<Value> {
        match pointer {
            Value::Pointer(Base::Object(object), offset) => {
                Some(Value::at(self.objects[object], offset))
            }
            Value::Pointer(Base::Constant(_) | Base::Function(_), _) => Some(pointer),
            _ => None,
        }
    }

    fn value(&mut self, wide: Value, narrow: Value, width: u32) -> bool {
        match wide {
            Value::Int(_) => wide == narrow,
            Value::Pointer(..) => self.outward(wide) == Some(narrow),
            Value::Symbol(symbol) => {
                *self.symbols[symbol].get_or_insert(narrow) == narrow
                    && self.wide.symbols[symbol].contains(self.narrow.range(narrow, width))
            }
        }
    }

    /// Whether `value`, held at `cell`, points at `offset` into a tree of the summary `id`.
    fn tree(&mut self, id: usize, offset: i64, value: Value, cell: Value) -> bool {
        let summary = &self.wide.summaries[id];
        let content = Content {
            data: summary.may_be_empty.then(|| Range::constant(self.pointer_width, 0)),
            children: summary.roots.iter().map(|&label| (offset, label)).collect(),
            ..Content::default()
        };
        let is_unique = self
            .wide
            .cells()
            .filter(|(_, c)| matches!(c.value, Value::Pointer(Base::Root(s), _) if s == id));
        let before = self.used.len();
        let fits = is_unique.count() == 1 && self.fits(id, &content, value, cell);
        let parts = self.used[before..].iter();
        let singles = parts.clone().filter(|part| matches!(part, Use::Object(_))).count();
        let summaries =
            parts.filter_map(|part| if let Use::Summary(id) = *part { Some(id) } else { None });
        self.lengths[id] = Linear::nodes(singles, summaries);
        fits && (0..summary.exits.len()).all(|exit| self.holds(Base::Holder(id, exit)))
    }

    fn holds(&self, holder: Base) -> bool {
        self.used.iter().any(|used| matches!(used, Use::Exit(base, _) if *base == holder))
    }

    /// Whether a field of the summary `id` with this content may hold the pointer `value`.
    fn fits(&mut self, id: usize, content: &Content, value: Value, cell: Value) -> bool {
        let summary = &self.wide.summaries[id];
        let leads_here = |&exit: &usize| {
            self.outward(summary.exits[exit]) == Some(value) && !self.holds(Base::Holder(id, exit))
        };
        let mut exits = members(content.exits).filter(leads_here);
        let exit = exits.next();
        if let Some(exit) = exit {
            self.used.push(Use::Exit(Base::Holder(id, exit), cell));
            return true;
        }
        match value {
            Value::Pointer(Base::Root(inner), offset) => self.summary(id, content, inner, offset),
            Value::Pointer(Base::Object(object), offset)
                if self.narrow.objects[object].is_live_block()
                    && !self.used.contains(&Use::Object(object)) =>
            {
                let before = self.used.len();
                content.children.iter().filter(|child| child.0 == offset).any(|&(_, label)| {
                    self.used.truncate(before);
                    self.node(id, label, object, cell)
                })
            }
            _ => self.is_plain(summary, content, value, self.pointer_width),
        }
    }

    /// Whether the content allows `value` any number of times.
    fn is_plain(&self, summary: &Summary, content: &Content, value: Value, width: u32) -> bool {
        content.data.is_some_and(|data| data.contains(self.narrow.range(value, width)))
            || members(content.anchors)
                .any(|anchor| self.outward(summary.anchors[anchor]) == Some(value))
    }

    /// Whether the single `object`, which `owner` points to, heads a tree of the shape `label`.
    fn node(&mut self, id: usize, label: Label, object: usize, owner: Value) -> bool {
        let (summary, node) = (&self.wide.summaries[id], &self.narrow.objects[object]);
        let shape = &summary.shapes[&label];
        self.used.push(Use::Object(object));
        // The fields that lead further come last, so that a wrong shape fails before it recurses.
        let fields =
            |deep| shape.fields.iter().filter(move |f| f.content.children.is_empty() != deep);
        same_layout(shape.layout, node.layout)
            && fields(false).chain(fields(true)).all(|Field { offset, size, content }| {
                match node.peek(*offset, *size) {
                    None => content.data.is_some_and(Range::is_full),
                    Some(_) if node.is_computed(*offset, *size) && !content.is_computed => false,
                    Some(value) if content.back.is_some_and(|back| owner.moved(back) == value) => {
                        true
                    }
                    Some(value @ Value::Pointer(..)) => {
                        self.fits(id, content, value, Value::at(object, *offset))
                    }
                    Some(value) => self.is_plain(summary, content, value, 8 * *size as u32),
                }
            })
    }

    /// Whether the content allows every tree of the narrower state's summary `inner`. Shapes are
    /// compared by label. An exit must suit every field that may hold it.
    fn summary(&mut self, id: usize, content: &Content, inner: usize, offset: i64) -> bool {
        let (wide, narrow) = (&self.wide.summaries[id], &self.narrow.summaries[inner]);
        self.used.push(Use::Summary(inner));
        let mut allowed: Vec<Option<Content>> = vec![None; narrow.exits.len()];
        let shapes_fit = narrow.shapes.iter().all(|(label, shape)| {
            wide.shapes
                .get(label)
                .is_some_and(|other| self.shape(wide, other, narrow, shape, &mut allowed))
        });
        shapes_fit
            && narrow.roots.iter().all(|&label| content.children.contains(&(offset, label)))
            && (!narrow.may_be_empty
                || self.is_plain(wide, content, Value::NULL, self.pointer_width))
            && allowed.iter().zip(&narrow.exits).enumerate().all(|(exit, (content, &value))| {
                let cell = Value::Pointer(Base::Holder(inner, exit), 0);
                content.as_ref().is_some_and(|content| self.fits(id, content, value, cell))
            })
    }

    fn shape(
        &self,
        wide: &Summary,
        one: &Shape,
        narrow: &Summary,
        other: &Shape,
        allowed: &mut [Option<Content>],
    ) -> bool {
        let same = |a: &Field, b: &Field| (a.offset, a.size) == (b.offset, b.size);
        same_layout(one.layout, other.layout)
            && one.fields.iter().all(|field| other.fields.iter().any(|known| same(field, known)))
            && other.fields.iter().all(|field| {
                let Content { data, is_computed, back, ref children, exits, anchors } =
                    field.content;
                let Some(Field { content, .. }) = one.fields.iter().find(|f| same(f, field)) else {
                    return children.is_empty() && exits == 0;
                };
                for exit in members(exits) {
                    let both = allowed[exit].get_or_insert_with(|| content.clone());
                    both.data = both.data.filter(|_| content.data.is_some_and(Range::is_full));
                    both.children.retain(|child| content.children.contains(child));
                    (both.exits, both.anchors) =
                        (both.exits & content.exits, both.anchors & content.anchors);
                }
                data.is_none_or(|data| content.data.is_some_and(|wider| wider.contains(data)))
                    && (content.is_computed || !is_computed)
                    && back.is_none_or(|back| content.back == Some(back))
                    && children.iter().all(|child| content.children.contains(child))
                    && members(anchors).all(|a| {
                        self.is_plain(wide, content, narrow.anchors[a], self.pointer_width)
                    })
            })
    }
}

fn same_layout(one: Layout, other: Layout) -> bool {
    (one.size, one.is_exact, one.align) == (other.size, other.is_exact, other.align)
}
