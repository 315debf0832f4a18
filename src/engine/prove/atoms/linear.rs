//! Arithmetic atoms that are fitted to the sampled states: linear equations, inequalities and congruences among
//! `quantities`.
//!
//! The equations are the null space of the samples, as in Karr's analysis. Some are fitted only to the states in which a
//! control atom holds, and become the conclusion of a lemma with that premise.

use super::quantities::Quantity;
use super::structural::Leaf;
use super::{AtomCollector, Form, LITERAL, Tier};
use crate::base::value::Value;
use crate::engine::prove::pool::SharedState;
use crate::eval::Evaluator;
use crate::model::{Expr, Kind, Level, Local, Op, Update, written_parts};
use indexmap::IndexSet;

/// How many points a relation is fitted to, and how many quantities, conditions and terms it may have.
const POINTS: usize = 300;
const MOST_QUANTITIES: usize = 48;
const MOST_CONDITIONS: usize = 12;
const MOST_TERMS: usize = 6;
const MOST_INEQUALITIES: usize = 24;
const LARGEST_COEFFICIENT: i128 = 100;

/// A quantity with its value at each point.
type Column = (Quantity, Vec<i128>);

impl AtomCollector<'_> {
    pub fn fit_arithmetic(&mut self, leaves: &[Leaf], formulas: &[Expr], init: Expr) {
        let computes =
            |part: Expr| matches!(self.model.kind(part), Kind::Op(Op::Add | Op::Sub | Op::Mul | Op::Cardinality, _));
        // By its level, `@ + 1` is a constant.
        let computes_with = |update: &Update| {
            written_parts(self.model, update.value)
                .any(|part| computes(part) && self.model.node(part).free.contains(&update.old))
        };
        let is_arithmetic = |part: Expr| match self.model.kind(part) {
            Kind::Except(_, updates) => updates.iter().any(computes_with),
            _ => computes(part) && self.model.node(part).level > Level::Constant,
        };
        if self.tier < Tier::Compound
            && !formulas.iter().any(|&own| self.model.reachable(own).into_iter().any(is_arithmetic))
        {
            return;
        }
        let (quantities, conditions) = self.quantities(leaves, init);
        let sorts = |quantity: &Quantity| quantity.parameters.iter().map(|parameter| parameter.1).collect::<Vec<_>>();
        let groups: IndexSet<Vec<usize>> = [Vec::new()]
            .into_iter()
            .chain(quantities.iter().filter(|own| !own.is_count && !own.is_remote).map(sorts))
            .collect();
        for group in groups.into_iter().filter(|group| group.len() <= 2).take(4) {
            let parameters: Vec<Expr> = group.iter().map(|&sort| self.parameter(sort)).collect();
            let [mut quantities, mut conditions] = [&quantities, &conditions].map(|all| self.placed(all, &parameters));
            quantities.truncate(MOST_QUANTITIES);
            conditions.truncate(MOST_CONDITIONS);
            let [mut columns, conditions] = self.measured([quantities, conditions], &parameters);
            columns.retain(|column| !column.0.is_remote || column.1.iter().any(|&value| value != column.1[0]));
            self.fit_equations(&columns, &parameters, Tier::Derived);
            columns.retain(|column| !column.0.is_remote);
            self.fit_inequalities(&columns, &parameters);
            self.fit_congruences(&columns, &parameters);
            let numbers: Vec<&Column> = columns.iter().filter(|column| !column.0.is_count).collect();
            for (_, holds) in
                conditions.iter().filter(|own| own.1.iter().sum::<i128>() as usize > 2 * numbers.len() + 16)
            {
                let within = |column: &&Column| {
                    (
                        column.0.clone(),
                        column.1.iter().zip(holds).filter(|point| *point.1 == 1).map(|point| *point.0).collect(),
                    )
                };
                self.fit_equations(&numbers.iter().map(within).collect::<Vec<_>>(), &parameters, Tier::Compound);
            }
        }
    }

    /// The quantities with these parameters for their own, in every way. Those that have none come last.
    fn placed(&mut self, quantities: &[Quantity], parameters: &[Expr]) -> Vec<Quantity> {
        let sorted: Vec<_> =
            parameters.iter().filter_map(|&own| Some((own, *self.parameters(own)?.first()?))).collect();
        let mut placed = Vec::new();
        for quantity in
            quantities.iter().filter(|own| !(own.is_count && own.parameters.is_empty()) || parameters.is_empty())
        {
            let mut ways = vec![Vec::<(Local, Expr)>::new()];
            for &(local, sort) in &quantity.parameters {
                let fits = |own: usize| {
                    own == sort || quantity.is_remote && self.sorts.all[sort].includes(&self.sorts.all[own])
                };
                let longer = |way: &Vec<(Local, Expr)>| {
                    let free = sorted.iter().filter(|own| fits(own.1.1) && way.iter().all(|taken| taken.1 != own.0));
                    free.map(|own| [&way[..], &[(local, own.0)]].concat()).collect::<Vec<_>>()
                };
                ways = ways.iter().flat_map(longer).collect();
            }
            for way in ways {
                let term = self.model.substitute(quantity.term, way);
                placed.push(Quantity { term, parameters: self.parameters(term).unwrap_or_default(), ..*quantity });
            }
        }
        placed
    }

    /// The values at some points, each of which is a state and a member for each parameter. An undefined one is left out.
    fn measured(&self, lists: [Vec<Quantity>; 2], parameters: &[Expr]) -> [Vec<Column>; 2] {
        let (evaluator, mut random) = (Evaluator::new(self.model, self.budget), fastrand::Rng::with_seed(1));
        let sorted: Vec<(Local, usize)> = parameters.iter().flat_map(|&own| self.parameters(own)).flatten().collect();
        let count = POINTS.min(self.states.len() * (1 + 3 * sorted.len()));
        let point = |at: usize| {
            let bind =
                |&(local, sort): &(Local, usize)| Some((local, random.choice(&self.sorts.all[sort].members)?.clone()));
            (&self.states[at * self.states.len() / count], sorted.iter().filter_map(bind).collect::<Vec<_>>())
        };
        let points: Vec<_> = (0..count).map(point).collect();
        let column = |quantity: Quantity| {
            let value = |(state, bindings): &(&SharedState, Vec<(Local, Value)>)| match evaluator.value_with(
                quantity.term,
                bindings,
                state,
            ) {
                Ok(Value::Int(number)) => Some(i128::from(number)),
                _ => None,
            };
            let values = points.iter().map(value).collect::<Option<_>>()?;
            Some((quantity, values))
        };
        lists.map(|list| list.into_iter().filter_map(column).collect())
    }

    /// An equation for each quantity that those before it determine, by Gaussian elimination.
    fn fit_equations(&mut self, columns: &[Column], parameters: &[Expr], tier: Tier) {
        let Some(points) = columns.first().map(|column| column.1.len()) else { return };
        let unit = |at: usize| (0..=columns.len()).map(move |own| i128::from(own == at));
        // A row has a combination's value at each point, and then its coefficients, of which the last is the constant's.
        let mut basis = vec![(0, vec![1; points].into_iter().chain(unit(columns.len())).collect::<Vec<i128>>())];
        for (at, column) in columns.iter().enumerate() {
            let row = column.1.iter().copied().chain(unit(at)).collect();
            let Some(row) = basis.iter().try_fold(row, |row, (pivot, other)| eliminated(row, other, *pivot)) else {
                continue;
            };
            if let Some(pivot) = row[..points].iter().position(|&value| value != 0) {
                basis.push((pivot, row));
                continue;
            }
            let sign = row[points + at].signum();
            let terms: Vec<_> = columns.iter().zip(&row[points..]).filter(|term| *term.1 != 0).collect();
            let terms: Vec<_> = terms.into_iter().map(|(column, factor)| (&column.0, sign * factor)).collect();
            let is_plain = matches!(self.model.kind(column.0.term), Kind::Variable(_) | Kind::Op(Op::Apply, _));
            let is_telling = terms.iter().any(|term| !term.0.is_count) || self.tier == Tier::Compound;
            if is_telling && (terms.len() > 1 || !is_plain) {
                self.offer_linear(Op::Eq, &terms, -sign * row[points + columns.len()], parameters, tier);
            }
        }
    }

    /// `x <= y`, `x + y <= z` and `x + y <= c`, where the samples reach the bound, or nearly reach a named `c`.
    fn fit_inequalities(&mut self, columns: &[Column], parameters: &[Expr]) {
        let varies = |column: &&Column| column.1.iter().any(|&value| value != column.1[0]);
        let columns: Vec<&Column> = columns.iter().filter(varies).take(MOST_QUANTITIES / 2).collect();
        let mut fitted = Vec::new();
        let indices = || 0..columns.len();
        let pairs = indices().flat_map(|x| indices().map(move |y| vec![(x, 1), (y, -1)]));
        let sums = || indices().flat_map(|x| (0..x).map(move |y| vec![(y, 1), (x, 1)]));
        let triples = sums().flat_map(|sum| indices().map(move |z| [&sum[..], &[(z, -1)]].concat()));
        for terms in pairs.chain(sums()).chain(triples) {
            let value = |point: usize| terms.iter().map(|&(at, factor)| factor * columns[at].1[point]).sum::<i128>();
            let values = || (0..columns[0].1.len()).map(value);
            let (least, bound) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
            let separately: i128 =
                terms.iter().filter_map(|&(at, factor)| columns[at].1.iter().map(|own| factor * own).max()).sum();
            let is_sum = terms.iter().all(|term| term.1 > 0);
            let near = self.named_integers().map(|own| own.1).filter(|own| (bound..=bound + bound / 8).contains(own));
            let bound = near.min().filter(|_| is_sum).unwrap_or(bound);
            let is_telling = least < bound
                && bound < separately
                && (bound == 0
                    || is_sum
                        && terms.iter().all(|term| !columns[term.0].0.is_count)
                        && self.named_number(bound).is_some());
            let is_distinct = terms[1..].iter().all(|term| term.0 != terms[0].0)
                && terms[1].0 != terms[terms.len() - 1].0
                || terms.len() == 2;
            if is_telling && is_distinct && terms.iter().any(|term| !columns[term.0].0.is_count) {
                fitted.push((terms, bound));
            }
        }
        for (terms, bound) in fitted.into_iter().take(MOST_INEQUALITIES) {
            let tier = if terms.len() == 2 { Tier::Derived } else { Tier::Compound };
            let terms: Vec<_> = terms.into_iter().map(|(at, factor)| (&columns[at].0, factor)).collect();
            self.offer_linear(Op::LessEq, &terms, bound, parameters, tier);
        }
    }

    /// `x % k = r` and `(x + y) % k = r`.
    fn fit_congruences(&mut self, columns: &[Column], parameters: &[Expr]) {
        let is_own = |column: &&Column| column.0.parameters.len() == parameters.len();
        let columns: Vec<&Column> = columns.iter().filter(is_own).take(MOST_TERMS * 2).collect();
        let modulus = |values: &[i128]| values.iter().fold(0, |all, value| gcd(all, value - values[0]));
        for (at, first) in columns.iter().enumerate() {
            let mut candidates = vec![(first.0.term, first.1.clone())];
            for second in columns[..at].iter().filter(|second| modulus(&second.1) == 1 && modulus(&first.1) == 1) {
                let sum = self.op(Op::Add, [second.0.term, first.0.term]);
                candidates.push((sum, first.1.iter().zip(&second.1).map(|(a, b)| a + b).collect()));
            }
            for (term, values) in candidates {
                if let Ok(modulus @ 2..) = i64::try_from(modulus(&values)) {
                    let [modulus, rest] =
                        [modulus, values[0].rem_euclid(modulus.into()) as i64].map(|own| self.literal(Value::Int(own)));
                    let remainder = self.op(Op::Mod, [term, modulus]);
                    self.relate(Op::Eq, remainder, rest, Tier::Derived);
                }
            }
        }
    }

    /// Offers `terms op constant`, with each term on the side where it is positive.
    fn offer_linear(&mut self, op: Op, terms: &[(&Quantity, i128)], constant: i128, parameters: &[Expr], tier: Tier) {
        let read: IndexSet<Local> = terms.iter().flat_map(|term| &term.0.parameters).map(|own| own.0).collect();
        let is_small = terms.len() <= MOST_TERMS && terms.iter().all(|term| term.1.abs() <= LARGEST_COEFFICIENT);
        let (true, Ok(magnitude)) = (is_small && read.len() == parameters.len(), i64::try_from(constant.abs())) else {
            return;
        };
        let mut sides = [Vec::new(), Vec::new()];
        // The initial values tell how the constant depends on those of the specification, which its value alone does not.
        let starts = || terms.iter().filter_map(|&(quantity, factor)| Some((quantity.start?, factor)));
        let is_initial = op == Op::Eq && starts().map(|(start, factor)| start.1 * factor).sum::<i128>() == constant;
        let starts = starts().filter(|_| is_initial).map(|(start, factor)| (start.0, -factor));
        for (term, factor) in terms.iter().map(|term| (term.0.term, term.1)).chain(starts) {
            let times = self.literal(Value::Int(factor.abs() as i64));
            let term = if factor.abs() == 1 { term } else { self.op(Op::Mul, [times, term]) };
            sides[usize::from(factor < 0)].push(term);
        }
        if constant != 0 && !is_initial {
            let number = self.named_number(constant.abs()).unwrap_or(Kind::Literal(Value::Int(magnitude)));
            sides[usize::from(constant > 0)].push(self.add(number));
        }
        let sides = sides.map(|side| {
            side.into_iter().reduce(|a, b| self.op(Op::Add, [a, b])).unwrap_or_else(|| self.literal(Value::Int(0)))
        });
        let (formula, is_general, least) = (self.op(op, sides), self.is_for_every_size, tier.min(self.tier));
        // A lemma of a few plain literals is easier to read, but a long equation is often the whole argument.
        if let Some(atom) = self.offer_and_get(formula, least) {
            let extra = u32::from(op != Op::Eq) + u32::from(tier == Tier::Compound) + u32::from(is_general);
            (atom.weight, atom.surcharges) = (LITERAL * (2 + extra) + 8 * terms.len() as u32, [Some(0), None]);
            atom.form = Form::Linear;
        }
    }

    fn named_integers(&self) -> impl Iterator<Item = (Expr, i128)> {
        let integer = |(name, value): &(Expr, Value)| {
            if let Value::Int(own) = value { Some((*name, i128::from(*own))) } else { None }
        };
        self.sorts.constants.iter().filter_map(integer)
    }

    /// A constant of the specification that has this value, or the size of a set, or a product of two of those.
    fn named_number(&mut self, number: i128) -> Option<Kind> {
        let mut named: Vec<(Expr, i128)> = self.named_integers().collect();
        for at in 0..self.sorts.declared {
            let sort = self.sorts.all[at].clone();
            if !sort.is_infinite && !sort.is_family() {
                named.push((self.op(Op::Cardinality, [sort.set]), sort.members.len() as i128));
            }
        }
        let plain = named.iter().find(|own| own.1 == number && number > 1).map(|own| self.model.kind(own.0).clone());
        let mut pairs = named.iter().flat_map(|a| named.iter().map(move |b| (a, b)));
        plain.or_else(|| {
            pairs
                .find(|(a, b)| a.0 != b.0 && a.1 > 1 && b.1 > 1 && a.1 * b.1 == number)
                .map(|(a, b)| Kind::Op(Op::Mul, vec![a.0, b.0]))
        })
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// A combination of the rows that is 0 at the pivot, in lowest terms. `None` if the numbers grow too large.
fn eliminated(mut row: Vec<i128>, other: &[i128], pivot: usize) -> Option<Vec<i128>> {
    let (own, factor) = (other[pivot], row[pivot]);
    if factor != 0 {
        for (value, other) in row.iter_mut().zip(other) {
            *value = value.checked_mul(own)?.checked_sub(other.checked_mul(factor)?).filter(|&own| own != i128::MIN)?;
        }
        let common = row.iter().fold(0, |all, &value| if all == 1 { 1 } else { gcd(all, value) }).max(1);
        row.iter_mut().filter(|_| common > 1).for_each(|value| *value /= common);
    }
    Some(row)
}
