//! Linear temporal logic.

use super::ast::{Connective, Formula};
use super::lexer::TokenKind;
use super::parser::{Parse, Parser};

/// A binary connective with its precedence.
fn connective(text: &str) -> Option<(Connective, u8)> {
    Some(match text {
        "<->" => (Connective::Equivalent, 0),
        "->" => (Connective::Implies, 1),
        "||" | "\\/" => (Connective::Or, 2),
        "&&" | "/\\" => (Connective::And, 3),
        "U" => (Connective::Until, 4),
        "R" | "V" => (Connective::Release, 4),
        _ => return None,
    })
}

fn binary(connective: Connective, left: Formula, right: Formula) -> Formula {
    Formula::Binary(connective, Box::new(left), Box::new(right))
}

impl Parser<'_> {
    pub fn formula(&mut self) -> Parse<Formula> {
        self.connection(0)
    }

    fn connection(&mut self, loosest: u8) -> Parse<Formula> {
        self.nested(|p| {
            let mut left = p.simple_formula()?;
            while let Some((connective, precedence)) = connective(p.peek()).filter(|found| found.1 >= loosest) {
                p.advance();
                p.deepen()?;
                left = binary(connective, left, p.connection(precedence + 1)?);
            }
            Ok(left)
        })
    }

    fn simple_formula(&mut self) -> Parse<Formula> {
        let (word, next) = (self.peek(), self.ahead(1));
        let operand_follows = next.kind == TokenKind::Word || matches!(next.text, "(" | "!" | "[]" | "<>" | "\"");
        let operand = |p: &mut Self| p.expect(word).and_then(|()| p.nested(Self::simple_formula));
        let atom = |p: &mut Self| Ok(Formula::Atom(Box::new(p.event(Self::sum)?)));
        match word {
            "(" => self.between("(", ")", Self::formula),
            "\"" => self.between("\"", "\"", atom),
            "true" | "false" => Ok(Formula::Constant(self.advance().text == "true")),
            "!" => Ok(Formula::Not(Box::new(operand(self)?))),
            "X" if operand_follows => Ok(Formula::Next(Box::new(operand(self)?))),
            "[]" | "G" if operand_follows => Ok(binary(Connective::Release, Formula::Constant(false), operand(self)?)),
            "<>" | "F" if operand_follows => Ok(binary(Connective::Until, Formula::Constant(true), operand(self)?)),
            _ if self.at_name() => atom(self),
            "[]" | "<>" => operand(self),
            _ => Err(self.expected("a formula")),
        }
    }
}
