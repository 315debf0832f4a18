//! Atoms that read no variable: equality, order and membership among the members of sorts.

use super::{AtomCollector, Form, LITERAL, STEP, Sort, Tier};
use crate::base::value::Value;
use crate::model::Op;

impl AtomCollector<'_> {
    pub fn relate_constants(&mut self) {
        let overlap = |a: &Sort, b: &Sort| a.members.iter().any(|member| b.has(a.class, member));
        for universe in self.unions(|_| true, overlap) {
            let (x, y) = (self.parameter(universe), self.parameter(universe));
            let equality = self.op(Op::Eq, [x, y]);
            self.offer_and_get(equality, Tier::Plain).into_iter().for_each(|atom| atom.form = Form::Equality);
            self.single_out(universe);
        }
        for universe in self.unions(Sort::is_numeric, |a, b| a.class == b.class) {
            let (x, y) = (self.parameter(universe), self.parameter(universe));
            let (order, next) = (self.op(Op::Less, [x, y]), self.successor(x));
            self.offer_and_get(order, Tier::Plain).into_iter().for_each(|atom| atom.form = Form::Order);
            let follows = self.op(Op::Eq, [y, next]);
            self.offer_and_get(follows, Tier::Derived)
                .into_iter()
                .for_each(|atom| atom.surcharges = [None, Some(STEP)]);
        }
        for (family, nodes) in self.family_sorts() {
            let (node, set) = (self.parameter(nodes), self.parameter(family));
            self.relate(Op::In, node, set, Tier::Plain);
        }
    }

    /// The union of each group of sorts that are connected by `are_related`.
    fn unions(&mut self, is_wanted: fn(&Sort) -> bool, are_related: fn(&Sort, &Sort) -> bool) -> Vec<usize> {
        let (all, mut groups) = (&self.sorts.all, Vec::<Vec<usize>>::new());
        for sort in (0..all.len()).filter(|&sort| is_wanted(&all[sort])) {
            if sort < self.sorts.declared || !all[sort].is_family() {
                let touches = |group: &mut Vec<usize>| group.iter().any(|&other| are_related(&all[other], &all[sort]));
                let joined = groups.extract_if(.., touches).flatten().chain([sort]).collect();
                groups.push(joined);
            }
        }
        let is_declared =
            |group: &Vec<usize>| group.iter().copied().filter(|&sort| sort < self.sorts.declared).collect();
        let declared: Vec<Vec<usize>> = groups.iter().map(is_declared).collect();
        let union = |(group, declared): (&Vec<usize>, &Vec<usize>)| {
            let is_family = self.sorts.all[group[0]].is_family();
            self.union(if is_family && !declared.is_empty() { declared } else { group })
        };
        groups.iter().zip(&declared).map(union).collect()
    }

    /// That a member is a certain one, or in a smaller sort. Any number but the first is seldom right for another instance.
    fn single_out(&mut self, universe: usize) {
        let (x, sort) = (self.parameter(universe), self.sorts.all[universe].clone());
        let subsets: Vec<Sort> =
            self.sorts.all[..self.sorts.declared].iter().filter(|own| sort.includes(own)).cloned().collect();
        let is_special = |member: &Value| !subsets.is_empty() && subsets.iter().all(|own| !own.contains(member));
        for subset in
            subsets.iter().filter(|own| sort.members.iter().any(|member| !own.contains(member) && !is_special(member)))
        {
            self.relate(Op::In, x, subset.set, Tier::Plain);
        }
        let first = sort.members.iter().find(|member| matches!(member, Value::Int(0..)) && !is_special(member));
        for member in &sort.members {
            let (tier, surcharge) = match member {
                Value::Model(_) => (Tier::Plain, 0),
                _ if is_special(member) || matches!(member, Value::Int(..0)) => (Tier::Plain, 0),
                _ if Some(member) == first => (Tier::Derived, 0),
                _ => (Tier::Compound, LITERAL),
            };
            let Some(member) = self.spelt(member) else { continue };
            let formula = self.op(Op::Eq, [x, member]);
            self.offer_and_get(formula, tier).into_iter().for_each(|atom| atom.surcharges = [Some(surcharge); 2]);
        }
    }
}
