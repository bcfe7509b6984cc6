//! Which input a result came from.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Fault};
use crate::input::place::Place;
use crate::input::{Loaded, Source};

/// What was run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Provenance {
    pub path: PathBuf,
    /// The same path as seen from the result folder, for when both have moved.
    pub relative_path: Option<PathBuf>,
    pub overrides: Vec<String>,
    pub files: Vec<InputFile>,
    #[serde(skip)]
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    /// As seen from the folder that holds the input.
    pub path: PathBuf,
    pub sha256: String,
}

impl Provenance {
    pub fn of(loaded: &Loaded) -> Result<Self, Error> {
        Self::in_place(&loaded.place, &loaded.input, &loaded.overrides, &loaded.sources)
    }

    pub fn new(input: &Path, overrides: &[String], sources: &[Source]) -> Result<Self, Error> {
        Self::in_place(&Place::Disk, input, overrides, sources)
    }

    fn in_place(
        place: &Place,
        input: &Path,
        overrides: &[String],
        sources: &[Source],
    ) -> Result<Self, Error> {
        let resolve = |path: &Path| match place {
            Place::Disk => resolve(path),
            Place::Memory(_) => Ok(path.to_owned()),
        };
        let path = resolve(input)?;
        let home = path.parent().unwrap_or(&path);
        let files = sources.iter().map(|source| {
            let path = relative_path(home, &resolve(&source.path)?);
            Ok(InputFile { path, sha256: source.sha256.clone() })
        });
        let mut files: Vec<InputFile> = files.collect::<Result<_, Error>>()?;
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files.dedup();
        Ok(Self {
            path,
            relative_path: None,
            overrides: overrides.to_vec(),
            files,
            place: place.clone(),
        })
    }
}

/// Results name paths in JSON, which has only Unicode.
pub fn check_is_text(path: &Path) -> Result<(), Fault> {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let message =
        "has a name in its path that is not UTF-8, which a result cannot record; rename it";
    whole.to_str().map(drop).ok_or_else(|| Fault::new(message).in_file(&whole))
}

/// The absolute path. A linked file stays a link, since the paths in it start where the link is.
pub fn resolve(path: &Path) -> Result<PathBuf, Error> {
    let resolved = match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => {
            Path::new(".").join(parent).canonicalize().map(|parent| parent.join(name))
        }
        _ => path.canonicalize(),
    };
    let resolved = resolved.map_err(|error| Fault::new(error.to_string()).in_file(path))?;
    check_is_text(&resolved)?;
    Ok(resolved)
}

/// The way from a folder to a path, both absolute.
pub fn relative_path(folder: &Path, path: &Path) -> PathBuf {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}
