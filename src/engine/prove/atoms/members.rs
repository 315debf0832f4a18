//! Describing a member of a set or an item of a sequence: by its whole form, or by tests of some of its fields, which
//! may lie deep inside it.

use super::classes::{Class, Part};
use super::structural::{MOST_LITERALS, MOST_NUMBERS, are_numbers, parts};
use super::{AtomCollector, MOST_INSTANCES, Tier, Values};
use crate::base::value::{Value, field_name};
use crate::model::{Expr, Kind, Op};
use std::collections::BTreeMap;

/// How many forms of one tuple or record are written out, and how many of its fields are combined.
const MOST_FORMS: usize = 32;
const MOST_FIELDS: usize = 9;

/// The values at each key.
type Columns = BTreeMap<Value, Values>;

/// Tests of one record that hold together. The first ones make the others defined.
pub(super) struct Pattern {
    pub tests: Vec<Expr>,
    pub tier: Tier,
    /// Whether the whole record could be written instead.
    pub has_whole: bool,
}

/// The ways to test one field.
#[derive(Clone)]
struct Field {
    tests: Vec<Expr>,
    /// Whether it is tested for a member or an item, and not for its whole value.
    is_collection: bool,
}

/// The fields of one kind of record.
#[derive(Default)]
struct Fields {
    tags: Vec<Expr>,
    own: Vec<Field>,
    /// The fields that hold a member of a sort, each with that sort.
    keys: Vec<(Expr, usize)>,
    /// The functions over a sort, each with that sort and its values.
    functions: Vec<(Expr, usize, Values)>,
    /// How many values the record can have, if all its fields are plain.
    size: Option<usize>,
}

/// Also whether all the functions have the same domain.
pub(super) fn columns(functions: &Values) -> (Columns, bool) {
    let (mut columns, mut least) = (Columns::new(), usize::MAX);
    for pairs in functions.iter().filter_map(Value::pairs) {
        least = least.min(pairs.len());
        pairs.into_iter().for_each(|(key, value)| _ = columns.entry(key).or_default().insert(value));
    }
    let is_total = least == columns.len();
    (columns, is_total)
}

pub(super) fn are_records(values: &Values) -> bool {
    let is_record =
        |value: &Value| matches!(value, Value::Fun(pairs) if pairs.iter().all(|pair| field_name(&pair.0).is_some()));
    !values.is_empty() && values.iter().all(is_record)
}

impl AtomCollector<'_> {
    /// Expressions over new parameters that together can take the values. A special value joins a sort where it can.
    pub fn forms(&mut self, class: Class, values: &Values) -> Vec<Expr> {
        let (mut sorts, mut rest) = self.sorts_for(class, values);
        if let [sort] = &mut sorts[..]
            && let Some(padded) = self.padded(*sort, &rest)
        {
            (*sort, rest) = (padded, Values::new());
        }
        self.forms_in(class, &sorts, &rest, Self::forms)
    }

    /// As [`AtomCollector::forms`], with sorts that have no other value, as the domain of a function needs them.
    pub fn exact_forms(&mut self, class: Class, values: &Values) -> Vec<Expr> {
        let (mut rest, mut sorts) = (values.clone(), Vec::new());
        while let Some(sort) = self.sorts.best_for(class, &rest, false) {
            rest.retain(|value| !self.sorts.all[sort].contains(value));
            sorts.push(sort);
        }
        self.forms_in(class, &sorts, &rest, Self::exact_forms)
    }

    fn forms_in(
        &mut self,
        class: Class,
        sorts: &[usize],
        rest: &Values,
        inner: fn(&mut Self, Class, &Values) -> Vec<Expr>,
    ) -> Vec<Expr> {
        let mut forms: Vec<Expr> = sorts.iter().map(|&sort| self.parameter(sort)).collect();
        forms.extend(self.literals(rest));
        for columns in self.kinds(rest) {
            let is_record = columns.keys().all(|key| field_name(key).is_some());
            if !is_record && !columns.keys().zip(1..).all(|(key, index)| *key == Value::Int(index)) {
                continue;
            }
            let mut options = Vec::new();
            for (key, values) in &columns {
                let class = self.sorts.classes.part(class, Part::Field(key.clone()));
                let is_plain = values.iter().all(|value| !matches!(value, Value::Set(_)));
                options.push(if is_plain { inner(self, class, values) } else { Vec::new() });
            }
            for fields in combinations(&options) {
                forms.push(self.add(match is_record {
                    true => Kind::Record(columns.keys().cloned().zip(fields).collect()),
                    false => Kind::Op(Op::Tuple, fields),
                }));
            }
        }
        forms
    }

    /// Those of the values that have no parts, written out.
    pub fn literals(&mut self, values: &Values) -> Vec<Expr> {
        let most = if are_numbers(values) && values.len() > MOST_NUMBERS { 1 } else { MOST_LITERALS };
        values.iter().filter(|value| parts(value).is_empty()).filter_map(|value| self.spelt(value)).take(most).collect()
    }

    /// The functions among the values, grouped by their keys and their tags.
    fn kinds(&self, values: &Values) -> Vec<Columns> {
        let is_tag =
            |value: &&Value| matches!(value, Value::Str(_)) && !self.sorts.all.iter().any(|sort| sort.contains(value));
        let mut kinds = BTreeMap::<_, Columns>::new();
        for pairs in values.iter().filter_map(Value::pairs).filter(|pairs| !pairs.is_empty()) {
            let kind: Vec<_> =
                pairs.iter().map(|(key, value)| (key.clone(), Some(value).filter(is_tag).cloned())).collect();
            let columns = kinds.entry(kind).or_default();
            pairs.into_iter().for_each(|(key, value)| _ = columns.entry(key).or_default().insert(value));
        }
        kinds.into_values().take(MOST_LITERALS).collect()
    }

    /// The formulas that say something of an item with these values.
    pub fn tests(&mut self, item: Expr, values: &Values) -> Vec<(Expr, Tier)> {
        let (class, mut tests) = (self.class_of(item), Vec::new());
        for form in self.forms(class, values) {
            tests.push((self.op(Op::Eq, [item, form]), Tier::Plain));
            if are_numbers(values) && matches!(self.model.kind(form), Kind::Local(..)) {
                tests.extend([[item, form], [form, item]].map(|sides| (self.op(Op::Less, sides), Tier::Compound)));
            }
        }
        for pattern in self.patterns(item, values) {
            let tier = if pattern.tests.len() == 1 { Tier::Plain } else { pattern.tier };
            tests.push((self.add(Kind::Op(Op::And, pattern.tests)), tier));
        }
        tests
    }

    /// Tests of the tags and of a few other fields of `record`.
    pub fn patterns(&mut self, record: Expr, values: &Values) -> Vec<Pattern> {
        let mut found = Vec::new();
        for columns in
            self.kinds(values).into_iter().filter(|columns| columns.keys().all(|key| field_name(key).is_some()))
        {
            let mut fields = Fields { size: Some(1), ..Fields::default() };
            self.add_fields(record, &columns, &mut fields);
            let has_whole = fields.size.is_some_and(|size| size <= MOST_INSTANCES);
            let mut add = |groups: &[&[Field]], most: usize, tier: Tier| {
                let (all, required) = (groups.concat(), groups[1..].concat().len());
                let count = all.len().min(MOST_FIELDS);
                for subset in (0..1usize << count).filter(|subset| subset.count_ones() as usize <= most) {
                    let chosen: Vec<&Field> =
                        (0..count).filter(|at| subset >> at & 1 == 1).map(|at| &all[at]).collect();
                    let is_rare = chosen.len() > 2 && chosen.iter().any(|field| field.is_collection);
                    let tier = if is_rare { Tier::Compound } else { tier };
                    let options: Vec<Vec<Expr>> = chosen.iter().map(|field| field.tests.clone()).collect();
                    let tests = combinations(&options).into_iter().map(|tests| [&fields.tags[..], &tests].concat());
                    let is_new = required == 0 || subset >> groups[0].len() != 0;
                    found.extend(tests.filter(|tests| is_new && !tests.is_empty()).map(|tests| Pattern {
                        tests,
                        tier,
                        has_whole,
                    }));
                }
            };
            match has_whole {
                true => add(&[&fields.own], fields.own.len().saturating_sub(1).min(3), Tier::Derived),
                false => add(&[&fields.own], 4, Tier::Plain),
            }
            // What a message says of its own sender or receiver matters more often than what it says of any node.
            for (function, sort, values) in &fields.functions {
                let named = fields.keys.iter().filter(|key| key.1 == *sort);
                let mut keys: Vec<_> = named.map(|key| (key.0, Tier::Plain)).collect();
                keys.push((self.parameter(*sort), if keys.is_empty() { Tier::Plain } else { Tier::Compound }));
                for (key, tier) in keys {
                    let (mut inner, part) = (Fields::default(), self.op(Op::Apply, [*function, key]));
                    self.add_field(part, values, &mut inner);
                    add(&[&fields.own, &inner.own], 4, tier);
                }
            }
        }
        found
    }

    fn add_fields(&mut self, record: Expr, columns: &Columns, fields: &mut Fields) {
        for (key, values) in columns {
            let key = self.literal(key.clone());
            let field = self.op(Op::Apply, [record, key]);
            self.add_field(field, values, fields);
        }
    }

    fn add_field(&mut self, field: Expr, values: &Values, fields: &mut Fields) {
        let (class, (columns, is_total)) = (self.class_of(field), columns(values));
        let inner: Values = values.iter().flat_map(parts).collect();
        if values.iter().all(|value| matches!(value, Value::Set(_))) {
            let class = self.sorts.classes.part(class, Part::Member);
            let tests = self.forms(class, &inner).into_iter().map(|member| self.op(Op::In, [member, field])).collect();
            fields.own.push(Field { tests, is_collection: true });
            fields.size = None;
        } else if values.iter().all(|value| matches!(value, Value::Fun(_) | Value::Seq(_))) {
            let (class, keys) = (self.sorts.classes.part(class, Part::Key), columns.keys().cloned().collect());
            match self.sorts.best_for(class, &keys, false).filter(|&sort| self.sorts.all[sort].members.iter().eq(&keys))
            {
                Some(sort) if is_total => fields.functions.push((field, sort, inner)),
                _ if is_total => return self.add_fields(field, &columns, fields),
                _ if values.iter().all(|value| matches!(value, Value::Seq(_))) => {
                    let indices = self.indices(class, keys.len());
                    let (index, domain) = (self.parameter(indices), self.op(Op::Domain, [field]));
                    let (is_there, item) = (self.op(Op::In, [index, domain]), self.op(Op::Apply, [field, index]));
                    let plain = self.tests(item, &inner).into_iter().filter(|test| test.1 == Tier::Plain);
                    let tests = plain.map(|test| self.op(Op::And, [is_there, test.0])).chain([is_there]).collect();
                    fields.own.push(Field { tests, is_collection: true });
                }
                _ => {}
            }
            fields.size = None;
        } else {
            let forms = self.forms(class, values);
            let tests: Vec<Expr> = forms.iter().map(|&form| self.op(Op::Eq, [field, form])).collect();
            match forms.iter().map(|&form| self.model.kind(form)).collect::<Vec<_>>()[..] {
                [Kind::Literal(Value::Str(_))] => return fields.tags.extend(tests),
                [Kind::Local(local, _)] => fields.keys.extend(self.sort_of.get(local).map(|&sort| (field, sort))),
                [] => fields.size = None,
                _ => {}
            }
            fields.size = fields.size.map(|size| size.saturating_mul(values.len()));
            fields.own.push(Field { tests, is_collection: false });
        }
    }
}

/// The first ways to take one of each.
fn combinations(options: &[Vec<Expr>]) -> Vec<Vec<Expr>> {
    options.iter().fold(vec![Vec::new()], |prefixes, options| {
        let longer =
            prefixes.iter().flat_map(|prefix| options.iter().map(move |option| [&prefix[..], &[*option]].concat()));
        longer.take(MOST_FORMS).collect()
    })
}
