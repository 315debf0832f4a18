//! Queries as SMT-LIB scripts that stand alone.

use super::constants::Fact;
use super::query::{Need, Query};
use super::terms::{Head, Node, Sort, Tag, Term, Terms, Topic};
use crate::base::text::symbol;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// A term that is used twice and is longer than this gets a name.
const LONGEST_REPEATED: usize = 120;

/// The terms of a finished translation, with what is taken for granted.
pub(crate) struct Theory {
    pub terms: Terms,
    pub(super) facts: Vec<Fact>,
    /// That the ASSUMEs are defined.
    pub(super) definedness: Vec<Term>,
    /// True statements that give the lemmas about counting something to match.
    pub(super) counting_facts: Vec<Term>,
}

pub(crate) struct Script {
    /// Declarations and assertions, which are unsatisfiable if the query holds.
    pub text: String,
    /// Whether it reasons about sizes, and so takes the facts about them for granted.
    pub counts: bool,
}

impl Theory {
    /// What the scripts take for granted, as sentences.
    pub fn assumptions(&self, counts: bool) -> impl Iterator<Item = String> {
        self.facts.iter().filter(move |fact| counts || !fact.is_about_size).map(|fact| fact.sentence.clone())
    }

    /// It leaves out the premises and axioms that are less likely to be needed than `limit`.
    pub fn script(&self, query: &Query, limit: Need) -> Script {
        let thorough = limit == Need::Rare;
        let premises = query.premises.iter().filter(|premise| premise.need <= limit);
        let mut claims: Vec<(Term, bool)> = premises.map(|premise| (premise.formula, premise.truth)).collect();
        claims.push((query.goal, false));
        let mut reach = Reach {
            terms: &self.terms,
            uses: FxHashMap::default(),
            heads: FxHashSet::default(),
            axioms: BTreeSet::new(),
        };
        let mut topics = if thorough { vec![Topic::Basic, Topic::Extremes] } else { vec![Topic::Basic] };
        claims.iter().for_each(|claim| reach.visit(claim.0));
        reach.close(&topics);
        // That a constant is finite is no reason to count, unless something asks.
        let asks_finiteness = reach.heads.contains(&Head::IsFinite);
        let facts = |about_size| {
            self.facts.iter().filter(move |fact| fact.is_about_size == about_size).map(|fact| fact.formula)
        };
        facts(false).for_each(|fact| reach.add_axiom(fact));
        if limit >= Need::Unlikely {
            self.definedness.iter().for_each(|&fact| reach.add_axiom(fact));
        }
        reach.close(&topics);
        let counts = asks_finiteness || reach.heads.contains(&Head::Cardinality);
        if counts {
            topics.push(Topic::Counting);
            facts(true).chain(self.counting_facts.iter().copied()).for_each(|fact| reach.add_axiom(fact));
            reach.close(&topics);
        }
        let has_sequences = reach.heads.contains(&Head::IsSequence) || reach.heads.contains(&Head::Length);
        if has_sequences {
            topics.push(Topic::Sequences);
            reach.close(&topics);
        }
        let chapters = [
            (true, include_str!("theory/values.smt2")),
            (has_sequences, include_str!("theory/sequences.smt2")),
            (counts, include_str!("theory/counting.smt2")),
            (thorough, include_str!("theory/extensionality.smt2")),
        ];
        let theory: String = chapters.iter().filter(|chapter| chapter.0).map(|chapter| chapter.1).collect();
        Script { text: theory + &reach.print(&claims), counts }
    }
}

/// What a script has to declare.
struct Reach<'a> {
    terms: &'a Terms,
    uses: FxHashMap<Term, usize>,
    heads: FxHashSet<Head>,
    axioms: BTreeSet<Term>,
}

impl Reach<'_> {
    fn visit(&mut self, term: Term) {
        let uses = self.uses.entry(term).or_default();
        *uses += 1;
        if *uses == 1 {
            if let Node::Apply(head, _) = self.terms.node(term) {
                self.heads.insert(*head);
            }
            self.terms.node(term).children().into_iter().for_each(|child| self.visit(child));
        }
    }

    fn add_axiom(&mut self, axiom: Term) {
        if self.axioms.insert(axiom) {
            self.visit(axiom);
        }
    }

    fn symbols(&self) -> BTreeSet<usize> {
        self.heads.iter().filter_map(|head| if let Head::Symbol(index) = head { Some(*index) } else { None }).collect()
    }

    /// Adds the axioms of the symbols in sight, until they bring no new ones.
    fn close(&mut self, topics: &[Topic]) {
        let (terms, known) = (self.terms, self.axioms.len());
        let axioms = self.symbols().into_iter().flat_map(|symbol| &terms.symbols[symbol].axioms);
        axioms.filter(|axiom| topics.contains(&axiom.0)).for_each(|axiom| self.add_axiom(axiom.1));
        if self.axioms.len() > known {
            self.close(topics);
        }
    }

    fn print(&self, claims: &[(Term, bool)]) -> String {
        let terms = self.terms;
        let mut printer = Printer { reach: self, printed: FxHashMap::default(), text: String::new() };
        for index in self.symbols() {
            let symbol = &terms.symbols[index];
            let parameters: Vec<&str> = symbol.parameters.iter().map(|&sort| sort_name(sort)).collect();
            let name = printer.head(Head::Symbol(index));
            printer.text += &format!("(declare-fun {name} ({}) {})\n", parameters.join(" "), sort_name(symbol.sort));
        }
        let all = self.axioms.iter().copied().chain(claims.iter().map(|claim| claim.0));
        let free: BTreeMap<Term, Sort> =
            all.flat_map(|term| terms.free(term)).map(|&free| (free, terms.sort(free))).collect();
        for (variable, sort) in free {
            printer.text += &format!("(declare-const {} {})\n", printer.name(variable), sort_name(sort));
        }
        self.axioms.iter().for_each(|&axiom| printer.assert(axiom, true));
        for (at, &(claim, truth)) in claims.iter().enumerate() {
            match at {
                _ if at + 1 == claims.len() => printer.text += "; The goal is false.\n",
                0 => printer.text += "; The premises.\n",
                _ => {}
            }
            printer.assert(claim, truth);
        }
        printer.text
    }
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Value => "Val",
    }
}

fn constructor(tag: Tag) -> &'static str {
    match tag {
        Tag::Int => "IntValue",
        Tag::Bool => "BoolValue",
        Tag::String => "StringValue",
        Tag::Model => "ModelValue",
        Tag::Function => "FunctionValue",
    }
}

struct Printer<'a> {
    reach: &'a Reach<'a>,
    printed: FxHashMap<Term, String>,
    text: String,
}

impl Printer<'_> {
    fn assert(&mut self, formula: Term, truth: bool) {
        let formula = self.term(formula);
        self.text += &if truth { format!("(assert {formula})\n") } else { format!("(assert (not {formula}))\n") };
    }

    /// The number keeps it apart from other names and from the words of SMT-LIB.
    fn name(&self, term: Term) -> String {
        let stem = self.reach.terms.names.get(&term).map_or("part".into(), |name| symbol(name));
        format!("{stem}.{}", Terms::number_of(term))
    }

    fn binders(&self, variables: &[Term]) -> String {
        let binder =
            |&variable: &Term| format!("({} {})", self.name(variable), sort_name(self.reach.terms.sort(variable)));
        variables.iter().map(binder).collect::<Vec<_>>().join(" ")
    }

    fn head(&self, head: Head) -> String {
        let word = match head {
            Head::Symbol(index) => return format!("{}.s{index}", symbol(&self.reach.terms.symbols[index].name)),
            Head::Is(tag) => return format!("(_ is {})", constructor(tag)),
            Head::Wrap(tag) => constructor(tag),
            Head::Not => "not",
            Head::And => "and",
            Head::Or => "or",
            Head::Ite => "ite",
            Head::Equal => "=",
            Head::AtMost => "<=",
            Head::Add => "+",
            Head::Sub => "-",
            Head::Mul => "*",
            Head::Div => "div",
            Head::Mod => "mod",
            Head::Power => "power",
            Head::IntOf => "intOf",
            Head::BoolOf => "boolOf",
            Head::Member => "member",
            Head::Domain => "domain",
            Head::Apply => "apply",
            Head::IsSet => "isSet",
            Head::IsSequence => "isSequence",
            Head::Length => "length",
            Head::IsFinite => "isFinite",
            Head::Cardinality => "cardinality",
            Head::Shape => "shape",
            Head::Undefined => "undefined",
        };
        word.into()
    }

    fn call(&mut self, head: String, operands: &[Term]) -> String {
        let operands: Vec<String> = operands.iter().map(|&operand| self.term(operand)).collect();
        if operands.is_empty() { head } else { format!("({head} {})", operands.join(" ")) }
    }

    fn term(&mut self, term: Term) -> String {
        if let Some(known) = self.printed.get(&term) {
            return known.clone();
        }
        let terms = self.reach.terms;
        let mut text = match terms.node(term) {
            Node::Truth(truth) => return truth.to_string(),
            Node::Number(number) if *number < 0 => return format!("(- {})", number.unsigned_abs()),
            Node::Number(number) => return number.to_string(),
            Node::Variable(..) => return self.name(term),
            Node::Apply(head, operands) => self.call(self.head(*head), operands),
            Node::Forall { variables, body, trigger } => {
                let body = match trigger {
                    Some(trigger) => format!("(! {} :pattern ({}))", self.term(*body), self.term(*trigger)),
                    None => self.term(*body),
                };
                format!("(forall ({}) {body})", self.binders(variables))
            }
        };
        let is_shared = self.reach.uses[&term] > 1;
        if terms.names.contains_key(&term) || (is_shared && text.len() > LONGEST_REPEATED) {
            let (name, sort) = (self.name(term), sort_name(terms.sort(term)));
            self.text += &format!("(define-fun {name} ({}) {sort} {text})\n", self.binders(terms.free(term)));
            text = self.call(name, terms.free(term));
        }
        if is_shared {
            self.printed.insert(term, text.clone());
        }
        text
    }
}
