//! Making a move: its programs, its buffers, and the term that is left.

use super::moves::{Cause, Move, Share, Slot, Stepper, receive};
use super::terms::{Operator, Parts, Term, TermId};
use crate::csp::data::{self, Data};
use crate::csp::model::{Action, Channel, Label, Scalar};
use crate::eval::Eval;
use smallvec::SmallVec;
use std::borrow::Cow;

/// One step of the whole system.
pub(in crate::csp) struct Transition<'a> {
    made: &'a Move,
    pub term: TermId,
    /// Borrowed if the step runs no program and uses no buffer.
    pub globals: Cow<'a, [Scalar]>,
}

impl Transition<'_> {
    /// Its event, even if that is hidden.
    pub fn label(&self) -> Option<&Label> {
        self.made.label.as_ref()
    }

    pub fn visible(&self) -> Option<&Label> {
        self.label().filter(|_| self.made.hidden_at == 0)
    }

    pub fn cause(&self) -> Cause {
        self.made.shares[0].cause
    }

    pub fn is_handshake(&self) -> bool {
        self.made.handshake
    }

    pub fn parties(&self) -> impl Iterator<Item = u32> {
        self.made.shares.iter().filter_map(|share| share.party)
    }
}

impl Stepper<'_> {
    /// Visits each step of a state, and tells how many there are.
    pub fn steps(
        &mut self,
        term: TermId,
        globals: &[Scalar],
        mut visit: impl FnMut(Transition<'_>) -> Eval<()>,
    ) -> Eval<usize> {
        self.find_moves(term, globals)?;
        for made in &self.moves {
            let mut globals = Cow::Borrowed(globals);
            let mut changes = SmallVec::new();
            for share in &made.shares {
                changes.push((share.slot, self.perform(share, made.label.as_ref(), &mut globals)?));
            }
            visit(Transition { made, term: self.rebuild(changes, made.hidden_at), globals })?;
        }
        Ok(self.moves.len())
    }

    /// Does one part's share of a step, and gives what that part becomes.
    fn perform(&self, share: &Share, label: Option<&Label>, globals: &mut Cow<'_, [Scalar]>) -> Eval<TermId> {
        let (terms, model) = (self.terms, self.terms.model);
        let Some((prefix, bound)) = self.prefix_of(share) else { return Ok(share.term) };
        let buffered =
            |channel: Option<usize>| channel.map(|at| &model.channels[at]).filter(|found| found.capacity > 0);
        let mut received = None;
        match (&prefix.action, label) {
            (Action::Send(event), Some(label)) => {
                buffered(event.channel).into_iter().for_each(|channel| enqueue(channel, label, globals.to_mut()));
            }
            (Action::Receive(event, _), Some(label)) => {
                received = receive(event, None, &label.fields, Data::new(model, globals).with(bound))?;
                buffered(event.channel).into_iter().for_each(|channel| dequeue(channel, label, globals.to_mut()));
            }
            _ => {}
        }
        let locals = received.as_ref().unwrap_or(bound);
        if let Some(program) = &prefix.program {
            data::run(model, program, locals, globals.to_mut(), terms.budget())?;
        }
        if model.node(prefix.next).free.last().is_some_and(|&slot| slot >= bound.len()) {
            return terms.start(prefix.next, locals);
        }
        terms.sequel(&terms.entry(share.term).sequels[0], prefix.next, locals)
    }

    /// Puts the new parts into the operators around them, from the innermost site outwards.
    fn rebuild(&self, mut changes: SmallVec<[(Slot, TermId); 4]>, hidden_at: u32) -> TermId {
        while let Some(&(slot, changed)) = changes.iter().max_by_key(|change| change.0.site) {
            let site = &self.sites[slot.site as usize];
            let (1.., Term::Operation(operator, parts)) = (slot.site, self.terms.term(site.term)) else {
                return changed;
            };
            let mut parts = Parts::from_slice(parts);
            changes.retain(|(at, term)| {
                if at.site == slot.site {
                    parts[at.part as usize] = *term;
                }
                at.site != slot.site
            });
            let decides = match operator {
                Operator::ExternalChoice => true,
                Operator::Interrupt => slot.part == 1,
                _ => false,
            };
            let visible = slot.site >= hidden_at;
            changes
                .push((site.slot, if decides && visible { changed } else { self.terms.operation(*operator, parts) }));
        }
        self.sites[0].term
    }
}

fn enqueue(channel: &Channel, label: &Label, globals: &mut [Scalar]) {
    let buffer = &mut globals[channel.buffer(label.index.unwrap_or(0) as usize)];
    let length = buffer[0].as_count();
    let message = &mut buffer[1 + length * (1 + channel.widest)..];
    message[0] = Scalar::count(label.fields.len());
    message[1..=label.fields.len()].copy_from_slice(&label.fields);
    buffer[0] = Scalar::count(length + 1);
}

fn dequeue(channel: &Channel, label: &Label, globals: &mut [Scalar]) {
    let buffer = &mut globals[channel.buffer(label.index.unwrap_or(0) as usize)];
    buffer[0] = Scalar::count(buffer[0].as_count() - 1);
    buffer[1..=1 + channel.widest].fill(Scalar::default());
    buffer[1..].rotate_left(1 + channel.widest);
}
