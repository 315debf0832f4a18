//! The variables that a formula depends on.

use crate::model::{Expr, Kind, Model, Op};
use rustc_hash::FxHashSet;

/// The variables on whose values a closed formula can depend, in order.
///
/// A variable that stands only under UNCHANGED is left out: whatever its value, the step keeps it.
pub(super) fn footprint(model: &Model, formula: Expr) -> Vec<usize> {
    let mut mentioned = vec![false; model.variables.len()];
    let mut seen = FxHashSet::default();
    let mut pending = vec![(formula, false)];
    while let Some((e, kept)) = pending.pop() {
        if !seen.insert((e, kept)) {
            continue;
        }
        match model.kind(e) {
            Kind::Variable(variable) => mentioned[*variable] |= !kept,
            // The level is no part of a state, so a formula that reads it depends on every variable.
            Kind::Op(Op::SearchLevel, _) => mentioned.fill(true),
            Kind::Op(Op::Unchanged, operands) => pending.push((operands[0], true)),
            Kind::Op(Op::Tuple, items) => pending.extend(items.iter().map(|&item| (item, kept))),
            Kind::Call(id, operands) => {
                pending.push((model.definition(*id).body, kept && operands.is_empty()));
                pending.extend(operands.iter().map(|&operand| (operand, false)));
            }
            kind => pending.extend(kind.children().into_iter().map(|child| (child, false))),
        }
    }
    (0..mentioned.len()).filter(|&variable| mentioned[variable]).collect()
}
