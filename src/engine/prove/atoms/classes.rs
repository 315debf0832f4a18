//! Type inference by unification, to tell apart values that look alike: terms from log indices, tickets from processes.
//!
//! Two expressions are in one class if the specification compares them or assigns one to the other. There are no type
//! errors: a class simply has the parts that are used. The result only guides the choice of atoms.

use crate::base::value::Value;
use crate::engine::prove::window::Window;
use crate::model::{Bound, DefId, Expr, Kind, Level, Local, Model, Op, Pattern};
use rustc_hash::FxHashMap;

/// Operators are inlined, which can double a formula at each level. So one inference stops after this many nodes.
const FUEL: usize = 200_000;

pub(in crate::engine::prove) type Class = usize;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Part {
    Member,
    Key,
    /// The value at any key. Where a class has this part, it has no fields of their own.
    Item,
    Field(Value),
}

#[derive(Default)]
struct Node {
    parent: Option<Class>,
    parts: Vec<(Part, Class)>,
    /// Whether it has the members of `Nat` or `Int`.
    is_unbounded: bool,
    /// Whether it has the length of a sequence.
    is_index: bool,
}

#[derive(Default)]
pub(super) struct Classes {
    nodes: Vec<Node>,
    variables: FxHashMap<usize, Class>,
    definitions: FxHashMap<DefId, Class>,
    locals: FxHashMap<Local, Class>,
    operators: FxHashMap<Local, Expr>,
    /// Of the constant sets that are written out.
    closed: FxHashMap<Expr, Class>,
    active: Vec<DefId>,
    /// The classes below this number are the specification's, and are merged no further.
    settled: usize,
    fuel: usize,
}

impl Classes {
    pub fn new(model: &Model, window: &Window, formulas: &[Expr]) -> Classes {
        let mut classes = Classes::default();
        formulas.iter().for_each(|&formula| _ = classes.of(model, window, formula));
        classes.settled = classes.nodes.len();
        classes
    }

    pub fn of(&mut self, model: &Model, window: &Window, expr: Expr) -> Class {
        self.fuel = FUEL;
        let class = Inference { classes: self, model, window }.infer(expr);
        self.root(class)
    }

    pub fn bind(&mut self, local: Local, class: Class) {
        self.locals.insert(local, class);
    }

    pub fn of_local(&self, local: Local) -> Option<Class> {
        self.locals.get(&local).map(|&class| self.root(class))
    }

    pub fn is_unbounded(&self, class: Class) -> bool {
        self.nodes[self.root(class)].is_unbounded
    }

    pub fn is_index(&self, class: Class) -> bool {
        self.nodes[self.root(class)].is_index && !self.is_unbounded(class)
    }

    /// The class of a part of the values of a class.
    pub fn part(&mut self, class: Class, part: Part) -> Class {
        let class = self.root(class);
        let serves = |own: &Part| *own == part || *own == Part::Item && matches!(part, Part::Field(_));
        if let Some(known) = self.nodes[class].parts.iter().find(|own| serves(&own.0)) {
            return self.root(known.1);
        }
        let (new, parts) = (self.fresh(), &mut self.nodes[class].parts);
        let fields: Vec<_> =
            parts.extract_if(.., |own| part == Part::Item && matches!(own.0, Part::Field(_))).collect();
        parts.push((part, new));
        fields.into_iter().fold(new, |item, field| self.unify(item, field.1))
    }

    fn fresh(&mut self) -> Class {
        self.nodes.push(Node::default());
        self.nodes.len() - 1
    }

    fn with(&mut self, parts: impl IntoIterator<Item = (Part, Class)>) -> Class {
        self.nodes.push(Node { parts: parts.into_iter().collect(), ..Node::default() });
        self.nodes.len() - 1
    }

    fn root(&self, mut class: Class) -> Class {
        while let Some(parent) = self.nodes[class].parent {
            class = parent;
        }
        class
    }

    fn unify(&mut self, a: Class, b: Class) -> Class {
        let (a, b) = (self.root(a), self.root(b));
        let (older, newer) = (a.min(b), a.max(b));
        if older != newer && newer >= self.settled {
            let node = std::mem::replace(&mut self.nodes[newer], Node { parent: Some(older), ..Node::default() });
            self.nodes[older].is_unbounded |= node.is_unbounded && older >= self.settled;
            self.nodes[older].is_index |= node.is_index;
            for (part, class) in node.parts {
                let own = self.part(older, part);
                self.unify(own, class);
            }
        }
        self.root(older)
    }
}

struct Inference<'a> {
    classes: &'a mut Classes,
    model: &'a Model,
    window: &'a Window,
}

impl Inference<'_> {
    fn infer(&mut self, expr: Expr) -> Class {
        self.classes.fuel = self.classes.fuel.saturating_sub(1);
        if self.classes.fuel == 0 {
            return self.classes.fresh();
        }
        let node = self.model.node(expr);
        match self.window.written(expr).unwrap_or(&node.kind) {
            Kind::Variable(variable) => {
                let new = self.classes.fresh();
                *self.classes.variables.entry(*variable).or_insert(new)
            }
            Kind::Local(local, arguments) => match self.classes.operators.get(local).map(|&own| self.model.kind(own)) {
                Some(Kind::Lambda(parameters, body)) if !self.model.node(*body).free.contains(local) => {
                    self.apply(parameters, arguments, *body)
                }
                _ => self.classes.of_local(*local).unwrap_or_else(|| self.classes.fresh()),
            },
            Kind::Call(id, arguments) => self.call(*id, arguments),
            Kind::Let(names, body) => {
                names.iter().for_each(|&(local, value)| self.pass(&[local], &[value]));
                self.infer(*body)
            }
            Kind::Op(op, operands) => {
                let class = self.operator(*op, operands);
                match node.level == Level::Constant && node.free.is_empty() && matches!(op, Op::Range | Op::SetOf) {
                    true if self.classes.settled > 0 => self.classes.closed.get(&expr).copied().unwrap_or(class),
                    true => *self.classes.closed.entry(expr).insert_entry(class).get(),
                    false => class,
                }
            }
            Kind::Forall(bounds, body) | Kind::Exists(bounds, body) => {
                self.under(bounds, *body);
                self.classes.fresh()
            }
            Kind::Choose(bound, test) => self.under(std::slice::from_ref(bound), *test).0,
            Kind::Filter(bound, test) => {
                let member = self.under(std::slice::from_ref(bound), *test).0;
                self.classes.with([(Part::Member, member)])
            }
            Kind::Image(bounds, body) => {
                let member = self.under(bounds, *body).1;
                self.classes.with([(Part::Member, member)])
            }
            Kind::Function(bounds, body) => {
                let (key, item) = self.under(bounds, *body);
                self.classes.with([(Part::Key, key), (Part::Item, item)])
            }
            Kind::Record(fields) => {
                let parts: Vec<_> =
                    fields.iter().map(|(key, value)| (Part::Field(key.clone()), self.infer(*value))).collect();
                self.classes.with(parts)
            }
            Kind::RecordSet(fields) => {
                let parts: Vec<_> =
                    fields.iter().map(|(key, set)| (Part::Field(key.clone()), self.member(*set))).collect();
                let record = self.classes.with(parts);
                self.classes.with([(Part::Member, record)])
            }
            Kind::Except(function, updates) => {
                let function = self.infer(*function);
                for update in updates {
                    let place = update.path.iter().fold(function, |class, &key| self.at(class, key));
                    self.classes.bind(update.old, place);
                    self.join(place, &[update.value]);
                }
                function
            }
            Kind::Case(arms, other) => {
                arms.iter().for_each(|arm| _ = self.infer(arm.0));
                let (class, values) = (self.classes.fresh(), arms.iter().map(|arm| arm.1).chain(*other));
                self.join(class, &values.collect::<Vec<_>>())
            }
            Kind::Literal(_) | Kind::Lambda(..) | Kind::Unsupported(_) => self.classes.fresh(),
        }
    }

    fn call(&mut self, id: DefId, arguments: &[Expr]) -> Class {
        let definition = self.model.definition(id);
        if !definition.visible && matches!(definition.name.rsplit('!').next(), Some("Nat" | "Int")) {
            return self.operator(Op::Nat, &[]);
        } else if let Some(&known) = self.classes.definitions.get(&id) {
            return known;
        } else if self.classes.active.contains(&id) {
            return self.classes.fresh();
        }
        self.classes.active.push(id);
        let class = self.apply(&definition.parameters, arguments, definition.body);
        self.classes.active.pop();
        // A constant number, such as a bound on several counters, joins nothing.
        let is_scalar =
            self.model.is_value(definition) && self.classes.nodes[self.classes.root(class)].parts.is_empty();
        if definition.parameters.is_empty() && !is_scalar {
            self.classes.definitions.insert(id, class);
        }
        class
    }

    fn apply(&mut self, parameters: &[Local], arguments: &[Expr], body: Expr) -> Class {
        self.pass(parameters, arguments);
        self.infer(body)
    }

    fn pass(&mut self, parameters: &[Local], arguments: &[Expr]) {
        let classes: Vec<Class> = arguments.iter().map(|&argument| self.infer(argument)).collect();
        for ((&parameter, &argument), class) in parameters.iter().zip(arguments).zip(classes) {
            self.classes.bind(parameter, class);
            if matches!(self.model.kind(argument), Kind::Lambda(..)) && self.classes.active.len() < 32 {
                self.classes.operators.insert(parameter, argument);
            }
        }
    }

    /// The classes of the bound variables, as a tuple if there are several, and of the body.
    fn under(&mut self, bounds: &[Bound], body: Expr) -> (Class, Class) {
        let mut members = Vec::new();
        for bound in bounds {
            let member = self.member(bound.set);
            for (&local, index) in bound.pattern.locals().iter().zip(1..) {
                let is_whole = matches!(bound.pattern, Pattern::Name(_));
                let class = if is_whole { member } else { self.classes.part(member, Part::Field(Value::Int(index))) };
                self.classes.bind(local, class);
            }
            members.push(member);
        }
        (if let [only] = members[..] { only } else { self.tuple(members) }, self.infer(body))
    }

    fn tuple(&mut self, items: Vec<Class>) -> Class {
        self.classes.with((1..).map(|index| Part::Field(Value::Int(index))).zip(items))
    }

    fn part(&mut self, expr: Expr, part: Part) -> Class {
        let class = self.infer(expr);
        self.classes.part(class, part)
    }

    fn member(&mut self, set: Expr) -> Class {
        self.part(set, Part::Member)
    }

    fn at(&mut self, function: Class, key: Expr) -> Class {
        if let Kind::Literal(field) = self.model.kind(key) {
            return self.classes.part(function, Part::Field(field.clone()));
        }
        let keys = self.classes.part(function, Part::Key);
        self.join(keys, &[key]);
        self.classes.part(function, Part::Item)
    }

    fn join(&mut self, class: Class, others: &[Expr]) -> Class {
        others.iter().fold(class, |class, &other| {
            let other = self.infer(other);
            self.classes.unify(class, other)
        })
    }

    fn operator(&mut self, op: Op, operands: &[Expr]) -> Class {
        use Op::*;
        let new = self.classes.fresh();
        let member = match (op, operands) {
            (Eq | Less | LessEq | Greater | GreaterEq | Subseteq, _) => {
                self.join(new, operands);
                return self.classes.fresh();
            }
            (In, &[element, set]) => {
                let member = self.member(set);
                self.join(member, &[element]);
                return new;
            }
            (Union | Intersect | Difference | Add | Sub | Neg | Merge | Concat | Tail | Prime, _) => {
                return self.join(new, operands);
            }
            (If, [test, values @ ..]) => {
                self.infer(*test);
                return self.join(new, values);
            }
            (Mul | Div | Mod | SelectSeq, [first, ..]) => return self.infer(*first),
            (Apply, &[function, key]) => {
                let function = self.infer(function);
                return self.at(function, key);
            }
            (Len, &[sequence]) => {
                let index = self.part(sequence, Part::Key);
                self.classes.nodes[index].is_index = true;
                return index;
            }
            (Head, &[sequence]) => return self.part(sequence, Part::Item),
            (BigUnion, &[family]) => return self.member(family),
            (Append | SubSeq, [sequence, rest @ ..]) => {
                let sequence = self.infer(*sequence);
                let part = self.classes.part(sequence, if op == Append { Part::Item } else { Part::Key });
                self.join(part, rest);
                return sequence;
            }
            (Singleton, &[key, item]) => {
                let parts = [(Part::Key, self.infer(key)), (Part::Item, self.infer(item))];
                return self.classes.with(parts);
            }
            (Tuple, _) => {
                let items = operands.iter().map(|&item| self.infer(item)).collect();
                return self.tuple(items);
            }
            (SetOf | Range | Powerset, _) => self.join(new, operands),
            (Nat | Int, _) => {
                self.classes.nodes[new].is_unbounded = true;
                new
            }
            (Domain, &[function]) => self.part(function, Part::Key),
            (Product, _) => {
                let items = operands.iter().map(|&set| self.member(set)).collect();
                self.tuple(items)
            }
            (FunctionSet, &[keys, items]) => {
                let parts = [(Part::Key, self.member(keys)), (Part::Item, self.member(items))];
                self.classes.with(parts)
            }
            (Sequences, &[items]) => {
                let parts = [(Part::Key, new), (Part::Item, self.member(items))];
                self.classes.with(parts)
            }
            _ => {
                operands.iter().for_each(|&operand| _ = self.infer(operand));
                return new;
            }
        };
        self.classes.with([(Part::Member, member)])
    }
}
