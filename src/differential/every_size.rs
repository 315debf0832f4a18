//! Whatever the first-order encoding proves for every size holds on small instances.

use super::generator::{Generator, PRELUDE, Type};
use super::specifications::{by_brute_force, random_specification};
use super::{for_seeds, load, setting};
use crate::base::budget::Budget;
use crate::base::request::{Settings, SolverChoice};
use crate::engine::{Problem, unbounded};
use crate::model::Task;
use crate::outcome::Verdict;
use crate::solver;

const INSTANCES: [&str; 4] = ["{a, b}", "{a}", "{a, b, c}", "{}"];

/// Whether the invariant is proved, with no help from a finite check. If so, brute force must agree.
fn is_proved(seed: u64, text: &str, extra: &str) -> bool {
    let load_with = |nodes: &str| {
        let (model, task) =
            load(text, &format!("CONSTANT Node = {nodes}\nINIT Init\nNEXT Next\nINVARIANT Inv\n{extra}"));
        (model, Task { constraints: Vec::new(), ..task })
    };
    let (model, task) = load_with(INSTANCES[0]);
    let problem = Problem { model: &model, task: &task, settings: &Settings::default(), budget: &Budget::default() };
    let is_proved = unbounded::is_proved_briefly(problem);
    for nodes in INSTANCES.iter().filter(|_| is_proved) {
        let (model, task) = load_with(nodes);
        let verdict = by_brute_force(&model, &task).unwrap_or(Verdict::Holds);
        assert_eq!(verdict, Verdict::Holds, "seed {seed}, Node = {nodes}\n{text}{extra}");
    }
    is_proved
}

fn expect_some_proofs(what: &str, count: u64, trial: impl Fn(u64) -> bool + Sync) {
    if !solver::has_integers(SolverChoice::Auto, &Budget::default()) {
        return eprintln!("skipped: Z3 is not installed");
    }
    let proved = for_seeds(count, trial).into_iter().filter(|&proved| proved).count() as u64;
    println!("{proved} of {count} {what} are proved for every size");
    assert!(proved * 20 >= count);
}

#[test]
fn a_proved_formula_is_true() {
    expect_some_proofs("formulas or their negations", setting("INDCHECK_EXPRESSIONS", 3000) / 100, |seed| {
        let formula = Generator::new(seed, Vec::new(), seed.is_multiple_of(3)).expression(&Type::Bool, 2);
        ["", "~"].iter().any(|sign| {
            let behaviour = "VARIABLE n\nTypeOK == n \\in {0}\nInit == n = 0\nNext == UNCHANGED n";
            let text =
                format!("---- MODULE Random ----{PRELUDE}{behaviour}\nInv == TypeOK /\\ {sign}({formula})\n====\n");
            is_proved(seed, &text, "")
        })
    });
}

#[test]
fn a_proved_invariant_is_inductive() {
    expect_some_proofs("specifications", setting("INDCHECK_SPECIFICATIONS", 300) / 15, |seed| {
        let (text, config) = random_specification(seed);
        is_proved(seed, &text, config.lines().last().unwrap_or_default())
    });
}
