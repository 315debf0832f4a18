//! One run for all that differ only in a renaming of model values.
//!
//! Renaming keeps a run's length and its failure, so it is enough to search the runs whose labels no swap
//! makes lexicographically smaller. `ordering` keeps the least run by the same order, so the two agree.

use super::Label;
use crate::base::value::Value;
use crate::circuit::{Circuit, Lit};
use crate::engine::symmetry::{Swap, swaps};
use std::collections::BTreeMap;

/// Each swap, with the condition that it has changed no label so far.
pub(super) struct Precedence(Vec<(Swap, Lit)>);

impl Precedence {
    pub fn new(classes: &[Vec<Value>]) -> Precedence {
        Precedence(swaps(classes).into_iter().map(|swap| (swap, Lit::TRUE)).collect())
    }

    /// What a step with these labels must respect.
    pub fn restrict(&mut self, circuit: &mut Circuit, labels: &BTreeMap<Label, Lit>) -> Lit {
        let mut respected = Vec::new();
        for (swap, undecided) in &mut self.0 {
            let mut moved = Vec::new();
            for ((_, arguments), &taken) in labels {
                let renamed = swap.apply_to_all(arguments);
                if renamed < *arguments {
                    respected.push(!circuit.and(*undecided, taken));
                }
                moved.extend((renamed != *arguments).then_some(taken));
            }
            let moved = circuit.any(moved);
            *undecided = circuit.and(*undecided, !moved);
        }
        circuit.all(respected)
    }
}
