//! Atoms with a quantifier inside, and the families of sets over which quorum atoms quantify. A lemma is universal, so
//! this is how it comes to say that something exists.

use super::classes::Part;
use super::structural::Leaf;
use super::{Atom, AtomCollector, Meaning, Role, Sort, Tier, Values};
use crate::base::value::Value;
use crate::model::{Bound, Expr, Kind, Level, Local, Op, Pattern};

/// The quorums of more nodes than this are too many to list.
const MOST_NODES: usize = 7;

impl AtomCollector<'_> {
    pub fn quantify(&mut self, leaves: &[Leaf]) {
        let is_plain = |atom: &&Atom| atom.tier == Tier::Plain && atom.role == Role::State;
        let mut plain: Vec<Atom> = self.atoms.values().filter(is_plain).cloned().collect();
        plain.sort_by_key(|atom| atom.weight);
        for atom in &plain {
            let Meaning::Formula(formula, locals) = &atom.meaning else { continue };
            let is_listed = |at: &usize| !self.sorts.all[atom.sorts[*at]].is_infinite;
            let places: Vec<usize> = (0..locals.len()).filter(is_listed).collect();
            for (done, &at) in places.iter().enumerate() {
                let set = self.sorts.all[atom.sorts[at]].set;
                let (some, all) = (self.exists(locals[at], set, *formula), self.forall(locals[at], set, *formula));
                self.offer(some, Tier::Derived);
                self.offer(all, if locals.len() == 1 { Tier::Derived } else { Tier::Compound });
                for &other in &places[..done] {
                    let both = self.for_some(locals[other], some);
                    self.offer(both, Tier::Compound);
                }
            }
            if let ([local], [_]) = (&locals[..], &places[..]) {
                leaves.iter().for_each(|leaf| self.up_to(leaf, *formula, *local, atom.sorts[0]));
            }
        }
    }

    pub fn for_some(&mut self, parameter: Local, body: Expr) -> Expr {
        self.exists(parameter, self.sorts.all[self.sort_of[&parameter]].set, body)
    }

    /// That some node before or after a position passes a test, or fails it, as on a ring or in an array.
    fn up_to(&mut self, position: &Leaf, test: Expr, node: Local, sort: usize) {
        let Sort { class, .. } = self.sorts.all[sort];
        let is_position = !position.is_set && position.class == class && self.model.node(position.term).free.is_empty();
        if !is_position || !self.sorts.all[sort].is_numeric() {
            return;
        }
        let (read, fails) = (self.add(Kind::Local(node, Vec::new())), self.op(Op::Not, [test]));
        for (op, tier) in [
            (Op::LessEq, Tier::Derived),
            (Op::Greater, Tier::Derived),
            (Op::Less, Tier::Compound),
            (Op::GreaterEq, Tier::Compound),
        ] {
            for test in [test, fails] {
                let side = self.op(op, [read, position.term]);
                let body = self.op(Op::And, [side, test]);
                let some = self.for_some(node, body);
                self.offer(some, tier);
            }
        }
    }

    /// Each sort of the specification whose members are sets, with the sort of their members.
    pub fn family_sorts(&mut self) -> Vec<(usize, usize)> {
        let declared = 0..self.sorts.declared;
        let over = |family: usize| {
            let Sort { set, members, .. } = self.sorts.all[family].clone();
            Some((family, self.nodes_of(set, &members.into_iter().collect())?))
        };
        declared.filter_map(over).collect()
    }

    /// The sort of which all these members of a family are subsets.
    fn nodes_of(&mut self, family: Expr, sets: &Values) -> Option<usize> {
        let members = |set: &Value| if let Value::Set(members) = set { Some(members.to_vec()) } else { None };
        let nodes: Values = sets.iter().map(members).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
        let set = self.class_of_part(family, Part::Member);
        let class = self.sorts.classes.part(set, Part::Member);
        let sort = self.sorts.best_for(class, &nodes, false)?;
        nodes.iter().all(|node| self.sorts.all[sort].contains(node)).then_some(sort)
    }

    pub fn add_declared_families(&mut self) {
        for (family, _) in self.family_sorts() {
            let Sort { set, members, .. } = self.sorts.all[family].clone();
            self.add_family(set, &members.into_iter().collect());
        }
    }

    /// Takes an expression for a family of quorums, if the members that it was seen to have look like those.
    pub fn add_family(&mut self, family: Expr, sets: &Values) {
        let Some(nodes) = self.nodes_of(family, sets).filter(|_| !sets.contains(&Value::set(Vec::new()))) else {
            return;
        };
        let all = self.sorts.all[nodes].clone();
        let members = match self.model.node(family).level {
            _ if all.members.len() > MOST_NODES || all.is_family() => return,
            Level::Constant => sets.iter().cloned().collect(),
            _ => subsets(&all.members),
        };
        let (set, class) = (self.op(Op::Powerset, [all.set]), self.class_of_part(family, Part::Member));
        let sort = self.sorts.add(Sort { set, members, class, is_infinite: false, initial: "Q".into() });
        let quorum = self.parameter(sort);
        let formula = self.op(Op::In, [quorum, family]);
        if let Some((key, parameters)) = self.signature(formula).filter(|signature| signature.1.len() <= 3) {
            let weight = self.measure(formula).map_or(0, |measure| measure.0 as u32);
            let atom = self.atom(format!("family {key}"), formula, parameters, Tier::Plain, weight);
            self.atoms.entry(atom.key.clone()).or_insert(Atom { role: Role::Family(nodes), ..atom });
        }
    }

    /// Takes the sets that pass a test such as `2 * Cardinality(votes) > N` for quorums.
    pub fn add_counting_family(&mut self, test: Expr) {
        let Kind::Op(Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq, _) = self.model.kind(test) else { return };
        let class = self.class_of(test);
        let ((local, quorum), mut counted) = (self.local("Q", class), Vec::new());
        let test = self.counting(test, quorum, &mut counted);
        let (&[counted], Level::Constant, [_]) =
            (&counted[..], self.model.node(test).level, &*self.model.node(test).free)
        else {
            return;
        };
        let class = self.class_of_part(counted, Part::Member);
        let Some(nodes) = self.sorts.of_class(class).filter(|&own| self.sorts.all[own].members.len() <= MOST_NODES)
        else {
            return;
        };
        let set = self.op(Op::Powerset, [self.sorts.all[nodes].set]);
        let family = self.add(Kind::Filter(Bound { pattern: Pattern::Name(local), set }, test));
        if let Some(Value::Set(sets)) = self.observe_a_few(family).first() {
            self.add_family(family, &sets.iter().cloned().collect());
        }
    }

    /// The arithmetic expression with `quorum` for each set of the state that it counts.
    fn counting(&mut self, expr: Expr, quorum: Expr, counted: &mut Vec<Expr>) -> Expr {
        match self.model.kind(expr).clone() {
            _ if self.model.node(expr).level != Level::State => expr,
            Kind::Op(Op::Cardinality, set) => {
                counted.extend(set);
                self.op(Op::Cardinality, [quorum])
            }
            Kind::Op(op, operands) => {
                let operands = operands.into_iter().map(|operand| self.counting(operand, quorum, counted)).collect();
                self.add(Kind::Op(op, operands))
            }
            _ => expr,
        }
    }
}

/// The subsets that are not empty, in ascending order.
fn subsets(members: &[Value]) -> Vec<Value> {
    let subset = |mask: usize| {
        Value::set((0..members.len()).filter(|at| mask >> at & 1 == 1).map(|at| members[at].clone()).collect())
    };
    Values::from_iter((1..1 << members.len()).map(subset)).into_iter().collect()
}
