//! Substitution of literals for variables, and the variables that a circuit reads.

use super::{Circuit, Gate, Lit, Lits, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

impl Circuit {
    /// Rebuilds `lit` with the replacements in `done`, which maps gate numbers, and adds what it rebuilds.
    /// Gates that read no variable of `block` or a deeper one stay as they are.
    pub fn substitute(&mut self, lit: Lit, block: u8, done: &mut FxHashMap<usize, Lit>) -> Lit {
        if self.blocks(lit).highest < block {
            return lit;
        }
        if let Some(known) = done.get(&lit.index()) {
            return known.negated_if(lit.is_negated());
        }
        let rebuilt = match self.gate(lit).clone() {
            Gate::And(operands) => {
                let mut rebuilt = Lits::new();
                for operand in operands {
                    rebuilt.push(self.substitute(operand, block, done));
                    if rebuilt.last() == Some(&Lit::FALSE) {
                        break;
                    }
                }
                self.all(rebuilt)
            }
            Gate::Ite(operands) => {
                let [condition, then, otherwise] = operands.map(|operand| self.substitute(operand, block, done));
                self.ite(condition, then, otherwise)
            }
            Gate::AtMost(a, b) => {
                let terms = &mut FxHashMap::default();
                let [a, b] = [a, b].map(|term| self.substitute_term(term, block, done, terms));
                self.term_at_most(a, b)
            }
            _ => return lit,
        };
        done.insert(lit.index(), rebuilt);
        rebuilt.negated_if(lit.is_negated())
    }

    fn substitute_term(
        &mut self,
        id: TermId,
        block: u8,
        done: &mut FxHashMap<usize, Lit>,
        terms: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        if let Some(&known) = terms.get(&id) {
            return known;
        }
        let rebuilt = match self.term(id) {
            Term::Arithmetic(op, a, b) => {
                let [a, b] = [a, b].map(|term| self.substitute_term(term, block, done, terms));
                Term::Arithmetic(op, a, b)
            }
            Term::Ite(condition, a, b) => {
                let [a, b] = [a, b].map(|term| self.substitute_term(term, block, done, terms));
                Term::Ite(self.substitute(condition, block, done), a, b)
            }
            leaf => leaf,
        };
        let rebuilt = self.make_term(rebuilt);
        terms.insert(id, rebuilt);
        rebuilt
    }

    /// The inputs and bound variables below `roots`, in order, leaving out those of blocks under `block`.
    pub fn variables(&self, roots: &[Lit], block: u8) -> Vec<Lit> {
        let (mut seen, mut seen_terms) = (FxHashSet::default(), FxHashSet::default());
        let (mut pending, mut terms, mut found) = (roots.to_vec(), Vec::new(), Vec::new());
        while let Some(lit) = pending.pop() {
            if self.blocks(lit).highest < block || !seen.insert(lit.index()) {
                continue;
            }
            match self.gate(lit) {
                Gate::Input { .. } | Gate::Bound { .. } => found.push(Lit::of_gate(lit.index())),
                Gate::AtMost(a, b) => terms.extend([*a, *b]),
                gate => pending.extend(gate.operands()),
            }
            while let Some(id) = terms.pop() {
                match self.term(id) {
                    _ if !seen_terms.insert(id) => {}
                    Term::Arithmetic(_, a, b) => terms.extend([a, b]),
                    Term::Ite(condition, a, b) => {
                        pending.push(condition);
                        terms.extend([a, b]);
                    }
                    _ => {}
                }
            }
        }
        found.sort_unstable();
        found
    }
}
