//! Which ground atoms a counterexample to induction depends on.
//!
//! As in IC3's lifting, the failure is traced back through the circuit to a few bits of the state that force it. The
//! atoms that those bits decide are relevant. If the failing lemma is true, no reachable state agrees with the
//! counterexample on all of those bits, so a new lemma is first looked for among the relevant atoms.

use crate::circuit::{Assignment, Circuit, Gate, Lit};
use fixedbitset::FixedBitSet;

pub(super) struct Relevance<'a> {
    circuit: &'a Circuit,
    solution: &'a mut Assignment,
    /// The inputs that are bits of the state, and not choices of the step.
    state: &'a FixedBitSet,
    /// For each gate, one more than the number of bits that force it, or 0 if that is not known yet.
    costs: Vec<u16>,
    traced: FixedBitSet,
    decided: Vec<Option<bool>>,
}

impl<'a> Relevance<'a> {
    /// Traces the values that the solution gives to `roots`.
    pub fn of(circuit: &'a Circuit, solution: &'a mut Assignment, state: &'a FixedBitSet, roots: &[Lit]) -> Self {
        let size = circuit.size();
        let (costs, traced, decided) = (vec![0; size], FixedBitSet::with_capacity(size), vec![None; size]);
        let mut relevance = Relevance { circuit, solution, state, costs, traced, decided };
        roots.iter().for_each(|&root| relevance.trace(root));
        relevance
    }

    pub fn truth(&mut self, lit: Lit) -> bool {
        self.solution.truth(self.circuit, lit)
    }

    fn is_false_conjunction(&mut self, lit: Lit) -> bool {
        !self.truth(Lit::of_gate(lit.index()))
    }

    fn taken(&mut self, [condition, then, otherwise]: [Lit; 3]) -> [Lit; 2] {
        [condition, if self.truth(condition) { then } else { otherwise }]
    }

    fn cost(&mut self, lit: Lit) -> u16 {
        if self.costs[lit.index()] == 0 {
            let cost = match self.circuit.gate(lit) {
                Gate::And(operands) if self.is_false_conjunction(lit) => operands
                    .iter()
                    .map(|&own| if self.truth(own) { u16::MAX } else { self.cost(own) })
                    .min()
                    .unwrap_or(0),
                Gate::And(operands) => operands.iter().fold(0, |sum: u16, &own| sum.saturating_add(self.cost(own))),
                Gate::Ite(operands) => {
                    self.taken(*operands).iter().fold(0, |sum: u16, &own| sum.saturating_add(self.cost(own)))
                }
                _ => u16::from(self.state.contains(lit.index())),
            };
            self.costs[lit.index()] = cost.saturating_add(1);
        }
        self.costs[lit.index()] - 1
    }

    fn trace(&mut self, lit: Lit) {
        if self.traced.put(lit.index()) {
            return;
        }
        match self.circuit.gate(lit) {
            Gate::And(operands) if self.is_false_conjunction(lit) => {
                let option = |&own: &Lit| {
                    (!self.truth(own))
                        .then(|| (if self.traced.contains(own.index()) { 0 } else { self.cost(own) }, own))
                };
                let cheapest = operands.iter().filter_map(option).min();
                cheapest.into_iter().for_each(|(_, own)| self.trace(own));
            }
            Gate::And(operands) => operands.iter().for_each(|&own| self.trace(own)),
            Gate::Ite(operands) => self.taken(*operands).into_iter().for_each(|own| self.trace(own)),
            Gate::Input { group, .. } => self.traced.insert_range(group.start as usize..group.end as usize),
            _ => {}
        }
    }

    /// Whether the bits that force the failure also force the value of this literal.
    pub fn decides(&mut self, lit: Lit) -> bool {
        if let Some(known) = self.decided[lit.index()] {
            return known;
        }
        let is_decided = match self.circuit.gate(lit) {
            Gate::And(operands) if self.is_false_conjunction(lit) => {
                operands.iter().any(|&own| !self.truth(own) && self.decides(own))
            }
            Gate::And(operands) => operands.iter().all(|&own| self.decides(own)),
            Gate::Ite(operands) => self.taken(*operands).into_iter().all(|own| self.decides(own)),
            Gate::Input { .. } => self.traced.contains(lit.index()),
            _ => true,
        };
        self.decided[lit.index()] = Some(is_decided);
        is_decided
    }
}
