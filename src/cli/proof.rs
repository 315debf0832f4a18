//! The flags and files of a proof: its graph, and the module that `prove` writes.

use super::arguments::ProofFlags;
use super::module_file::{self, Written};
use super::output_file::OutputFile;
use crate::base::error::{Diagnostic, Result};
use crate::base::request::Settings;
use crate::outcome::{Conclusion, Outcome, Strengthening, Verdict};
use crate::report;
use std::path::{Path, PathBuf};

pub(super) struct ProofFiles {
    module: Option<OutputFile>,
    graph: Option<OutputFile>,
}

impl ProofFlags {
    /// Claims the files, and asks the engines for what goes into them.
    pub fn claim(&self, settings: &mut Settings, force: bool) -> Result<ProofFiles> {
        settings.proof_graph |= self.graph.is_some();
        settings.unbounded |= self.unbounded;
        settings.resume.clone_from(&self.resume);
        settings.module = self.output.as_deref().map(module_name).transpose()?;
        let claim = |path: &Option<PathBuf>| path.as_ref().map(|path| OutputFile::claim(path, force)).transpose();
        Ok(ProofFiles { module: claim(&self.output)?, graph: claim(&self.graph)? })
    }
}

fn module_name(path: &Path) -> Result<String> {
    let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".tla")).unwrap_or("");
    let is_word = name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_word && name.contains(|letter: char| letter.is_ascii_alphabetic()) {
        return Ok(name.into());
    }
    let refusal = Diagnostic::new(format!("--output {}: a module cannot be named after this file", path.display()));
    Err(refusal.help("use letters, digits and `_`, and end the name with .tla").into())
}

impl ProofFiles {
    /// A file that was asked for and is lost makes the verdict `error`.
    pub fn write(&self, outcome: &mut Outcome) {
        let graph = self.graph.as_ref().zip(outcome.proof_graph.as_ref().map(report::dot));
        if self.graph.is_some() && graph.is_none() && outcome.verdict != Verdict::Error {
            outcome.warnings.push(Diagnostic::new("--graph wrote nothing, since this check has no proof graph"));
        }
        let is_proved = outcome.verdict == Verdict::Holds;
        let mut failures = Vec::from_iter(graph.and_then(|(file, text)| file.write(&text).err()));
        match (&self.module, &outcome.strengthening) {
            (Some(file), Some(found)) => match module_file::write(file, found, is_proved) {
                Ok(written) => {
                    outcome.hints.extend(next_step(&written, found, is_proved, outcome.scope.unbounded));
                    outcome.warnings.extend(written.warnings);
                }
                Err(error) => failures.push(error),
            },
            (None, Some(_)) if !is_proved => {
                outcome.hints.push("To keep these lemmas and go on from them later, add --output FILE.tla.".into())
            }
            _ => {}
        }
        for error in failures {
            (outcome.verdict, outcome.message) = (Conclusion::ERROR, error.diagnostic().message);
            outcome.errors.push(error.diagnostic());
        }
    }
}

/// What can be done with the module that was written.
fn next_step(written: &Written, found: &Strengthening, is_proved: bool, is_unbounded: bool) -> Option<String> {
    if !is_proved {
        return Some(format!("To go on from these lemmas, add --resume {}.", written.path.display()));
    }
    let flags = is_unbounded.then_some("--unbounded").into_iter().chain(found.flags.iter().map(String::as_str));
    let flags: String = flags.map(|flag| format!(" {flag}")).collect();
    written.has_configuration.then(|| format!("To check it again, run `indcheck {}{flags}`.", written.path.display()))
}
