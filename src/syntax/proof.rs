//! Theorems and their proofs. A proof is checked for form, and nothing of it is kept.

use super::ast::{Expr, Form};
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser};

/// The level around a theorem's own steps, which may start at `<0>`.
const OUTSIDE: i64 = -1;

impl Parser<'_> {
    /// The statement of a theorem.
    pub(super) fn theorem(&mut self) -> Parsed<Expr> {
        let statement = self.statement()?;
        self.in_proof = true;
        self.proof(OUTSIDE)?;
        self.in_proof = false;
        Ok(statement)
    }

    fn statement(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        if self.ahead(1).is("::") && self.ahead(2).is("ASSUME") {
            self.identifier()?;
            self.bump();
        }
        if !self.eat("ASSUME") {
            return self.expression();
        }
        self.list(|parser| parser.nested(Self::hypothesis))?;
        self.expect("PROVE")?;
        self.expression()?;
        Ok(Expr { form: Form::Unsupported("ASSUME ... PROVE is not a formula"), span: self.since(start) })
    }

    fn hypothesis(&mut self) -> Parsed<()> {
        let new = self.eat("NEW");
        let level = ["CONSTANT", "VARIABLE", "STATE", "ACTION", "TEMPORAL"].iter().any(|level| self.eat(level));
        if !new && !level {
            return self.statement().map(drop);
        }
        self.declaration()?;
        if self.eat("\\in") {
            self.expression()?;
        }
        Ok(())
    }

    /// The proof, if there is one, of a statement at level `outer`.
    fn proof(&mut self, outer: i64) -> Parsed<()> {
        let announced = self.eat("PROOF");
        if self.eat("OBVIOUS") || self.eat("OMITTED") {
            return Ok(());
        }
        if self.eat("BY") {
            return self.facts();
        }
        let opens = announced || outer == OUTSIDE || self.text(self.token(0)).starts_with("<+>");
        match self.step_level(outer.saturating_add(opens.into())) {
            Some(level) if level > outer => self.nested(|parser| parser.steps(level)),
            _ if announced => Err(self.expected("a proof")),
            _ => Ok(()),
        }
    }

    /// The level of the step that comes next, where `<*>` and `<+>` mean `implied`.
    fn step_level(&self, implied: i64) -> Option<i64> {
        let text = (self.peek() == TokenKind::Step).then(|| self.text(self.token(0)))?;
        match text[1..].split('>').next()? {
            "*" | "+" => Some(implied),
            digits => digits.parse().ok(),
        }
    }

    fn steps(&mut self, level: i64) -> Parsed<()> {
        loop {
            if self.step_level(level) != Some(level) {
                return Err(self.expected(&format!("a step of level {level}, up to its QED")));
            }
            self.bump();
            if self.eat("QED") {
                return self.proof(level);
            }
            self.step()?;
            self.proof(level)?;
        }
    }

    fn step(&mut self) -> Parsed<()> {
        if self.eat("USE") || self.eat("HIDE") {
            self.facts()?;
        } else if self.is("INSTANCE") {
            self.instance()?;
        } else if self.eat("DEFINE") || self.at_definition() {
            self.definition()?;
            while self.at_definition() {
                self.definition()?;
            }
        } else if self.eat("WITNESS") {
            self.list(Self::expression)?;
        } else if self.eat("TAKE") {
            self.list(Self::bound)?;
        } else if self.eat("PICK") {
            self.list(Self::bound)?;
            self.expect(":")?;
            self.expression()?;
        } else {
            if matches!(self.peek(), TokenKind::Mark("HAVE" | "CASE" | "SUFFICES")) {
                self.bump();
            }
            self.statement()?;
        }
        Ok(())
    }

    /// What follows BY, USE or HIDE.
    pub(super) fn facts(&mut self) -> Parsed<()> {
        self.eat("ONLY");
        if !self.is("DEF") {
            self.list(|parser| {
                if parser.eat("MODULE") { parser.identifier().map(drop) } else { parser.expression().map(drop) }
            })?;
        }
        if self.eat("DEF") {
            self.list(|parser| {
                parser.eat("MODULE");
                if parser.peek() == TokenKind::Identifier {
                    parser.primary().map(drop)
                } else {
                    parser.name_or_operator().map(drop)
                }
            })?;
        }
        Ok(())
    }
}
