//! A first project file, from the models in a folder.

use crate::base::error::{Diagnostic, Result};
use crate::base::request::Request;
use crate::{csp, model};
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Where a configuration names no invariant, the first of these that the model defines is taken.
const USUAL_NAMES: [&str; 6] = ["IndInv", "Inv", "Invariant", "Safety", "TypeOK", "TypeInvariant"];
const DEEPEST_FOLDER: usize = 8;

/// The text of the file, and how many checks it has. Paths are relative to the current folder.
pub(crate) fn first_manifest() -> Result<(String, usize)> {
    let mut files = Vec::new();
    gather(Path::new(""), 0, &mut files);
    let with_ending =
        |ending: &'static str| files.iter().filter(move |file| file.extension().is_some_and(|own| own == ending));
    let mut checks: Vec<Request> = with_ending("csp").filter_map(|file| checkable(file, None)).collect();
    for module in with_ending("tla").filter(|module| module.with_extension("cfg").is_file()) {
        checks.extend(checkable(module, None));
    }
    for config in with_ending("cfg").filter(|config| !config.with_extension("tla").is_file()) {
        let mut beside = with_ending("tla").filter(|module| module.parent() == config.parent());
        checks.extend(beside.find_map(|module| checkable(module, Some(config))));
    }
    for module in
        with_ending("tla").filter(|module| with_ending("cfg").all(|config| config.parent() != module.parent()))
    {
        checks.extend(checkable(module, None));
    }
    if checks.is_empty() {
        let help = "a model needs a value for each constant, and an INVARIANT line or a definition named Inv";
        return Err(Diagnostic::new("no model that can be checked was found in this folder").help(help).into());
    }
    let mut text = String::from("# The checks that `indcheck gate` runs.\nversion = 1\n");
    let quoted = |text: &str| toml::Value::from(text.replace(std::path::MAIN_SEPARATOR, "/"));
    for check in &checks {
        let config = check.config.as_ref().map(|config| config.display().to_string());
        let name = config.as_ref().unwrap_or(&check.model).trim_end_matches(".cfg").trim_end_matches(".tla");
        let _ = write!(text, "\n[[check]]\nname = {}\nmodel = {}\n", quoted(name), quoted(&check.model));
        text.extend(config.iter().map(|config| format!("config = {}\n", quoted(config))));
        text.extend(check.invariants.iter().map(|invariant| format!("invariants = [{}]\n", quoted(invariant))));
    }
    Ok((text, checks.len()))
}

fn gather(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) {
    let names = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut names: Vec<_> = names
        .filter(|name| !name.to_string_lossy().starts_with('.') && name != "target" && name != "node_modules")
        .collect();
    names.sort();
    for path in names.iter().map(|name| folder.join(name)) {
        if path.is_file() {
            files.push(path);
        } else if depth < DEEPEST_FOLDER && !path.is_symlink() {
            gather(&path, depth + 1, files);
        }
    }
}

fn checkable(file: &Path, config: Option<&PathBuf>) -> Option<Request> {
    let mut request = Request { model: file.display().to_string(), config: config.cloned(), ..Request::default() };
    if csp::is_csp(&request.model) {
        return csp::outline(&request).ok().filter(|outline| !outline.properties.is_empty()).map(|_| request);
    }
    let (outline, (_, task)) = (model::outline(&request).ok()?, model::load(&request).ok()?);
    if task.invariant.is_empty() && task.always.is_empty() && task.steps.is_empty() {
        request
            .invariants
            .push(USUAL_NAMES.iter().find(|name| outline.invariants.iter().any(|own| own == *name))?.to_string());
    }
    outline.constants.iter().all(|constant| constant.1.is_some()).then_some(request)
}
