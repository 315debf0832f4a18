//! Z3 and cvc5 as programs. Any reply but the expected one ends the session.

use super::Answer;
use super::conversation::{Assumption, Session};
use super::dialect::Dialect;
use super::dialect::Logic;
use super::process::{Heard, Process};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use std::process::Command;
use std::time::{Duration, Instant};

/// Echoed after every request, so that a reply cannot be taken for that of another.
const END: &str = "end-of-reply";
const LONGEST_REPLY: usize = 1 << 27;
/// How long a solver may take over a request that needs no search.
const PROMPT: Duration = Duration::from_secs(20);
/// A solver that does fewer steps than this in a second has stopped counting them. On an idle machine Z3 does
/// about a million, so this leaves room for a busy one.
const SLOWEST_PACE: u32 = 20_000;

pub(super) struct Program {
    process: Process,
    dialect: Dialect,
    budget: Budget,
    /// Whether [`Session::forget`] has opened a scope.
    has_scope: bool,
}

impl Program {
    /// Starts the first candidate that is recent enough.
    pub fn start(dialect: Dialect, logic: Logic, budget: &Budget) -> Result<Program> {
        let mut obstacle = None;
        for path in dialect.candidates() {
            let mut command = Command::new(&path);
            command.args(dialect.arguments(budget));
            let mut program = match Process::spawn(command) {
                Ok(process) => Program { process, dialect, budget: budget.clone(), has_scope: false },
                Err(cause) => {
                    obstacle.get_or_insert(format!("cannot run {}: {cause}", path.display()));
                    continue;
                }
            };
            let ((major, minor), oldest) = (program.version()?, dialect.oldest_version());
            if (major, minor) >= oldest {
                program.add(&dialect.preamble(logic))?;
                return Ok(program);
            }
            let needed = format!("{}.{} or later is needed", oldest.0, oldest.1);
            obstacle.get_or_insert(format!("{} is version {major}.{minor}, and {needed}", path.display()));
        }
        let obstacle = obstacle.unwrap_or_else(|| format!("this check needs {}, which was not found", dialect.name()));
        Err(Diagnostic::new(obstacle).help(dialect.how_to_install()).into())
    }

    fn version(&self) -> Result<(u32, u32)> {
        let reply = self.ask("(get-info :version)")?;
        let number = reply.strip_prefix("(:version \"").and_then(|text| {
            let mut parts = text.split(['.', '"']).map(str::parse);
            Some((parts.next()?.ok()?, parts.next()?.ok()?))
        });
        number.ok_or_else(|| self.rubbish(&reply))
    }

    fn fault(&self, what: &str) -> Error {
        Error::GaveUp(Diagnostic::new(format!("the solver {} {what}", self.dialect.name())))
    }

    fn rubbish(&self, reply: &str) -> Error {
        self.fault(&format!("gave the unexpected reply {:?}", reply.chars().take(200).collect::<String>()))
    }

    fn ask(&self, request: &str) -> Result<String> {
        self.ask_within(request, Some(PROMPT))
    }

    /// All that the solver has printed since the last request.
    fn ask_within(&self, request: &str, time: Option<Duration>) -> Result<String> {
        self.process.say(format!("{request}\n(echo \"{END}\")\n"));
        let (deadline, mut reply) = (time.map(|time| Instant::now() + time), String::new());
        loop {
            match self.process.listen(deadline, &self.budget)? {
                Heard::Line(line) if line.trim().trim_matches('"') == END => return Ok(reply.trim().into()),
                Heard::Line(line) if reply.len() < LONGEST_REPLY => reply += &line,
                Heard::End if reply.is_empty() => return Err(self.fault("ended without an answer")),
                Heard::Nothing if reply.is_empty() => return Err(self.fault("does not answer")),
                _ => return Err(self.rubbish(&reply)),
            }
        }
    }

    /// `read` takes the words of one value.
    fn read_values<T>(&self, names: &[String], read: impl Fn(&mut Words<'_>) -> Option<T>) -> Result<Vec<T>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.ask_within(&format!("(get-value ({}))", names.join(" ")), None)?;
        let mut words = words(&reply);
        let values = names.iter().map(|name| if words.next()? == name { read(&mut words) } else { None });
        values.collect::<Option<_>>().ok_or_else(|| self.rubbish(&reply))
    }
}

type Words<'a> = dyn Iterator<Item = &'a str> + 'a;

pub(super) fn words(reply: &str) -> impl Iterator<Item = &str> {
    reply.split(|c: char| c.is_whitespace() || c == '(' || c == ')').filter(|word| !word.is_empty())
}

/// The words of each `value` in a reply of the form `((term value) ...)`.
fn second_parts(reply: &str) -> Vec<String> {
    let (mut values, mut depth, mut start) = (Vec::new(), 0, None);
    for (at, byte) in reply.bytes().enumerate() {
        match (byte, depth) {
            (b'(', _) => depth += 1,
            (b')', 2) => {
                values.extend(start.take().map(|start| words(&reply[start..at]).collect::<Vec<_>>().join(" ")));
                depth -= 1;
            }
            (b')', _) => depth -= 1,
            (b' ' | b'\n', 2) => start = start.or(Some(at)),
            _ => {}
        }
    }
    values
}

impl Session for Program {
    fn add(&mut self, commands: &str) -> Result<()> {
        self.process.say(commands.into());
        self.budget.spend(commands.len() as u64)
    }

    fn check(&mut self, assumptions: &[Assumption], steps: Option<u32>) -> Result<Answer> {
        let literal = |(name, truth): &Assumption| if *truth { name.clone() } else { format!("(not {name})") };
        let query = match assumptions {
            [] => "(check-sat)".into(),
            _ => format!("(check-sat-assuming ({}))", assumptions.iter().map(literal).collect::<Vec<_>>().join(" ")),
        };

        let limit = |steps: u32| format!("(set-option :reproducible-resource-limit {steps})");
        // Reading a large formula takes time that is no part of the search.
        let time = steps.map(|steps| PROMPT * 3 + Duration::from_secs((steps / SLOWEST_PACE).into()));
        match self.ask_within(&format!("{}\n{query}\n{}", limit(steps.unwrap_or(0)), limit(0)), time)?.as_str() {
            "sat" => Ok(Answer::Satisfiable),
            "unsat" => Ok(Answer::Unsatisfiable),
            "unknown" => Ok(Answer::Undecided),
            // Z3's words when the limit falls while it is still simplifying.
            reply
                if reply.starts_with("(error") && ["resource limit", "canceled"].iter().any(|s| reply.contains(s)) =>
            {
                Ok(Answer::Undecided)
            }
            reply => Err(self.rubbish(reply)),
        }
    }

    fn truths(&mut self, names: &[String]) -> Result<Vec<bool>> {
        self.read_values(names, |words| words.next()?.parse().ok())
    }

    fn numbers(&mut self, names: &[String]) -> Result<Vec<i128>> {
        self.read_values(names, |words| match words.next()? {
            "-" => words.next()?.parse::<i128>().ok()?.checked_neg(),
            digits => digits.parse().ok(),
        })
    }

    fn values(&mut self, names: &[&str]) -> Result<Vec<String>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.ask_within(&format!("(get-value ({}))", names.join(" ")), None)?;
        Some(second_parts(&reply)).filter(|values| values.len() == names.len()).ok_or_else(|| self.rubbish(&reply))
    }

    fn forget(&mut self) -> Result<()> {
        let has_scope = std::mem::replace(&mut self.has_scope, true);
        self.add(if has_scope { "(pop 1)\n(push 1)\n" } else { "(push 1)\n" })
    }

    fn core(&mut self, assumptions: &[Assumption]) -> Result<Vec<bool>> {
        let reply = self.ask("(get-unsat-assumptions)")?;
        if !reply.starts_with('(') || reply.starts_with("(error") {
            return Err(self.rubbish(&reply));
        }
        let (mut core, mut truth) = (Vec::new(), true);
        for word in words(&reply) {
            if word != "not" {
                core.push((word.to_string(), truth));
            }
            truth = word != "not";
        }
        Ok(assumptions.iter().map(|assumption| core.contains(assumption)).collect())
    }
}
