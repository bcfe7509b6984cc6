//! Finds a result's inputs again, and tells whether they changed.

use std::path::Path;

use super::Verification;
use crate::analysis::provenance::{InputFile, Provenance};
use crate::analysis::summary::Summary;
use crate::error::{Error, Fault};
use crate::input::{self, Loaded};

/// The input may have moved with the result, or stayed where it was. An unchanged one is preferred.
pub fn reload(folder: &Path, summary: &Summary, audit: &mut Verification) -> Result<Loaded, Error> {
    let recorded = &summary.input;
    let beside = recorded.relative_path.as_ref().map(|path| folder.join(path));
    // Where nothing has moved, messages are clearer with the recorded path.
    let home = |path: &Path| path.parent().and_then(|folder| folder.canonicalize().ok());
    let beside = beside.filter(|path| home(path) != home(&recorded.path));
    let mut first = None;
    for path in beside.iter().chain([&recorded.path]).filter(|path| path.exists()) {
        let found = input::load(path, &recorded.overrides)
            .map_err(|error| with_lost_files(error, path, recorded))
            .and_then(|loaded| Ok((Provenance::of(&loaded)?.files, loaded)));
        let is_unchanged = found.as_ref().is_ok_and(|(files, _)| *files == recorded.files);
        if is_unchanged || first.is_none() {
            first = Some(found);
        }
        if is_unchanged {
            break;
        }
    }
    let message = "the result's input is no longer there, nor has it moved with the result";
    let (files, loaded) = first.ok_or_else(|| Fault::new(message).in_file(&recorded.path))??;

    let check = audit.family("input files");
    let is_among =
        |files: &[InputFile], file: &InputFile| files.iter().any(|at| at.path == file.path);
    for file in &recorded.files {
        let change = if is_among(&files, file) { "has changed" } else { "is no longer read" };
        check.require(files.contains(file), || format!("{} {change}", file.path.display()));
    }
    for file in files.iter().filter(|file| !is_among(&recorded.files, file)) {
        check.fail(format!("{} is new", file.path.display()));
    }
    Ok(loaded)
}

/// Names the recorded files that are gone, before the faults that follow from that.
fn with_lost_files(error: Error, input: &Path, recorded: &Provenance) -> Error {
    let Error::Input(faults) = error else { return error };
    let message = "is no longer there, but the result was made from it; put it back, or run again";
    let paths = recorded.files.iter().map(|file| input.with_file_name(&file.path));
    let lost = paths.filter(|path| !path.exists()).map(|path| Fault::new(message).in_file(&path));
    Error::Input(lost.chain(faults).collect())
}
