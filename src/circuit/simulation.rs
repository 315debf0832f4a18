//! The value of every gate under many assignments at once, one in each bit of a word.

use super::{Circuit, Gate, Lit};

const WORDS: usize = 8;
type Lanes = [u64; WORDS];

pub(crate) struct Simulation {
    gates: Vec<Lanes>,
}

impl Simulation {
    pub const LANES: usize = 64 * WORDS;

    /// Every input is false in every lane.
    pub fn new(circuit: &Circuit) -> Simulation {
        Simulation { gates: vec![[0; WORDS]; circuit.size()] }
    }

    /// Makes an input true in one lane. Any other literal gets its value from the inputs.
    pub fn set(&mut self, input: Lit, lane: usize) {
        if !input.is_negated() {
            self.gates[input.index()][lane / 64] |= 1 << (lane % 64);
        }
    }

    /// Computes the gates from the inputs.
    pub fn run(&mut self, circuit: &Circuit) {
        for index in 0..circuit.size() {
            self.gates[index] = match circuit.gate(Lit::of_gate(index)) {
                Gate::Input { .. } => continue,
                Gate::False | Gate::Bound { .. } | Gate::AtMost(..) => [0; WORDS],
                Gate::And(operands) => operands.iter().fold([u64::MAX; WORDS], |all, &operand| {
                    let lanes = self.lanes(operand);
                    std::array::from_fn(|word| all[word] & lanes[word])
                }),
                Gate::Ite(operands) => {
                    let [condition, then, otherwise] = operands.map(|operand| self.lanes(operand));
                    std::array::from_fn(|word| condition[word] & then[word] | !condition[word] & otherwise[word])
                }
            };
        }
    }

    /// The value of a literal in each lane.
    pub fn lanes(&self, lit: Lit) -> Lanes {
        let flip = if lit.is_negated() { u64::MAX } else { 0 };
        self.gates[lit.index()].map(|word| word ^ flip)
    }
}
