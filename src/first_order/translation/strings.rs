//! The sequence operators on strings whose text is known. Of their results on other strings nothing is assumed.

use super::Translator;

use super::value::Val;

use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Tag, Term};
use crate::model::Op;

impl Translator<'_> {
    /// The text of the value, if it is a string literal.
    pub(super) fn literal_string(&mut self, value: &Val) -> Option<String> {
        let &Val::Term(term) = value else { return None };
        let text = self.terms.name(term)?.to_string();
        (self.terms.apply(Head::Is(Tag::String), &[term]) == Term::TRUE).then_some(text)
    }

    /// Whether the operator takes strings in place of sequences, and all those operands are literals.
    pub(super) fn takes_literal_strings(&mut self, op: Op, operands: &[Val]) -> bool {
        let count = match op {
            Op::Len | Op::Tail | Op::SubSeq => 1,
            Op::Concat => 2,
            _ => return false,
        };
        operands.iter().take(count).all(|operand| self.literal_string(operand).is_some())
    }

    fn literal_number(&mut self, value: &Val) -> Option<i64> {
        let &Val::Term(term) = value else { return None };
        let number = self.terms.apply(Head::IntOf, &[term]);
        self.terms.as_number(number)
    }

    /// The result of `\o`, `Tail` or `SubSeq`, if the operands are literals on which it is defined.
    pub(super) fn on_literal_strings(&mut self, op: Op, operands: &[Val]) -> Option<Val> {
        let text = match (op, operands) {
            (Op::Concat, [a, b]) => self.literal_string(a)? + &self.literal_string(b)?,
            (Op::Tail, [string]) => self.literal_string(string)?.strip_prefix(|_| true)?.to_string(),
            (Op::SubSeq, [string, first, last]) => {
                let letters: Vec<char> = self.literal_string(string)?.chars().collect();
                match (self.literal_number(first)?, self.literal_number(last)?) {
                    (first, last) if first > last => String::new(),
                    (first, last) => {
                        let skipped = usize::try_from(first).ok()?.checked_sub(1)?;
                        letters.get(skipped..usize::try_from(last).ok()?)?.iter().collect()
                    }
                }
            }
            _ => return None,
        };
        Some(self.literal(&Value::Str(self.model.atom(&text))))
    }
}
