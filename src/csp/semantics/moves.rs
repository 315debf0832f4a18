//! Which steps a term offers in a state.
//!
//! One walk down the term finds the moves, and notes the operators that it passes as sites. Programs are run and new
//! terms are built only afterwards, for the moves that are left.

use super::terms::{Operator, Term, TermId, Terms};
use crate::base::error::{Diagnostic, Error};
use crate::csp::data::{self, Data};
use crate::csp::model::{Action, Event, Expr, ExprKind, Label, NodeId, Prefix, Process, Scalar, Scalars};
use crate::eval::{Eval, Fault};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// How deep one walk may go, whatever the limit on calls is.
const MAX_DEPTH: usize = 200_000;
const VISITS_BETWEEN_CHECKS: u32 = 1 << 14;

/// One part of the operator at a site. Site 0 stands for the top, and a site comes after those around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub site: u32,
    pub part: u32,
}

pub(super) struct Site {
    pub term: TermId,
    pub slot: Slot,
}

/// Where a walk is.
#[derive(Clone, Copy)]
struct Context<'g> {
    globals: &'g [Scalar],
    slot: Slot,
    /// Inside `atomic`.
    urgent: bool,
    party: Option<u32>,
    /// If set, only inputs from this channel are of interest.
    listening: Option<usize>,
    calls: usize,
    depth: usize,
}

/// Why a part of the system moves.
#[derive(Clone, Copy, Debug)]
pub(in crate::csp) enum Cause {
    Prefix(NodeId),
    InternalChoice,
    Termination,
}

/// One part's share in a move. `term` is the closure of a prefix, or else what the part becomes.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub slot: Slot,
    pub cause: Cause,
    pub term: TermId,
    pub party: Option<u32>,
    pub urgent: bool,
}

#[derive(Clone)]
pub(super) struct Move {
    /// A sender comes before its receiver.
    pub shares: SmallVec<[Share; 2]>,
    pub label: Option<Label>,
    /// The operators at sites before this one see a hidden step.
    pub hidden_at: u32,
    pub handshake: bool,
    synchronises: bool,
}

impl Move {
    fn new(shares: SmallVec<[Share; 2]>, label: Option<Label>, synchronises: bool) -> Move {
        Move { shares, hidden_at: if label.is_some() { 0 } else { u32::MAX }, label, handshake: false, synchronises }
    }

    pub fn is_urgent(&self) -> bool {
        self.shares.iter().any(|share| share.urgent)
    }
}

/// One end of a handshake, which waits for the other.
#[derive(Clone)]
struct Offer {
    share: Share,
    channel: usize,
    /// An input has no fields yet.
    label: Label,
}

/// Whether a term can terminate now, and if so whether inside `atomic`.
type Ending = Option<bool>;

/// The moves, outputs and inputs that one side of a composition added.
struct Side {
    moves: Range<usize>,
    outputs: Range<usize>,
    inputs: Range<usize>,
}

/// Finds the steps of one state after another.
pub(in crate::csp) struct Stepper<'t> {
    pub(super) terms: &'t Terms<'t>,
    pub(super) sites: Vec<Site>,
    pub(super) moves: Vec<Move>,
    outputs: Vec<Offer>,
    inputs: Vec<Offer>,
    visits: u32,
}

impl<'t> Stepper<'t> {
    pub fn new(terms: &'t Terms<'t>) -> Self {
        Stepper { terms, sites: Vec::new(), moves: Vec::new(), outputs: Vec::new(), inputs: Vec::new(), visits: 0 }
    }

    /// Leaves in `moves` those that the whole system can make.
    pub(super) fn find_moves(&mut self, term: TermId, globals: &[Scalar]) -> Eval<()> {
        self.sites.clear();
        self.moves.clear();
        self.outputs.clear();
        self.inputs.clear();
        let slot = Slot::default();
        self.sites.push(Site { term, slot });
        let top = Context { globals, slot, urgent: false, party: None, listening: None, calls: 0, depth: 0 };
        if let Some(urgent) = self.walk(term, top)? {
            let share = Share { urgent, ..top.share(Cause::Termination, Terms::ENDED) };
            self.moves.push(Move::new(smallvec![share], Some(Label::termination()), false));
        }
        if self.moves.iter().any(Move::is_urgent) {
            self.moves.retain(Move::is_urgent);
        }
        Ok(())
    }

    fn tick(&mut self) -> Eval<()> {
        self.visits = self.visits.wrapping_add(1);
        if self.visits.is_multiple_of(VISITS_BETWEEN_CHECKS) {
            self.terms.budget().check()?;
        }
        Ok(())
    }

    fn walk(&mut self, id: TermId, mut at: Context<'_>) -> Eval<Ending> {
        self.tick()?;
        at.depth += 1;
        if at.depth > MAX_DEPTH {
            return Err(Error::GaveUp(Diagnostic::new(format!("a process nests more than {MAX_DEPTH} deep"))).into());
        }
        let terms = self.terms;
        match terms.term(id) {
            Term::Stop | Term::Ended => Ok(None),
            Term::Skip => Ok(Some(at.urgent)),
            Term::Operation(operator, parts) => self.operation(id, *operator, parts, at),
            Term::Call(callee, _) if at.calls >= terms.budget().limits.recursion => {
                let definition = &terms.model.definitions[*callee];
                let message = format!("{} is reached after {} calls with no step between", definition.name, at.calls);
                let endless = terms.model.error(terms.model.node(definition.body).span, message);
                Err(Error::GaveUp(endless.help("put an event before the recursion, or raise --max-recursion")).into())
            }
            Term::Call(..) => self.walk(terms.unfolded(id, at.globals)?, Context { calls: at.calls + 1, ..at }),
            Term::Closure(node, locals) => {
                let data = Data::new(terms.model, at.globals).with(locals);
                match &terms.model.node(*node).process {
                    Process::Prefix(prefix) => {
                        self.prefix(
                            &prefix.action,
                            prefix.program.is_none(),
                            at.share(Cause::Prefix(*node), id),
                            data,
                            at,
                        )?;
                        Ok(None)
                    }
                    Process::Branch(condition, arms) => self.branch(id, condition, arms, data, at),
                    _ => self.walk(terms.unfolded(id, at.globals)?, at),
                }
            }
        }
    }

    fn branch(
        &mut self,
        id: TermId,
        condition: &Expr,
        arms: &[NodeId; 2],
        data: Data<'_>,
        at: Context<'_>,
    ) -> Eval<Ending> {
        let terms = self.terms;
        let arm = |which: usize| terms.sequel(&terms.entry(id).sequels[which], arms[which], data.locals);
        match data.truth(condition) {
            Ok(truth) => self.walk(arm(usize::from(!truth))?, at),
            // The state is one that a sender would make. It comes about only if there is a receiver.
            Err(fault) if at.listening.is_some() => {
                let known = self.inputs.len();
                self.walk(arm(0)?, at)?;
                self.walk(arm(1)?, at)?;
                if self.inputs.len() > known { Err(fault) } else { Ok(None) }
            }
            Err(fault) => Err(fault),
        }
    }

    fn prefix(&mut self, action: &Action, plain: bool, share: Share, data: Data<'_>, at: Context<'_>) -> Eval<()> {
        let mut alone = |label, synchronises| self.moves.push(Move::new(smallvec![share], label, synchronises));
        match action {
            Action::Receive(event @ Event { channel: Some(channel), .. }, condition) => {
                if at.listening.is_some_and(|wanted| wanted != *channel) {
                    return Ok(());
                }
                let index = data.channel_index(*channel, event.index.as_ref())?;
                let label = Label { symbol: event.symbol, index, direction: event.direction, fields: Scalars::new() };
                let declared = &data.model.channels[*channel];
                if declared.capacity == 0 {
                    self.inputs.push(Offer { share, channel: *channel, label });
                } else if let Some(message) = declared.messages(index.unwrap_or(0) as usize, at.globals).next()
                    && receive(event, condition.as_ref(), message, data)?.is_some()
                {
                    alone(Some(Label { fields: message.into(), ..label }), false);
                }
            }
            _ if at.listening.is_some() => {}
            Action::Send(event @ Event { channel: Some(channel), .. }) => {
                let (label, declared) = (data.label(event)?, &data.model.channels[*channel]);
                if declared.capacity == 0 {
                    self.outputs.push(Offer { share, channel: *channel, label });
                } else if declared.messages(label.index.unwrap_or(0) as usize, at.globals).count() < declared.capacity {
                    alone(Some(label), false);
                }
            }
            Action::Hidden(_) => alone(None, false),
            Action::Event(event) | Action::Send(event) | Action::Receive(event, _) => {
                alone(Some(data.label(event)?), plain)
            }
        }
        Ok(())
    }

    fn hidden_move(&mut self, share: Share, at: Context<'_>) {
        if at.listening.is_none() {
            self.moves.push(Move::new(smallvec![share], None, false));
        }
    }

    fn operation(&mut self, id: TermId, operator: Operator, parts: &[TermId], at: Context<'_>) -> Eval<Ending> {
        let site = self.sites.len() as u32;
        self.sites.push(Site { term: id, slot: at.slot });
        match operator {
            Operator::Interleave | Operator::Parallel(_) => self.composition(operator, parts, site, at),
            Operator::Choice | Operator::ExternalChoice | Operator::Interrupt => {
                let mut ending = None;
                for (part, &term) in parts.iter().enumerate() {
                    // Any step decides `[]`, so nothing of it is left to rebuild.
                    let within = if operator == Operator::Choice { at } else { at.inside(site, part) };
                    ending = ending.max(self.walk(term, within)?);
                }
                Ok(ending)
            }
            Operator::InternalChoice => {
                parts.iter().for_each(|&part| self.hidden_move(at.share(Cause::InternalChoice, part), at));
                Ok(None)
            }
            Operator::Sequence => {
                if let Some(urgent) = self.walk(parts[0], at.inside(site, 0))? {
                    self.hidden_move(Share { urgent, ..at.share(Cause::Termination, parts[1]) }, at);
                }
                Ok(None)
            }
            Operator::Hide(set) => {
                let (hidden, first) = (self.terms.hidden_sets.get(set), self.moves.len());
                let ending = self.walk(parts[0], at.inside(site, 0))?;
                for inner in self.moves[first..].iter_mut().filter(|inner| inner.hidden_at == 0) {
                    if inner.label.as_ref().is_some_and(|label| hidden.binary_search(label).is_ok()) {
                        (inner.hidden_at, inner.synchronises) = (site, false);
                    }
                }
                Ok(ending)
            }
            Operator::Atomic => self.walk(parts[0], Context { urgent: true, ..at.inside(site, 0) }),
            Operator::Party(party) => match self.terms.split_party(party, parts[0], at.globals)? {
                Some(components) => self.walk(components, Context { party: Some(party), ..at }),
                None => self.walk(parts[0], Context { party: Some(party), ..at.inside(site, 0) }),
            },
        }
    }

    fn composition(&mut self, operator: Operator, parts: &[TermId], site: u32, at: Context<'_>) -> Eval<Ending> {
        let mut sides = SmallVec::<[Side; 8]>::new();
        let mut ending = Some(false);
        for (part, &term) in parts.iter().enumerate() {
            let (moves, outputs, inputs) = (self.moves.len(), self.outputs.len(), self.inputs.len());
            ending = ending.zip(self.walk(term, at.inside(site, part))?).map(|(a, b)| a || b);
            sides.push(Side {
                moves: moves..self.moves.len(),
                outputs: outputs..self.outputs.len(),
                inputs: inputs..self.inputs.len(),
            });
        }
        if let Operator::Parallel(sharing) = operator {
            self.synchronise(self.terms.sharings.get(sharing), &sides)?;
        }
        for (sender, side) in sides.iter().enumerate() {
            for output in side.outputs.clone() {
                let Some(globals) = self.after_output(output, at.globals)? else {
                    let all = sides[0].inputs.start..sides[sides.len() - 1].inputs.end;
                    self.shake_hands(output, all.start..side.inputs.start, at.globals)?;
                    self.shake_hands(output, side.inputs.end..all.end, at.globals)?;
                    continue;
                };
                let (known, listening) = (self.inputs.len(), Some(self.outputs[output].channel));
                for (part, &term) in parts.iter().enumerate().filter(|(part, _)| *part != sender) {
                    self.walk(term, Context { globals: &globals, listening, ..at.inside(site, part) })?;
                }
                self.shake_hands(output, known..self.inputs.len(), &globals)?;
                self.inputs.truncate(known);
            }
        }
        Ok(ending)
    }

    /// Replaces the moves on shared events by those that all their sides make together.
    fn synchronise(&mut self, sharing: &[(Label, Vec<usize>)], sides: &[Side]) -> Eval<()> {
        let Some(first) = sides.first().map(|side| side.moves.start).filter(|_| !sharing.is_empty()) else {
            return Ok(());
        };
        let offered = self.moves.split_off(first);
        let of = |side: usize| &offered[sides[side].moves.start - first..sides[side].moves.end - first];
        for (side, own) in (0..sides.len()).flat_map(|side| of(side).iter().map(move |own| (side, own))) {
            let label = own.label.as_ref().filter(|_| own.synchronises);
            let shared = label.and_then(|label| sharing.binary_search_by(|entry| entry.0.cmp(label)).ok());
            match shared.map(|at| sharing[at].1.as_slice()).filter(|owners| owners.contains(&side)) {
                None => self.moves.push(own.clone()),
                Some([leader, others @ ..]) if *leader == side => {
                    let mut joint = vec![own.clone()];
                    for &other in others {
                        let partners =
                            of(other).iter().filter(|partner| partner.synchronises && partner.label == own.label);
                        let so_far = std::mem::take(&mut joint);
                        for (partner, begun) in partners.flat_map(|p| so_far.iter().map(move |begun| (p, begun))) {
                            self.tick()?;
                            let shares = begun.shares.iter().chain(&partner.shares).copied().collect();
                            joint.push(Move::new(shares, own.label.clone(), true));
                        }
                    }
                    self.moves.extend(joint);
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// The prefix of a share, with the values of its locals.
    pub(super) fn prefix_of(&self, share: &Share) -> Option<(&'t Prefix, &'t Scalars)> {
        let (Cause::Prefix(node), Term::Closure(_, locals)) = (share.cause, self.terms.term(share.term)) else {
            return None;
        };
        let Process::Prefix(prefix) = &self.terms.model.node(node).process else { return None };
        Some((prefix, locals))
    }

    /// The globals that receivers see after an output, if its program changes them.
    fn after_output(&self, output: usize, globals: &[Scalar]) -> Eval<Option<Vec<Scalar>>> {
        let Some((Prefix { program: Some(program), .. }, locals)) = self.prefix_of(&self.outputs[output].share) else {
            return Ok(None);
        };
        let mut after = globals.to_vec();
        match data::run(self.terms.model, program, locals, &mut after, self.terms.budget()) {
            // It is reported when the handshake is made, if it ever is.
            Err(Fault::Undefined(_)) => Ok(None),
            ran => ran.map(|()| Some(after).filter(|after| after != globals)),
        }
    }

    fn shake_hands(&mut self, output: usize, inputs: Range<usize>, globals: &[Scalar]) -> Eval<()> {
        let output = &self.outputs[output];
        for input in &self.inputs[inputs] {
            if (input.channel, input.label.index) == (output.channel, output.label.index)
                && let Some((Prefix { action: Action::Receive(event, condition), .. }, locals)) =
                    self.prefix_of(&input.share)
                && let data = Data::new(self.terms.model, globals).with(locals)
                && receive(event, condition.as_ref(), &output.label.fields, data)?.is_some()
            {
                let joint = Move::new(smallvec![output.share, input.share], Some(output.label.clone()), false);
                self.moves.push(Move { handshake: true, ..joint });
            }
        }
        Ok(())
    }
}

impl Context<'_> {
    fn inside(self, site: u32, part: usize) -> Self {
        Context { slot: Slot { site, part: part as u32 }, ..self }
    }

    fn share(self, cause: Cause, term: TermId) -> Share {
        Share { slot: self.slot, cause, term, party: self.party, urgent: self.urgent }
    }
}

/// The locals with the inputs bound, if the message fits.
pub(super) fn receive(
    event: &Event,
    condition: Option<&Expr>,
    message: &[Scalar],
    data: Data<'_>,
) -> Eval<Option<Scalars>> {
    if message.len() != event.fields.len() {
        return Ok(None);
    }
    let mut locals = Scalars::from(data.locals);
    for (field, &value) in event.fields.iter().zip(message) {
        if matches!(field.kind, ExprKind::Bound(slot) if slot == locals.len()) {
            locals.push(value);
        } else if data.with(&locals).value(field)? != value {
            return Ok(None);
        }
    }
    let accepted = condition.map_or(Ok(true), |condition| data.with(&locals).truth(condition))?;
    Ok(accepted.then_some(locals))
}
