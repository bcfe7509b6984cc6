//! A file's bytes, read once and within the size limit.

use std::cell::Cell;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use sha2::{Digest, Sha256};

use super::{Source, limits};
use crate::error::Fault;

#[derive(Clone, Debug)]
pub struct File {
    pub path: PathBuf,
    pub bytes: Bytes,
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Fault> {
        Self::read_at_most(path, limits::FILE_BYTES)
    }

    pub fn read_at_most(path: &Path, limit: u64) -> Result<Self, Fault> {
        let unreadable = unreadable(path);
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > limit {
            return Err(too_large(path, limit));
        }
        // A pipe has no size to ask for, so the reading is limited as well.
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
        Self::of(path, bytes.into(), limit)
    }

    pub fn of(path: &Path, bytes: Bytes, limit: u64) -> Result<Self, Fault> {
        if bytes.len() as u64 > limit {
            return Err(too_large(path, limit));
        }
        Ok(Self { path: path.to_owned(), bytes })
    }

    pub fn source(&self) -> Source {
        source(&self.path, Sha256::new_with_prefix(&self.bytes))
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(message).in_file(&self.path)
    }

    /// Runs a library's decoder of a binary format. Such decoders can panic on damaged data.
    pub fn decode<T>(
        &self,
        format: &str,
        decoder: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>,
    ) -> Result<T, Fault> {
        decode(&self.path, format, decoder)
    }
}

fn too_large(path: &Path, limit: u64) -> Fault {
    Fault::new(format!("is larger than the limit of {} MiB", limit >> 20)).in_file(path)
}

pub fn unreadable(path: &Path) -> impl Fn(io::Error) -> Fault + Copy {
    move |error| Fault::new(format!("cannot be read: {error}")).in_file(path)
}

/// [`File::decode`], for a file that is not read as a whole.
pub fn decode<T>(
    path: &Path,
    format: &str,
    decoder: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>,
) -> Result<T, Fault> {
    let was_decoding = IS_DECODING.replace(true);
    let decoded = catch_unwind(AssertUnwindSafe(decoder));
    IS_DECODING.set(was_decoding);
    let reason = match decoded {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its data is inconsistent".to_owned(),
    };
    let message = format!("cannot be read as {format} ({reason}); is it damaged or cut off?");
    Err(Fault::new(message).in_file(path))
}

/// [`File::source`], for a file of any size.
pub fn source_of(path: &Path) -> Result<Source, Fault> {
    let unreadable = unreadable(path);
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 18]);
    while let count @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
        hasher.update(&buffer[..count]);
    }
    Ok(source(path, hasher))
}

fn source(path: &Path, hasher: Sha256) -> Source {
    let sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    Source { path: path.to_owned(), sha256 }
}

thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread will become a fault, so that a program need not print it.
pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

/// The files of a folder in the order of their names, without hidden files and editors' locks.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let unreadable = |error| Fault::new(format!("cannot be listed: {error}")).in_file(folder);
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        if !entry.file_name().to_string_lossy().starts_with(['.', '~']) && !entry.path().is_dir() {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

/// In lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
