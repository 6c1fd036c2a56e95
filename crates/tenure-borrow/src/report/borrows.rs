//! Where each tagged pointer was made and what ended it.

use tenure_ir::{Check, Label, Site};

use super::History;
use crate::{Action, Breach, Effect, Machine, Outcome, Pointer, PointerKind, Tag};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TagHistory {
    made: Option<(Site, PointerKind)>,
    /// The action that ended it, and whether that went through the pointer itself.
    ended: Option<(Site, Action, bool)>,
}

impl History<'_> {
    pub(crate) fn new_tag(&mut self) -> Tag {
        self.tags.push(TagHistory::default());
        Tag(self.tags.len() as u32)
    }

    fn of(&self, tag: Tag) -> TagHistory {
        let index = (tag.0 as usize).checked_sub(1);
        index.and_then(|index| self.tags.get(index)).copied().unwrap_or_default()
    }

    fn of_mut(&mut self, tag: Tag) -> Option<&mut TagHistory> {
        self.tags.get_mut((tag.0 as usize).checked_sub(1)?)
    }
}

impl Machine<'_> {
    pub(crate) fn record_action(&mut self, user: Pointer, action: Action, effect: &Effect) {
        if self.history.tags.is_empty() {
            return;
        }
        let (site, inherited) = (self.shown_site(), self.history.of(user.tag).made);
        let made = match action {
            Action::Own(owner) => [Some((owner, Some((site, PointerKind::Owned)))), None],
            Action::BeginUnique(tag) => [Some((tag, Some((site, PointerKind::Unique)))), None],
            Action::Move(heir) => [Some((heir, inherited)), None],
            Action::Lend { kind, borrower, successor } => {
                [Some((borrower, Some((site, kind)))), Some((successor, inherited))]
            }
            _ => [None, None],
        };
        for (tag, made) in made.into_iter().flatten() {
            if let Some(history) = self.history.of_mut(tag) {
                history.made = made;
            }
        }
        for &tag in &effect.ended {
            if let Some(history) = self.history.of_mut(tag) {
                history.ended = Some((site, action, tag == user.tag));
            }
        }
    }

    /// The violation for a forbidden action. Without a breach, the pointer has no object.
    pub(crate) fn breach(
        &self,
        user: Pointer,
        action: Action,
        breach: Option<Breach>,
    ) -> Box<Outcome> {
        let history = self.history.of(user.tag);
        let (attempt, subject) = (attempt(action), subject(history));
        let mut labels: Vec<Label> = self.made_label(history).into_iter().collect();
        let message = match breach {
            None => format!("{attempt} a pointer that has no object"),
            Some(Breach::Ended) if user.tag == Tag::PLAIN => {
                labels
                    .extend(user.object.into_iter().flat_map(|object| self.object_labels(object)));
                format!("{attempt} a plain pointer to an object that has an owner")
            }
            Some(Breach::Ended) => {
                labels.extend(history.ended.map(|(site, action, by_itself)| {
                    Label::new(self.module.place([site]), ending(action, by_itself))
                }));
                format!("{attempt} {subject} that has ended")
            }
            Some(Breach::StillLent(live)) => {
                let live = self.history.of(live);
                labels.extend(self.made_label(live));
                format!("{attempt} {subject} while {} made from it is live", self::subject(live))
            }
            Some(Breach::WrongKind(_)) => format!("{attempt} {subject}{}", requirement(action)),
        };
        self.violation(Check::Ownership, message, labels)
    }

    fn made_label(&self, history: TagHistory) -> Option<Label> {
        let (site, kind) = history.made?;
        Some(Label::new(self.module.place([site]), format!("{kind} made here")))
    }
}

fn subject(history: TagHistory) -> String {
    match history.made {
        None => "a plain pointer".into(),
        Some((_, PointerKind::Owned)) => "an owner".into(),
        Some((_, kind)) => format!("a {kind}"),
    }
}

fn attempt(action: Action) -> &'static str {
    match action {
        Action::Read => "read through",
        Action::Write => "write through",
        Action::ReadSummary => "read of the cache of",
        Action::Free => "free through",
        Action::Own(_) => "ownership taken from",
        Action::Lend { kind: PointerKind::Copied, .. } => "copy of",
        Action::Lend { kind: PointerKind::ReadOnly, .. } => "read-only borrow of",
        Action::Lend { .. } => "mutable borrow of",
        Action::Move(_) => "move of",
        Action::Die => "return of",
        Action::BeginUnique(_) => "`begin_unique` of",
        Action::EndUnique => "`end_unique` of",
    }
}

fn requirement(action: Action) -> &'static str {
    match action {
        Action::Lend { .. } => ", which is not exclusive",
        Action::Die => ", which is not a mutable borrow",
        Action::BeginUnique(_) => ", which is not a copy",
        Action::EndUnique => ", which is not unique",
        _ => "",
    }
}

fn ending(action: Action, by_itself: bool) -> String {
    match action {
        Action::Die => "returned here".into(),
        Action::Move(_) => "moved here".into(),
        Action::EndUnique => "its unique use ends here".into(),
        Action::Lend { .. } if by_itself => "replaced by its successor here".into(),
        _ => format!("ended here by a {} another pointer", attempt(action)),
    }
}
