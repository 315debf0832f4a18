//! Writing the module of a proof and its configuration so that nothing is lost: neither the user's edits nor an earlier proof.

use super::output_file::OutputFile;
use crate::base::error::{Diagnostic, Result};
use crate::outcome::Strengthening;
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// How the last line starts. TLA+ ignores what follows the end of a module.
const SEAL: &str = "\\* Checksum, by which indcheck tells whether this file was edited: ";

fn sealed(module: &str) -> String {
    let checksum: String = Sha256::digest(module).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    format!("{module}{SEAL}{checksum}\n")
}

fn is_unedited(text: &str) -> bool {
    text.rsplit_once(SEAL).is_some_and(|(module, _)| sealed(module) == text)
}

pub(super) struct Written {
    /// Where the module went.
    pub path: PathBuf,
    /// Whether its configuration is beside it.
    pub has_configuration: bool,
    pub warnings: Vec<Diagnostic>,
}

/// Writes the module, and beside it the configuration unless the user has one there.
pub(super) fn write(file: &OutputFile, found: &Strengthening, is_proved: bool) -> Result<Written> {
    let (path, warning) = write_module(file, &found.module, is_proved)?;
    let mut written = Written { path, has_configuration: false, warnings: Vec::from_iter(warning) };
    let beside = file.path().with_extension("cfg");
    if written.path != file.path() || !written.path.is_file() {
        return Ok(written);
    }
    if beside.symlink_metadata().is_err() || fs::read_to_string(&beside).is_ok_and(|old| is_unedited(&old)) {
        OutputFile::claim(&beside, false)?.write(&sealed(&found.configuration))?;
        written.has_configuration = true;
    } else {
        let kept =
            Diagnostic::new(format!("{} is left as it was, since it is not as indcheck wrote it", beside.display()));
        written.warnings.push(kept.help(format!("to check the module, have it say `INVARIANT {}`", found.invariant)));
    }
    Ok(written)
}

/// Returns where the module went, and a warning if some text went into another file.
///
/// The file is read now and not when it was claimed, since it may have been edited during the search.
fn write_module(file: &OutputFile, module: &str, is_proved: bool) -> Result<(PathBuf, Option<Diagnostic>)> {
    let (path, new) = (file.path(), sealed(module));
    let failure = |cause: io::Error| Diagnostic::new(format!("cannot write {}: {cause}", path.display()));
    let old = if path.is_file() { fs::read(path).map_err(failure)? } else { Vec::new() };
    let unedited = str::from_utf8(&old).ok().filter(|text| is_unedited(text));
    let is_draft = unedited.is_some_and(|text| text.contains(Strengthening::UNPROVED));
    let note = if old.is_empty() || is_draft || (is_proved && unedited.is_some()) || old == module.as_bytes() {
        None
    } else if is_proved {
        let kept = keep_beside(path, "old", &old).map_err(failure)?;
        Some(format!("{} may have been edited, so its old text is kept in {}", path.display(), kept.display()))
    } else {
        let draft = keep_beside(path, "unproved", new.as_bytes()).map_err(failure)?;
        let note = format!("{} is left as it was, and the unproved lemmas are in {}", path.display(), draft.display());
        return Ok((draft, Some(Diagnostic::new(note))));
    };
    file.write(&new)?;
    Ok((path.into(), note.map(Diagnostic::new)))
}

/// Puts the text into `PATH.ENDING`, or `PATH.ENDING2` and so on, without replacing any file.
fn keep_beside(path: &Path, ending: &str, text: &[u8]) -> io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let beside = path.with_added_extension(if number == 1 { ending.into() } else { format!("{ending}{number}") });
        match File::create_new(&beside) {
            Ok(mut file) => return file.write_all(text).and_then(|()| file.sync_all()).map(|()| beside),
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => return Err(cause),
            Err(_) if beside.is_file() && fs::read(&beside).is_ok_and(|there| there == text) => return Ok(beside),
            Err(_) => number += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unproved_lemmas_replace_only_unproved_lemmas() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("P.tla");
        let (file, read) = (OutputFile::claim(&path, true).unwrap(), |path: &Path| fs::read_to_string(path).unwrap());
        let drafts = ["A", "B"].map(|name| format!("{name} {}\n", Strengthening::UNPROVED));
        for (module, is_proved) in [(&*drafts[0], false), (&drafts[1], false), ("a proof\n", true)] {
            assert_eq!(
                (write_module(&file, module, is_proved), read(&path)),
                (Ok((path.clone(), None)), sealed(module))
            );
        }
        assert!(write_module(&file, &drafts[0], false).unwrap().1.is_some());
        assert_eq!(read(&path), sealed("a proof\n"));
        assert_eq!(read(&folder.path().join("P.tla.unproved")), sealed(&drafts[0]));
    }
}
