//! The batch's folder. It alone says what is finished: there is no journal to fall out of step.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Task;
use crate::analysis::provenance::Provenance;
use crate::analysis::summary::{ROUNDING, Summary, VERSION};
use crate::error::{Error, Fault};
use crate::output::folder::{replace_file, write_error};
use crate::output::result::is_complete;
use crate::system::Status;

/// Marks the folder as a batch's, and is what batches lock.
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
    /// Failures and stops at a limit are tried again.
    pub fn is_finished(&self) -> bool {
        let status = match self {
            Self::Solved(summary) => Some(summary.status),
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

pub fn fingerprint(input: &Provenance) -> String {
    let files = input.files.iter().map(|file| (file.path.to_string_lossy(), &file.sha256));
    digest(&(VERSION, &input.overrides, files.collect::<Vec<_>>()))
}

impl Store {
    /// Takes a new or empty folder, or that of an earlier batch.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let marker = folder.join(MARKER);
        let is_used = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
        if folder.is_file() || is_used && !marker.exists() {
            let message = "is not the folder of a batch; give another place with --out";
            return Err(Fault::new(message).in_file(folder).into());
        }
        fs::create_dir_all(folder).map_err(write_error(folder))?;
        let marker = File::options().read(true).append(true).create(true).open(marker);
        Ok(Self { folder: folder.to_owned(), marker: marker.map_err(write_error(folder))? })
    }

    /// Waits for other batches on the folder. Shards wait only for whole batches.
    pub fn lock(&self, is_shard: bool, on_wait: impl FnOnce()) -> Result<(), Error> {
        let tried = if is_shard { self.marker.try_lock_shared() } else { self.marker.try_lock() };
        let locked = match tried {
            Ok(()) => Ok(()),
            Err(TryLockError::WouldBlock) => {
                on_wait();
                if is_shard { self.marker.lock_shared() } else { self.marker.lock() }
            }
            Err(TryLockError::Error(error)) if error.kind() == ErrorKind::Unsupported => Ok(()),
            Err(TryLockError::Error(error)) => Err(error),
        };
        locked.map_err(write_error(&self.folder))
    }

    pub fn result_folder(&self, task: &Task) -> PathBuf {
        self.folder.join("scenarios").join(&task.variant.name)
    }

    fn note_file(&self, task: &Task) -> PathBuf {
        self.folder.join("failures").join(format!("{}.json", task.variant.name))
    }

    pub fn state(&self, task: &Task, wanted: Wanted) -> State {
        let folder = self.result_folder(task);
        if let Ok(summary) = Summary::read(&folder)
            && summary.version == VERSION
            && fingerprint(&summary.input) == task.fingerprint
            && wanted.accepts(&summary)
            && is_complete(&folder, &summary)
        {
            return State::Solved(Box::new(summary));
        }
        let note = fs::read(self.note_file(task)).ok();
        match note.and_then(|bytes| serde_json::from_slice::<Note>(&bytes).ok()) {
            Some(note) if note.fingerprint == task.fingerprint => State::Ended(note.ending),
            _ => State::Pending,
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
