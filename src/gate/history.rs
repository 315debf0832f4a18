//! An earlier version of a project: a folder, or a git revision unpacked into a temporary one.

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::Request;
use crate::model::{self, Model, Task, builtin};
use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// How git marks a symbolic link.
const LINK_MODE: &str = "120000";
const ENDINGS: [&str; 4] = ["tla", "cfg", "csp", "toml"];

pub(crate) struct History {
    pub name: String,
    /// The folder of today's project that `root` is the earlier version of.
    present: PathBuf,
    root: PathBuf,
    unpacked: Option<TempDir>,
}

fn absolute(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    // A file that no longer exists still has a folder that does.
    let by_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.is_dir().then(|| path.canonicalize().ok()).flatten().or_else(by_folder).unwrap_or(path)
}

fn git(folder: &Path, words: &[&str]) -> io::Result<Vec<u8>> {
    let output = Command::new("git").arg("-C").arg(folder).args(words).output()?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    Err(io::Error::other(String::from_utf8_lossy(&output.stderr).lines().next().unwrap_or("git failed").to_string()))
}

impl History {
    /// A folder is taken as the earlier version of `present`; a revision is looked up in the repository around it.
    pub fn open(against: &str, present: &Path) -> Result<History> {
        let present = absolute(present);
        if Path::new(against).is_dir() {
            return Ok(History { name: against.into(), present, root: against.into(), unpacked: None });
        }
        History::unpack(against, &present).map_err(|cause| {
            let help = "in CI, a shallow checkout may lack the revision: fetch it first";
            Diagnostic::new(format!("--against {against} is no folder, and no git revision: {cause}")).help(help).into()
        })
    }

    /// Reads git's objects alone, so neither the working tree nor the index is touched.
    fn unpack(revision: &str, folder: &Path) -> io::Result<History> {
        let line = |words: &[&str]| {
            git(folder, words).map(|bytes| String::from_utf8_lossy(&bytes).trim_end_matches('\n').to_string())
        };
        let top = absolute(Path::new(&line(&["rev-parse", "--show-toplevel"])?));
        let tree = line(&["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{tree}}")])?;
        let unpacked = tempfile::tempdir()?;
        for row in line(&["ls-tree", "-r", "-z", "--full-tree", &tree])?.split('\0') {
            let Some((about, path)) = row.split_once('\t') else { continue };
            let (about, path) = (about.split(' ').collect::<Vec<_>>(), Path::new(path));
            let is_wanted = path.extension().and_then(OsStr::to_str).is_some_and(|ending| ENDINGS.contains(&ending));
            let is_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
            if let [mode, "blob", object] = about[..]
                && is_wanted
                && is_inside
            {
                let mut text = git(&top, &["cat-file", "blob", object])?;
                if mode == LINK_MODE {
                    let target = absolute(&top.join(path).with_file_name(&*String::from_utf8_lossy(&text)));
                    let inside = target.strip_prefix(&top).unwrap_or(&target).display();
                    text = git(&top, &["cat-file", "blob", &format!("{tree}:{inside}")])
                        .or_else(|_| std::fs::read(&target))
                        .unwrap_or_default();
                }
                let file = unpacked.path().join(path);
                std::fs::create_dir_all(file.parent().unwrap_or(unpacked.path()))?;
                std::fs::write(file, text)?;
            }
        }
        Ok(History { name: revision.into(), present: top, root: unpacked.path().into(), unpacked: Some(unpacked) })
    }

    /// The earlier version of a file. One outside the project has none, and stands for itself.
    pub(super) fn locate(&self, path: &Path) -> PathBuf {
        absolute(path).strip_prefix(&self.present).map_or_else(|_| path.into(), |inside| self.root.join(inside))
    }

    /// The same request, of the earlier files. Where the configuration is new, today's is used.
    pub fn request(&self, request: &Request) -> Request {
        let is_builtin = builtin::find(&request.model).is_some();
        let model = if is_builtin {
            request.model.clone()
        } else {
            self.locate(Path::new(&request.model)).display().to_string()
        };
        let earlier_or_same =
            |path: &PathBuf| Some(self.locate(path)).filter(|earlier| earlier.exists()).unwrap_or_else(|| path.clone());
        let (config, include) =
            (request.config.as_ref().map(earlier_or_same), request.include.iter().map(earlier_or_same).collect());
        Request { model, config, include, ..request.clone() }
    }

    /// Loads a request for earlier files, and names them as the user knows them.
    pub fn load(&self, request: &Request) -> Result<(Model, Task)> {
        let (mut model, task) = model::load(request).map_err(|error| self.renamed(error))?;
        model.sources.files.iter_mut().for_each(|file| file.name = self.rename(&file.name));
        Ok((model, task))
    }

    fn rename(&self, text: &str) -> String {
        match self.unpacked {
            Some(_) => text
                .replace(&format!("{}{}", self.root.display(), std::path::MAIN_SEPARATOR), &format!("{}:", self.name)),
            None => text.into(),
        }
    }

    pub(super) fn renamed(&self, error: Error) -> Error {
        let Error::Input(mut all) = error else { return error };
        for diagnostic in &mut all {
            diagnostic.message = format!("in {}, {}", self.name, self.rename(&diagnostic.message));
            diagnostic.position.iter_mut().for_each(|position| position.file = self.rename(&position.file));
        }
        Error::Input(all)
    }

    pub(super) fn lacks(&self, file: &str) -> Diagnostic {
        Diagnostic::new(format!("{} has no {file}, so there is nothing to compare with", self.name))
    }
}
