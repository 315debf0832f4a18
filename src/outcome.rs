//! What a check found, as plain data. Engines fill it in; reports render it.

mod evidence;
mod gate;

pub(crate) use evidence::{Conclusion, Evidence};
pub(crate) use gate::{Checked, Gate};

use crate::base::error::{Diagnostic, Error};
use crate::base::source::Position;
use crate::base::types::Type;
use crate::base::value::{State, Value};

/// The answer to a check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    /// Everything asked for was established, within the scope.
    Holds,
    /// A run from an initial state breaks it.
    Violated,
    /// The usage or the input is wrong.
    Error,
    /// A state that satisfies the invariant breaks it in one step, or breaks a property.
    NotInductive,
    /// No answer was reached.
    #[default]
    Unknown,
}

impl Verdict {
    /// The word that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Error => "error",
            Verdict::NotInductive => "not-inductive",
            Verdict::Unknown => "unknown",
        }
    }

    /// The status with which the program exits.
    pub fn exit_code(self) -> u8 {
        match self {
            Verdict::Holds => 0,
            Verdict::Violated => 1,
            Verdict::Error => 2,
            Verdict::NotInductive => 3,
            Verdict::Unknown => 4,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub verdict: Conclusion,
    /// One sentence for a person, with no time in it.
    pub message: String,
    pub scope: Scope,
    pub obligations: Vec<Obligation>,
    /// For CSP#, in place of obligations.
    pub assertions: Vec<Assertion>,
    /// The one to show first comes first.
    pub counterexamples: Vec<Counterexample>,
    /// How many of them a person is shown, if not all.
    pub featured: Option<usize>,
    /// The whole text of the definitions that the counterexamples point into.
    pub definitions: Vec<Position>,
    pub strengthening: Option<Strengthening>,
    pub proof_graph: Option<ProofGraph>,
    pub comparison: Option<Comparison>,
    /// Why the verdict is `error` or `unknown`.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// What to try next.
    pub hints: Vec<String>,
    /// What `Print` and `PrintT` wrote.
    pub printed: Vec<String>,
    pub stats: Stats,
}

impl Outcome {
    /// The first run that shows something wrong.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexamples.iter().find(|run| !matches!(run.cause, Cause::Reached))
    }

    /// Removes and returns the counterexamples that `is_unwanted` picks. The obligations that they broke are undecided.
    pub fn take_counterexamples(&mut self, is_unwanted: impl FnMut(&Counterexample) -> bool) -> Vec<Counterexample> {
        let unwanted: Vec<bool> = self.counterexamples.iter().map(is_unwanted).collect();
        for obligation in &mut self.obligations {
            let Some(index) = obligation.counterexample else { continue };
            let kept_before = unwanted[..index].iter().filter(|&&is_unwanted| !is_unwanted).count();
            obligation.counterexample = (!unwanted[index]).then_some(kept_before);
            if unwanted[index] {
                obligation.status = Status::Unknown;
            }
        }
        let mut unwanted = unwanted.into_iter();
        self.counterexamples.extract_if(.., |_| unwanted.next() == Some(true)).collect()
    }
}

impl From<Error> for Outcome {
    fn from(error: Error) -> Self {
        let first = error.diagnostic();
        let message = first.message.clone();
        let (verdict, errors) = match error {
            Error::Input(all) => (Conclusion::ERROR, all),
            Error::GaveUp(_) => (Conclusion::UNKNOWN, vec![first]),
            Error::Internal(_) => (Conclusion::ERROR, vec![first]),
        };
        Outcome { verdict, message, errors, ..Outcome::default() }
    }
}

/// What a verdict covers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub model: String,
    /// Each name with its value as TLA+ text.
    pub constants: Vec<(String, String)>,
    pub invariants: Vec<String>,
    pub properties: Vec<String>,
    /// The search is complete for runs of at most this many steps.
    pub depth: Option<usize>,
    /// The search saw every reachable state.
    pub exhaustive: bool,
    /// The verdict is for every value of the constants.
    pub unbounded: bool,
    pub deadlock_checked: bool,
    /// The liveness properties were decided on the whole state graph.
    pub liveness_checked: bool,
    /// Sizes that the tool chose, each a clause.
    pub bounds: Vec<String>,
    /// What the verdict takes for granted, each a sentence.
    pub assumptions: Vec<String>,
    pub notes: Vec<String>,
}

impl Scope {
    /// What the verdict rests on, as sentences for a report.
    pub fn sentences(&self) -> impl Iterator<Item = String> {
        let bounds = self.bounds.iter().map(|bound| format!("Searched only where {bound}."));
        self.assumptions.iter().cloned().chain(bounds).chain(self.notes.iter().cloned())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Holds,
    Fails,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObligationKind {
    /// The initial states satisfy the conjunct.
    Init,
    /// The action preserves the conjunct, or satisfies the action property.
    Step,
    /// The invariant implies the property. The obligation's `action` is empty.
    Implication,
}

#[derive(Clone, Debug)]
pub(crate) struct Obligation {
    pub kind: ObligationKind,
    pub action: String,
    pub action_position: Option<Position>,
    pub conjunct: String,
    pub conjunct_position: Position,
    pub status: Status,
    pub seconds: f64,
    /// An index into the outcome's counterexamples.
    pub counterexample: Option<usize>,
}

/// One `#assert` of a CSP# file, or a claim that a flag adds.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    /// Its place among the file's assertions, from 1.
    pub number: Option<usize>,
    pub text: String,
    pub position: Position,
    pub status: Status,
    /// What the status rests on, as a phrase.
    pub reason: String,
    /// An index into the outcome's counterexamples: the run that refutes it, or that shows a `reaches`.
    pub witness: Option<usize>,
}

/// An action with its arguments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    pub action: String,
    pub arguments: Vec<(String, Value)>,
    pub position: Option<Position>,
    /// For CSP#, the components that took the step.
    pub parties: Vec<String>,
    /// Whether the first of the parties sends to the second. If not, they take a shared event together.
    pub handshake: bool,
}

/// States that the evaluator has replayed.
///
/// Invariant: step `i` leads from state `i` to state `i + 1`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counterexample {
    /// Whether the first state is an initial one; if not, it only satisfies the invariant.
    pub from_init: bool,
    pub variables: Vec<String>,
    /// What the specification says about the type of each variable. It may be empty.
    pub types: Vec<Type>,
    pub states: Vec<State>,
    pub steps: Vec<Step>,
    /// The conjunct or property that fails, or in which something is undefined.
    pub conjunct: String,
    pub conjunct_position: Option<Position>,
    pub cause: Cause,
    /// How the run goes on, if it goes on for ever.
    pub cycle: Option<Cycle>,
    /// Sentences that explain a failure of a temporal property.
    pub remarks: Vec<String>,
    /// Each `--show` expression with its value in each state, where it has one.
    pub shown: Vec<(String, Vec<Option<Value>>)>,
}

/// The loop at the end of a lasso.
#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    /// The index of the state that follows the last one.
    pub start: usize,
    /// The step that leads there, or `None` if the last state repeats for ever.
    pub step: Option<Step>,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Cause {
    /// The conjunct is false in the last state, or of the last step.
    False(Explanation),
    /// A value is needed and undefined, in the conjunct or in this action taken from the last state.
    Undefined { what: Diagnostic, action: Option<Step> },
    /// Nothing is wrong: the last state is the one that a `reaches` assertion asks for.
    Reached,
    /// The last state has no successor.
    #[default]
    Deadlock,
}

/// Why a formula is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The body of the failing quantifier, or the failing conjunct if it has none.
    pub position: Position,
    /// The bound variables that falsify it.
    pub bindings: Vec<(String, Value)>,
    /// The innermost false subformula, written with values for its arguments, if it says more.
    pub because: Option<(String, Position)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Strengthening {
    /// The name that the module gives to the inductive invariant.
    pub invariant: String,
    /// The conjuncts that it adds to what the user asked for.
    pub lemmas: Vec<Lemma>,
    /// The lemmas that an unfinished search had neither proved nor refuted. The module defines them too.
    pub guesses: Vec<Lemma>,
    /// The text of the module, and that of a configuration which checks it.
    pub module: String,
    pub configuration: String,
    /// The flags that such a check still needs, since a configuration cannot say them.
    pub flags: Vec<String>,
    /// Where else the invariant was tried, and with what result, each a sentence.
    pub carries: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub name: String,
    /// Its formula in TLA+, on one line.
    pub text: String,
    /// Each conjunct or property that needs it, with the action. That is empty where the invariant implies the property.
    pub needed_by: Vec<(String, String)>,
}

impl Lemma {
    /// What needs it, as in "Safe under Enter, Leave; Order under Enter".
    pub fn needs(&self) -> String {
        let mut by_conjunct = indexmap::IndexMap::<&str, Vec<&str>>::new();
        for (conjunct, action) in &self.needed_by {
            by_conjunct.entry(conjunct).or_default().extend((!action.is_empty()).then_some(action.as_str()));
        }
        let need = |(conjunct, actions): (&&str, &Vec<&str>)| match actions[..] {
            [] => conjunct.to_string(),
            _ => format!("{conjunct} under {}", actions.join(", ")),
        };
        if by_conjunct.is_empty() {
            "no other conjunct".into()
        } else {
            by_conjunct.iter().map(need).collect::<Vec<_>>().join("; ")
        }
    }
}

impl Strengthening {
    /// What a module says of its invariant, unless that was proved.
    pub const UNPROVED: &str = "has not been shown to be inductive";
}

/// How an invariant stands to an earlier version of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    /// A state that the invariant allows now and did not before, with the earlier conjunct that it breaks.
    pub gained: Option<Counterexample>,
    /// A state that it allowed before and does not now.
    pub lost: Option<Counterexample>,
    /// Whether there may be such a state, although none was found.
    pub lost_is_undecided: bool,
}

impl Comparison {
    /// The word that reports use, such as `weaker`.
    pub fn relation(&self) -> &'static str {
        match (&self.gained, &self.lost) {
            (None, None) if self.lost_is_undecided => "equal-or-stronger",
            (None, None) => "equal",
            (None, Some(_)) => "stronger",
            (Some(_), None) => "weaker",
            (Some(_), Some(_)) => "incomparable",
        }
    }
}

/// Which conjuncts each action needs in order to preserve each conjunct.
#[derive(Clone, Debug, Default)]
pub(crate) struct ProofGraph {
    pub conjuncts: Vec<String>,
    pub needs: Vec<Dependency>,
    /// The conjuncts that no other conjunct and no property needs.
    pub unneeded: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub conjunct: String,
    /// Empty where the conjunct is a property that the lemmas imply.
    pub action: String,
    pub lemmas: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stats {
    /// Sizes by name, such as `clauses` or `states`.
    pub counts: Vec<(&'static str, u64)>,
    /// Seconds by phase.
    pub phases: Vec<(&'static str, f64)>,
}
