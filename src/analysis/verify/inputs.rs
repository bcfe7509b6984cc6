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
        let is_unchanged = found.as_ref().is_ok_and(|(files, _)| are_same(files, &recorded.files));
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
    for file in &recorded.files {
        let change = if has_path(&files, file) { "has changed" } else { "is no longer read" };
        check.require(is_among(file, &recorded.files, &files), || {
            format!("{} {change}", file.path.display())
        });
    }
    for file in &files {
        if !has_path(&recorded.files, file) && !is_among(file, &files, &recorded.files) {
            check.fail(format!("{} is new", file.path.display()));
        }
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

fn has_path(files: &[InputFile], file: &InputFile) -> bool {
    files.iter().any(|other| other.path == file.path)
}

/// Whether one of the files `own` is unchanged among the `others`. A folder that is linked, or
/// named by an absolute path, lies elsewhere as seen from an input that has moved; so a file whose
/// path only one side has is known by its name.
fn is_among(file: &InputFile, own: &[InputFile], others: &[InputFile]) -> bool {
    let has_moved_to = |other: &InputFile| {
        other.sha256 == file.sha256
            && other.path.file_name() == file.path.file_name()
            && !has_path(own, other)
    };
    others.contains(file) || !has_path(others, file) && others.iter().any(has_moved_to)
}

fn are_same(one: &[InputFile], other: &[InputFile]) -> bool {
    one.iter().all(|file| is_among(file, one, other))
        && other.iter().all(|file| is_among(file, other, one))
}
