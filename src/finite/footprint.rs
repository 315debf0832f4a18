//! Which parts of the state a transition reads and writes.
//!
//! The parts are the inputs of a loose state: one of the same shape as some others, in which every
//! guard is an input of its own.

use super::Encoder;
use super::actions::Transition;
use super::value::{Entry, Form, Guarded, Sym, find_entry, guard_in};
use crate::base::error::Result;
use crate::circuit::{Bits, Lit};

/// Inputs of the loose state, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    pub reads: Vec<Lit>,
    pub writes: Vec<Lit>,
}

impl Encoder<'_> {
    /// A loose value that can be whatever `loose` or `value` can; `loose` itself if it already can.
    /// `None` if the value has a sparse set or an unbounded integer, whose parts have no fixed place.
    pub fn loosened(&mut self, loose: Sym, value: Sym) -> Result<Option<Sym>> {
        if self.admits(loose, value) {
            return Ok(Some(loose));
        }
        let either = self.circuit.input();
        let merged = self.ite(either, value, loose)?;
        Ok(self.refreshed(merged))
    }

    /// May say no where the answer is yes.
    fn admits(&self, loose: Sym, value: Sym) -> bool {
        let allows = |loose: Lit, guard: Lit| loose == guard || !loose.is_constant();
        match (self.form(loose), self.form(value)) {
            _ if loose == value => true,
            (_, Form::Choice(options)) => options.iter().all(|option| self.admits(loose, option.1)),
            (Form::Choice(options), _) => options.iter().any(|option| self.admits(option.1, value)),
            (Form::Truth(loose), Form::Truth(truth)) => allows(loose, truth),
            (Form::Bits(loose), Form::Bits(bits)) => loose.least <= bits.least && bits.greatest <= loose.greatest,
            (Form::Set(loose), Form::Set(members)) => {
                let mut all = loose.iter().chain(&*members);
                all.all(|member| allows(guard_in(&loose, member.1), guard_in(&members, member.1)))
            }
            (Form::Function { entries: loose, .. }, Form::Function { entries, .. }) => loose
                .iter()
                .chain(&*entries)
                .all(|entry| match (find_entry(&loose, entry.key), find_entry(&entries, entry.key)) {
                    (Some(loose), Some(entry)) => {
                        allows(loose.present, entry.present) && self.admits(loose.value, entry.value)
                    }
                    (loose, _) => loose.is_some_and(|loose| !loose.present.is_constant()),
                }),
            _ => false,
        }
    }

    fn refreshed_guard(&mut self, guard: Lit) -> Lit {
        if guard.is_constant() { guard } else { self.circuit.input() }
    }

    fn refreshed(&mut self, value: Sym) -> Option<Sym> {
        Some(match self.form(value) {
            _ if self.is_ground(value) => value,
            Form::Truth(truth) => Sym::Truth(self.refreshed_guard(truth)),
            Form::Bits(bits) => {
                let bits = Bits::within(bits.least, bits.greatest, |_| self.circuit.input());
                self.intern(Form::Bits(bits.into()))
            }
            Form::Set(members) if members.iter().all(|member| self.is_ground(member.1)) => {
                let members = members.iter().map(|&(guard, member)| (self.refreshed_guard(guard), member)).collect();
                self.set(members)
            }
            Form::Function { entries, sequence } => {
                let refresh = |entry: &Entry| {
                    Some(Entry {
                        key: entry.key,
                        present: self.refreshed_guard(entry.present),
                        value: self.refreshed(entry.value)?,
                    })
                };
                let entries = entries.iter().map(refresh).collect::<Option<_>>()?;
                self.function(entries, sequence)
            }
            Form::Choice(options) => {
                let guards = self.options(options.len());
                let options = guards
                    .into_iter()
                    .zip(options.iter())
                    .map(|(guard, option)| Some((guard, self.refreshed(option.1)?)));
                let options = options.collect::<Option<Vec<Guarded>>>()?;
                self.choice(options)
            }
            _ => return None,
        })
    }

    /// Of some transitions from a loose state, taken together.
    pub fn footprint(&self, loose: &[Sym], transitions: &[Transition]) -> Footprint {
        let (mut read, mut written) = (Vec::new(), Vec::new());
        for transition in transitions {
            read.push(transition.guard);
            loose
                .iter()
                .zip(&transition.next)
                .for_each(|(&before, &after)| self.differences(before, after, &mut written, &mut read));
        }
        Footprint { reads: self.circuit.variables(&read, 0), writes: self.circuit.variables(&written, 0) }
    }

    /// Adds the literals of the parts that differ: those of `before` to `old`, those of `after` to `new`.
    fn differences(&self, before: Sym, after: Sym, old: &mut Vec<Lit>, new: &mut Vec<Lit>) {
        let mut guards = |before: Lit, after: Lit| {
            if before != after {
                old.push(before);
                new.push(after);
            }
        };
        match (self.form(before), self.form(after)) {
            _ if before == after => {}
            (Form::Set(was), Form::Set(is)) if is.iter().all(|member| self.is_ground(member.1)) => {
                was.iter().chain(&*is).for_each(|member| guards(guard_in(&was, member.1), guard_in(&is, member.1)));
            }
            (Form::Function { entries: was, .. }, Form::Function { entries: is, .. })
                if was
                    .iter()
                    .map(|entry| (entry.key, entry.present))
                    .eq(is.iter().map(|entry| (entry.key, entry.present))) =>
            {
                was.iter().zip(&*is).for_each(|(was, is)| self.differences(was.value, is.value, old, new));
            }
            _ => {
                self.literals(before, old);
                self.literals(after, new);
            }
        }
    }

    pub(super) fn literals(&self, value: Sym, all: &mut Vec<Lit>) {
        let parts: Vec<Guarded> = match self.form(value) {
            _ if self.is_ground(value) => return,
            Form::Truth(truth) => return all.push(truth),
            Form::Bits(bits) => return all.extend(&bits.bits),
            Form::Function { entries, .. } => entries.iter().map(|entry| (entry.present, entry.value)).collect(),
            Form::Set(parts) | Form::Choice(parts) => parts.to_vec(),
            _ => return,
        };
        for (guard, part) in parts {
            all.push(guard);
            self.literals(part, all);
        }
    }
}
