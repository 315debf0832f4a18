//! Formulas as text for a module that extends the model. Such a module sees no LOCAL definition and no model value.

use crate::base::budget::Budget;
use crate::base::source::Sources;
use crate::base::value::{Atom, Value, field_name};
use crate::engine::prove::atoms::SUM;
use crate::eval::Evaluator;
use crate::model::{DefId, Expr, Kind, Local, Model, Op, Origin, needed_modules, print, written_parts};
use crate::syntax::parse_expression;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::collections::BTreeSet;

/// A formula that is longer than this is laid out on several lines.
const WIDTH: usize = 96;

/// Writes formulas, and collects what the module needs for them.
pub(super) struct ModulePrinter<'a> {
    budget: &'a Budget,
    /// The names that a new definition or a bound variable may not have.
    taken: FxHashSet<String>,
    /// Every word of the model. The names of theorems are only here, so a new definition keeps clear of all of them.
    words: FxHashSet<String>,
    /// The standard modules to extend.
    pub modules: BTreeSet<&'static str>,
    /// A copy of each LOCAL definition that is used, by name, each after those that it uses.
    pub copies: IndexMap<String, String>,
}

/// The identifiers in a text, outside its strings.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split('"').step_by(2);
    code.flat_map(|code| code.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_'))
}

/// The first one of `stem`, `stem2`, `stem3` and so on that is free.
fn first_free(stem: &str, is_free: impl FnMut(&String) -> bool) -> String {
    std::iter::once(stem.into()).chain((2..).map(|number| format!("{stem}{number}"))).find(is_free).unwrap_or_default()
}

fn fresh_name(taken: &mut FxHashSet<String>, stem: &str) -> String {
    first_free(stem, |name| taken.insert(name.clone()))
}

impl<'a> ModulePrinter<'a> {
    pub fn new(model: &Model, budget: &'a Budget) -> Self {
        let names = model.definitions.iter().map(|definition| definition.name.clone());
        let mut taken: FxHashSet<String> =
            names.chain(model.variables.iter().map(|variable| variable.name.clone())).collect();
        taken.extend(model.assumptions.iter().map(|assumption| assumption.name.clone()));
        let modules = model.sources.files.iter().filter(|file| !file.name.ends_with(".cfg"));
        let words = modules.flat_map(|file| file.text.split('"')).flat_map(words).map(String::from).collect();
        ModulePrinter { budget, taken, words, modules: BTreeSet::new(), copies: IndexMap::new() }
    }

    /// A name for a new definition.
    pub fn name(&mut self, stem: &str) -> String {
        first_free(stem, |name| !self.words.contains(name) && self.taken.insert(name.clone()))
    }

    /// The definition of [`SUM`]. TLC knows recursion with no further module, but a proof for every size needs a fold,
    /// and so does a sum over a set of the state, whose every subset a recursion would visit.
    pub fn sum(&mut self, as_fold: bool) -> String {
        self.modules.insert("Naturals");
        let [f, over, set, x, y] = ["f", "Over", "S", "x", "y"].map(|stem| fresh_name(&mut self.taken.clone(), stem));
        if as_fold {
            return format!(
                "{SUM}({f}) ==\n  LET {over} == INSTANCE Functions\n  IN  {over}!FoldFunction(LAMBDA {x}, {y} : {x} + {y}, 0, {f})"
            );
        }
        format!(
            "{SUM}({f}) ==\n  LET RECURSIVE {over}(_)\n      {over}({set}) == IF {set} = {{}} THEN 0 \
             ELSE LET {x} == CHOOSE {y} \\in {set} : TRUE IN {f}[{x}] + {over}({set} \\ {{{x}}})\n  IN  {over}(DOMAIN {f})"
        )
    }

    /// Keeps bound variables from having these names.
    pub fn avoid(&mut self, names: impl Iterator<Item = String>) {
        self.taken.extend(names);
    }

    /// The text of a formula on one line, and on as many as it needs. The modules and copies that it needs are noted.
    pub fn formula(&mut self, model: &Model, formula: Expr) -> (String, String) {
        let (text, lines) = self
            .with_names(model, formula, |name| (print(model, formula, name), laid_out(model, formula, name, WIDTH)));
        (self.completed(model, text, &[formula]), lines)
    }

    /// Like [`ModulePrinter::formula`], with each list of model values written as the constant that has them.
    pub fn types(&mut self, model: &Model, types: Expr) -> String {
        let (_, mut text) = self.printed(model, &[], types);
        let (evaluator, constants) = (Evaluator::new(model, self.budget), constants(model, self.budget));
        for part in written_parts(model, types).filter(|&part| matches!(model.kind(part), Kind::Op(Op::SetOf, _))) {
            let Ok(Value::Set(listed)) = evaluator.constant(part) else { continue };
            let (mut rest, mut sets) = (listed.to_vec(), Vec::new());
            for (name, value) in &constants {
                if let Value::Set(members) = value
                    && members.iter().all(|member| matches!(member, Value::Model(_)) && listed.contains(member))
                    && members.iter().any(|member| rest.contains(member))
                {
                    rest.retain(|member| !members.contains(member));
                    sets.push(name.to_string());
                }
            }
            if !sets.is_empty() {
                sets.extend((!rest.is_empty()).then(|| Value::set(rest).to_string()));
                let union = if sets.len() == 1 { sets.concat() } else { format!("({})", sets.join(" \\cup ")) };
                text = text.replace(&print(model, part, &|_| None), &union);
            }
        }
        self.completed(model, text, &[types])
    }

    /// Makes a text that the root module could contain fit for its extension. `formulas` have all its operators.
    pub fn completed(&mut self, model: &Model, text: String, formulas: &[Expr]) -> String {
        self.modules.extend(formulas.iter().flat_map(|&formula| needed_modules(model, formula)));
        for word in words(&text) {
            let is_it = |id: &DefId| model.unexported.contains(id) && model.definition(*id).name == word;
            if let Some(id) = model.definition_ids().find(is_it).filter(|_| !self.copies.contains_key(word)) {
                self.copy(model, id);
            }
        }
        let parts = formulas.iter().flat_map(|&formula| written_parts(model, formula));
        let values: BTreeSet<Atom> = parts
            .filter_map(
                |part| if let Kind::Literal(Value::Model(atom)) = model.kind(part) { Some(*atom) } else { None },
            )
            .filter(|atom| words(&text).any(|word| word == atom.text()))
            .collect();
        let names: Vec<String> = values.into_iter().filter_map(|value| self.model_value(model, value)).collect();
        if names.is_empty() {
            text
        } else {
            format!("LET {}\nIN  {}", names.join("\n    "), text.replace('\n', "\n    "))
        }
    }

    fn copy(&mut self, model: &Model, id: DefId) {
        let definition = model.definition(id);
        // This ends a recursion.
        self.copies.insert(definition.name.clone(), String::new());
        let (parameters, body) = self.printed(model, &definition.parameters, definition.body);
        let body = self.completed(model, body, &[definition.body]).replace('\n', "\n  ");
        let parameters = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        self.copies.shift_remove(&definition.name);
        self.copies.insert(definition.name.clone(), format!("{}{parameters} ==\n  {body}", definition.name));
    }

    /// A definition that gives a model value its own name, unless a constant does so already.
    fn model_value(&mut self, model: &Model, atom: Atom) -> Option<String> {
        let (name, value, constants) = (atom.text(), Value::Model(atom), constants(model, self.budget));
        if constants.iter().any(|constant| constant.0 == name) {
            return None;
        }
        if let Some((constant, _)) = constants.iter().find(|constant| constant.1 == value) {
            return Some(format!("{name} == {constant}"));
        }
        let has = |set: &Value| matches!(set, Value::Set(members) if members.contains(&value));
        let set = constants.iter().find_map(|(constant, own)| match own {
            Value::Set(_) if has(own) => Some(constant.to_string()),
            Value::Set(sets) if sets.iter().any(has) => Some(format!("UNION {constant}")),
            _ => None,
        })?;
        self.modules.insert("TLC");
        let member = fresh_name(&mut self.taken.clone(), "member");
        Some(format!("{name} == CHOOSE {member} \\in {set} : ToString({member}) = \"{name}\""))
    }

    /// The names of the parameters, and the text.
    fn printed(&self, model: &Model, parameters: &[Local], formula: Expr) -> (Vec<String>, String) {
        self.with_names(model, formula, |name| {
            (parameters.iter().filter_map(|&parameter| name(parameter)).collect(), print(model, formula, name))
        })
    }

    /// TLA+ lets no name hide another, so `write` gets a name of its own for each local of the formula.
    fn with_names<T>(&self, model: &Model, formula: Expr, write: impl FnOnce(Names<'_>) -> T) -> T {
        let mut taken = self.taken.clone();
        taken.extend(written_parts(model, formula).filter_map(|part| match model.kind(part) {
            Kind::Literal(Value::Model(atom)) => Some(atom.text().to_string()),
            _ => None,
        }));
        let names = RefCell::new((taken, IndexMap::<Local, String>::new()));
        let name = |local: Local| {
            let ((taken, given), own) = (&mut *names.borrow_mut(), model.local_name(local));
            let is_word = own.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
            is_word.then(|| given.entry(local).or_insert_with(|| fresh_name(taken, own)).clone())
        };
        write(&name)
    }
}

type Names<'a> = &'a dyn Fn(Local) -> Option<String>;

/// The formula in lines of about this width, with bulleted lists.
fn laid_out(model: &Model, formula: Expr, name: Names<'_>, width: usize) -> String {
    let text = print(model, formula, name);
    let part = |part: Expr, margin: usize| {
        laid_out(model, part, name, width.saturating_sub(margin)).replace('\n', &format!("\n{:margin$}", ""))
    };
    match model.kind(formula) {
        _ if text.len() <= width => text,
        Kind::Forall(_, body) | Kind::Exists(_, body) => match text.strip_suffix(&print(model, *body, name)) {
            Some(quantifier) => format!("{}\n  {}", quantifier.trim_end(), part(*body, 2)),
            None => text,
        },
        Kind::Op(op @ (Op::And | Op::Or), parts) if parts.len() > 1 => {
            let bullet = if *op == Op::And { "/\\" } else { "\\/" };
            parts.iter().map(|&own| format!("{bullet} {}", part(own, 3))).collect::<Vec<_>>().join("\n")
        }
        Kind::Op(Op::Implies, sides) => {
            let side = |side: Expr, margin: usize| match model.kind(side) {
                Kind::Op(Op::Implies | Op::Equiv | Op::If, _) => format!("({})", part(side, margin + 1)),
                Kind::Op(..) | Kind::Call(..) | Kind::Variable(_) => part(side, margin),
                _ if margin > 0 => part(side, margin),
                _ => format!("({})", part(side, 1)),
            };
            format!("{}\n=> {}", side(sides[0], 0), side(sides[1], 3))
        }
        Kind::Op(Op::Not, operand) if matches!(model.kind(operand[0]), Kind::Exists(..)) => {
            format!("~({})", part(operand[0], 2))
        }
        _ => text,
    }
}

/// The configured values that an extension can name, the largest sets first.
fn constants<'m>(model: &'m Model, budget: &Budget) -> Vec<(&'m str, Value)> {
    let evaluator = Evaluator::new(model, budget);
    let named = model.definition_ids().filter(|id| !model.unexported.contains(id)).map(|id| model.definition(id));
    let mut constants: Vec<(&str, Value)> = named
        .filter(|definition| definition.visible && model.is_value(definition))
        .filter(|definition| !matches!(definition.origin, Origin::Written))
        .filter_map(|definition| Some((definition.name.as_str(), evaluator.constant(definition.body).ok()?)))
        .collect();
    constants
        .sort_by_key(|(_, value)| std::cmp::Reverse(if let Value::Set(members) = value { members.len() } else { 0 }));
    constants
}

/// A record whose fields are the model's first strings, in their order.
///
/// TLC orders strings by when it first meets them, as strings or as identifiers, and it reads the root module first.
/// At the head of a new root, this record keeps the order that the model has by itself, and so the value of each CHOOSE.
pub(super) fn string_order(model: &Model) -> String {
    let mut atoms: Vec<Atom> = model.atoms.values().copied().collect();
    atoms.sort();
    let is_field = |atom: &Atom| {
        let mut sources = Sources::default();
        let file = sources.add(String::new(), format!("[{} |-> 0]", atom.text()));
        field_name(&Value::Str(*atom)).is_some() && parse_expression(&sources, file).tree.is_ok()
    };
    // What the configuration names comes first in any case.
    let configured = |atom: &&Atom| !is_field(atom) && model.sources.files[0].text.contains(atom.text());
    let atoms = atoms.iter().filter(|atom| !configured(atom)).take_while(|atom| is_field(atom));
    let fields: Vec<String> = atoms.map(|atom| format!("{} |-> 0", atom.text())).collect();
    format!("[{}]", fields.chunks(5).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n   "))
}
