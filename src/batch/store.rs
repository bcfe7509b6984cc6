//! The batch's folder. It alone says what is finished: there is no journal to fall out of step.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Task;
use crate::analysis::provenance::{self, Provenance};
use crate::analysis::summary::{self, FORMAT, PROGRAM, ROUNDING, Summary, VERSION};
use crate::error::{Error, Fault};
use crate::output::folder::{replace_file, write_error};
use crate::output::lock::Lock;
use crate::output::result::is_complete;
use crate::system::Status;

/// Marks the folder as a batch's, gives its format in JSON, and is what batches lock. An empty one
/// means format 1.
const MARKER: &str = ".gridplan-batch";

pub struct Store {
    pub folder: PathBuf,
    marker: File,
}

/// How a scenario ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ending {
    /// `None` if it failed.
    pub status: Option<Status>,
    pub reason: String,
}

impl Ending {
    pub fn failed(reason: impl ToString) -> Self {
        Self { status: None, reason: reason.to_string() }
    }

    pub fn status_name(&self) -> &'static str {
        self.status.map_or("failed", Status::name)
    }
}

/// An ending that left no result folder.
#[derive(Serialize, Deserialize)]
struct Note {
    fingerprint: String,
    #[serde(flatten)]
    ending: Ending,
}

/// What the folder holds for a scenario as its inputs are now.
pub enum State {
    Solved(Box<Summary>),
    Ended(Ending),
    Pending,
}

/// What a finished result must offer.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub hourly: bool,
    pub gap: Option<f64>,
}

impl State {
    /// Failures and stops at a limit are tried again, and so is what another version solved.
    pub fn is_finished(&self) -> bool {
        let status = match self {
            Self::Solved(summary) => (summary.version == VERSION).then_some(summary.status),
            Self::Ended(ending) => ending.status,
            Self::Pending => None,
        };
        status.is_some_and(|status| status != Status::Limit)
    }
}

impl Wanted {
    fn accepts(self, summary: &Summary) -> bool {
        let target = self.gap.unwrap_or(summary.default_gap());
        let is_close = summary.target_gap.is_some_and(|proven| proven <= target)
            || summary.gap.is_some_and(|gap| gap <= target + ROUNDING);
        summary.objective.is_none()
            || (summary.has_hourly_tables || !self.hourly)
                && (is_close || summary.status == Status::Limit)
    }
}

pub fn digest(value: &impl Serialize) -> String {
    let hash = Sha256::digest(serde_json::to_vec(value).unwrap_or_default());
    hash.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Of these inputs in the hands of this version.
pub fn fingerprint(input: &Provenance) -> String {
    let files = input.files.iter().map(|file| (file.path.to_string_lossy(), &file.sha256));
    digest(&(VERSION, &input.overrides, files.collect::<Vec<_>>()))
}

fn result_folder(batch: &Path, task: &Task) -> PathBuf {
    batch.join("scenarios").join(&task.variant.name)
}

/// Opens the marker, and fills a new one. Shards that start at once write the same bytes.
fn mark(path: &Path) -> std::io::Result<File> {
    let marker = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    if marker.metadata()?.len() == 0 {
        let stamp = serde_json::json!({ "format": FORMAT, "program": PROGRAM });
        (&marker).write_all(format!("{stamp}\n").as_bytes())?;
    }
    Ok(marker)
}

impl Store {
    /// Takes a new or empty folder, or that of an earlier batch. Refuses one that has a newer
    /// format, itself or in the result of any task.
    pub fn open(folder: &Path, tasks: &[Task]) -> Result<Self, Error> {
        provenance::check_is_text(folder)?;
        let marker = folder.join(MARKER);
        summary::refuse_newer(&marker)?;
        for place in tasks.iter().map(|task| result_folder(folder, task)).chain([folder.to_owned()])
        {
            summary::refuse_newer(&place.join(summary::FILE))?;
        }
        let is_used = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
        if folder.is_file() || is_used && !marker.exists() {
            let message = "is not the folder of a batch; give another place with --out";
            return Err(Fault::new(message).in_file(folder).into());
        }
        fs::create_dir_all(folder).map_err(write_error(folder))?;
        Ok(Self { folder: folder.to_owned(), marker: mark(&marker).map_err(write_error(folder))? })
    }

    /// Waits for other batches on the folder. Shards wait only for whole batches.
    pub fn lock(&self, is_shard: bool, on_wait: impl FnOnce()) -> Result<Lock, Error> {
        let acquire = |marker| Lock::acquire(marker, &self.folder, is_shard, on_wait);
        self.marker.try_clone().and_then(acquire).map_err(write_error(&self.folder))
    }

    pub fn result_folder(&self, task: &Task) -> PathBuf {
        result_folder(&self.folder, task)
    }

    fn note_file(&self, task: &Task) -> PathBuf {
        self.folder.join("failures").join(format!("{}.json", task.variant.name))
    }

    /// A result of another version counts until this one has run the scenario.
    pub fn state(&self, task: &Task, wanted: Wanted) -> State {
        let folder = self.result_folder(task);
        let summary = Summary::read(&folder).ok().filter(|summary| {
            fingerprint(&summary.input) == task.fingerprint
                && wanted.accepts(summary)
                && is_complete(&folder, summary)
        });
        let note = fs::read(self.note_file(task)).ok();
        let note = note.and_then(|bytes| serde_json::from_slice::<Note>(&bytes).ok());
        match (summary, note.filter(|note| note.fingerprint == task.fingerprint)) {
            (Some(summary), note) if summary.version == VERSION || note.is_none() => {
                State::Solved(Box::new(summary))
            }
            (_, Some(note)) => State::Ended(note.ending),
            (_, None) => State::Pending,
        }
    }

    /// Keeps an ending that has no result folder to speak for it, or clears the last such.
    pub fn note(&self, task: &Task, ending: Option<&Ending>) -> Result<(), Error> {
        let path = self.note_file(task);
        let Some(ending) = ending.cloned() else {
            return match fs::remove_file(&path) {
                Err(error) if error.kind() != ErrorKind::NotFound => Err(write_error(&path)(error)),
                _ => Ok(()),
            };
        };
        fs::create_dir_all(self.folder.join("failures")).map_err(write_error(&path))?;
        let note = Note { fingerprint: task.fingerprint.clone(), ending };
        replace_file(&path, |mut file| file.write_all(&serde_json::to_vec_pretty(&note)?))
    }
}
