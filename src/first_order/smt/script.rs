//! A quantifier-free SMT-LIB script that grows. Each quantified formula is a Boolean constant in it.

use crate::base::text::symbol;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Node, Sort, Tag, Term, Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::fmt::Write;

#[derive(Clone)]
pub(in crate::first_order) struct Script {
    pub text: String,
    /// How each term that has been defined is written.
    spellings: FxHashMap<Term, String>,
    heads: IndexSet<Head, FxBuildHasher>,
}

impl Default for Script {
    fn default() -> Self {
        Script { text: include_str!("values.smt2").into(), spellings: FxHashMap::default(), heads: IndexSet::default() }
    }
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Value => "Val",
    }
}

/// The constructor of the datatype `Val` for a kind of value.
pub(in crate::first_order) fn constructor(tag: Tag) -> &'static str {
    match tag {
        Tag::Int => "IntValue",
        Tag::Bool => "BoolValue",
        Tag::String => "StringValue",
        Tag::Model => "ModelValue",
        Tag::Set => "SetValue",
        Tag::Function => "FunctionValue",
    }
}

/// The name of a head, and whether a script has to declare it.
fn head_name(terms: &Terms, head: Head) -> (String, bool) {
    let (word, is_declared) = match head {
        Head::Symbol(index) => return (format!("{}.s{index}", symbol(&terms.symbol(index).name)), true),
        Head::Is(tag) => return (format!("(_ is {})", constructor(tag)), false),
        Head::Wrap(tag) => (constructor(tag), false),
        Head::Not => ("not", false),
        Head::And => ("and", false),
        Head::Or => ("or", false),
        Head::Ite => ("ite", false),
        Head::Equal => ("=", false),
        Head::AtMost => ("<=", false),
        Head::Add => ("+", false),
        Head::Sub => ("-", false),
        Head::Mul => ("*", false),
        Head::Div => ("div", false),
        Head::Mod => ("mod", false),
        Head::IntOf => ("intOf", false),
        Head::BoolOf => ("boolOf", false),
        Head::Same => ("", false),
        Head::Power => ("power", true),
        Head::Member => ("member", true),
        Head::Domain => ("domain", true),
        Head::Apply => ("apply", true),
        Head::IsSequence => ("isSequence", true),
        Head::Length => ("length", true),
        Head::IsFinite => ("isFinite", true),
        Head::Cardinality => ("cardinality", true),
        Head::Sum => ("sumOver", true),
        Head::RecordKind => ("shape", true),
        Head::Undefined => ("undefined", true),
        Head::Mention => ("mentioned", true),
    };
    (word.into(), is_declared)
}

/// The number keeps it apart from other names and from the words of SMT-LIB.
fn name(terms: &Terms, term: Term) -> String {
    let stem = match terms.node(term) {
        Node::Bound { .. } => "x",
        Node::Witness { .. } => "witness",
        Node::Forall { .. } => "all",
        _ => "t",
    };
    format!("{}.{}", terms.name(term).map_or(stem.into(), symbol), term.number())
}

fn call(head: &str, operands: &[&str]) -> String {
    if operands.is_empty() { head.into() } else { format!("({head} {})", operands.join(" ")) }
}

fn binders(terms: &Terms, variables: &[Term]) -> String {
    let binder = |&variable: &Term| format!("({} {})", name(terms, variable), sort_name(terms.sort(variable)));
    variables.iter().map(binder).collect::<Vec<_>>().join(" ")
}

impl Script {
    /// How a term that has been defined is written.
    pub fn spelling(&self, term: Term) -> &str {
        self.spellings.get(&term).map_or("", String::as_str)
    }

    pub fn assert(&mut self, formula: Term) {
        let _ = writeln!(self.text, "(assert {})", &self.spellings[&formula]);
    }

    /// Defines a term and all below it, as far as the quantifiers that have no free bound variables.
    pub fn define(&mut self, terms: &Terms, term: Term) {
        if self.spellings.contains_key(&term) {
            return;
        }
        let spelling = match terms.node(term) {
            Node::Truth(truth) => truth.to_string(),
            Node::Number(number) if *number < 0 => format!("(- {})", number.unsigned_abs()),
            Node::Number(number) => number.to_string(),
            Node::Bound { .. } => name(terms, term),
            Node::Forall { .. } if terms.traits(term).is_open => {
                let text = self.quantifier(terms, term);
                self.abbreviate(terms, term, &text)
            }
            Node::Variable(..) | Node::Witness { .. } | Node::Forall { .. } => {
                let name = name(terms, term);
                let _ = writeln!(self.text, "(declare-const {name} {})", sort_name(terms.sort(term)));
                name
            }
            Node::Apply(head, operands) => {
                operands.iter().for_each(|&operand| self.define(terms, operand));
                let (word, is_declared) = head_name(terms, *head);
                if is_declared && self.heads.insert(*head) {
                    let sorts: Vec<&str> = operands.iter().map(|&operand| sort_name(terms.sort(operand))).collect();
                    let _ = writeln!(
                        self.text,
                        "(declare-fun {word} ({}) {})",
                        sorts.join(" "),
                        sort_name(terms.sort(term))
                    );
                }
                let operands: Vec<&str> = operands.iter().map(|&operand| self.spelling(operand)).collect();
                match head {
                    Head::Same => operands.concat(),
                    Head::Not => call(&word, &operands),
                    _ if operands.is_empty() => word,
                    _ => self.abbreviate(terms, term, &call(&word, &operands)),
                }
            }
        };
        self.spellings.insert(term, spelling);
    }

    fn abbreviate(&mut self, terms: &Terms, term: Term, text: &str) -> String {
        let is_bound = |variable: &Term| matches!(terms.node(*variable), Node::Bound { .. });
        let parameters: Vec<Term> = terms.free(term).iter().copied().filter(is_bound).collect();
        let (own, sort) = (name(terms, term), sort_name(terms.sort(term)));
        let _ = writeln!(self.text, "(define-fun {own} ({}) {sort} {text})", binders(terms, &parameters));
        let parameters: Vec<String> = parameters.into_iter().map(|parameter| name(terms, parameter)).collect();
        call(&own, &parameters.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn quantifier(&mut self, terms: &Terms, term: Term) -> String {
        let Node::Forall { variables, body } = terms.node(term) else { return String::new() };
        self.define(terms, *body);
        format!("(forall ({}) {})", binders(terms, variables), self.spelling(*body))
    }

    /// The quantified formulas that are constants in the script and are not among `done`, which gains them.
    fn further_quantifiers(&self, terms: &Terms, done: &mut FxHashSet<Term>) -> Vec<Term> {
        let is_constant =
            |term: &Term| matches!(terms.node(*term), Node::Forall { .. }) && !terms.traits(*term).is_open;
        let mut found: Vec<Term> = self.spellings.keys().copied().filter(is_constant).collect();
        found.retain(|&term| done.insert(term));
        found.sort_unstable();
        found
    }

    /// Defines, for a reader, the formula that each constant `all.N` stands for.
    pub fn explain_quantifiers(&mut self, terms: &Terms) {
        self.text += "; What each constant all.N stands for. An assertion that it implies is an instance of it, and one \
                      that is implied by its negation names a witness against it.\n";
        let mut done = FxHashSet::default();
        while let found @ [_, ..] = &self.further_quantifiers(terms, &mut done)[..] {
            for &term in found {
                let text = self.quantifier(terms, term);
                let _ = writeln!(self.text, "(define-fun {}.means () Bool {text})", name(terms, term));
            }
        }
    }

    /// Asserts what each of those constants stands for, and the axioms of the symbols, so that the solver can look for
    /// instances itself.
    pub fn state_quantifiers(&mut self, terms: &mut Terms) {
        let (mut done, mut heads) = (FxHashSet::default(), 0);
        loop {
            let found = self.further_quantifiers(terms, &mut done);
            if found.is_empty() && heads == self.heads.len() {
                return;
            }
            for term in found {
                let text = self.quantifier(terms, term);
                let _ = writeln!(self.text, "(assert (= {} {text}))", name(terms, term));
            }
            while let Some(&head) = self.heads.get_index(heads) {
                heads += 1;
                self.state_axioms(terms, head);
            }
        }
    }

    fn state_axioms(&mut self, terms: &mut Terms, head: Head) {
        let is_wanted = |topic| matches!(topic, Topic::Basic | Topic::Members | Topic::Domain | Topic::Unfolding);
        for axiom in terms.axioms(head).to_vec().into_iter().filter(|axiom| is_wanted(axiom.topic)) {
            let bound = |(index, &own)| terms.intern(Node::Bound { sort: terms.sort(own), height: 0, index });
            let variables: Vec<Term> = axiom.parameters.iter().enumerate().map(bound).collect();
            let pairs: Vec<(Term, Term)> = axiom.parameters.iter().copied().zip(variables.clone()).collect();
            let (body, trigger) =
                (terms.substitute_all(axiom.body, &pairs), terms.intern(Node::Apply(head, variables.clone())));
            [body, trigger].into_iter().for_each(|term| self.define(terms, term));
            let (body, trigger) = (self.spelling(body), self.spelling(trigger));
            let text = match variables.is_empty() {
                true => body.into(),
                false => format!("(forall ({}) (! {body} :pattern ({trigger})))", binders(terms, &variables)),
            };
            let _ = writeln!(self.text, "(assert {text})");
        }
    }
}
