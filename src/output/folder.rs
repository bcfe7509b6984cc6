//! Folders that appear whole or not at all.
//!
//! Files are written in a hidden workspace beside the target, `.NAME.partial/new`, which then
//! trades places with the target in one step. Only files with the folder's own names are ever
//! deleted; anything else that was in the target moves into the new folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::lock::Lock;
use crate::analysis::summary;
use crate::error::{Error, Fault};
use crate::platform;

/// A kind of folder that this program writes.
pub struct FolderKind<'a> {
    /// For messages.
    pub noun: &'a str,
    /// Every file that such a folder can hold.
    pub files: &'a [&'a str],
    pub recognises: fn(&Path) -> bool,
}

impl FolderKind<'_> {
    /// Refuses a target that cannot be written, or holds anything but an earlier folder of this
    /// kind. Known early, this spares a long solve whose result has nowhere to go.
    pub fn check_target(&self, target: &Path) -> Result<(), Error> {
        self.check_contents(target)?;
        let place =
            target.canonicalize().or_else(|_| std::path::absolute(target)).unwrap_or_default();
        let Some(home) = place.ancestors().skip(1).find(|folder| folder.exists()) else {
            return Ok(());
        };
        if place.is_dir() && platform::is_mount_point(&place, home) {
            return Err(refusal(target, "is a mount point, which cannot be replaced as a whole"));
        }
        try_writing(home, target)?;
        // An earlier folder is moved and emptied. Nothing is tried in it, as another may swap it.
        match platform::check_writable(&place) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(refusal(target, &format!("cannot be replaced: {error}")))
            }
            _ => Ok(()),
        }
    }

    fn check_contents(&self, target: &Path) -> Result<(), Error> {
        let refuse = |reason: &str| Err(refusal(target, reason));
        // Its files are unknown, and would be taken for the user's.
        summary::refuse_newer(&target.join(summary::FILE))?;
        let mut entries = match fs::read_dir(target) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            Err(error) => return refuse(&format!("cannot be the {} folder: {error}", self.noun)),
            Ok(entries) => entries,
        };
        if entries.next().is_some() && !(self.recognises)(target) {
            return refuse(&format!("is not a {} folder, so it will not be replaced", self.noun));
        }
        if target.canonicalize().ok() == std::env::current_dir().ok() {
            return refuse("is the current folder, which cannot be replaced as a whole");
        }
        Ok(())
    }

    /// Calls `fill` with an empty folder, and puts that in the target's place if all went well.
    pub fn write(
        &self,
        target: &Path,
        fill: impl FnOnce(&Draft) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.check_target(target)?;
        let draft = Draft::begin(self, target).map_err(write_error(target))?;
        self.check_contents(&draft.target)?;
        fill(&draft)?;
        draft.commit().map_err(write_error(target))
    }
}

fn refusal(target: &Path, reason: &str) -> Error {
    Fault::new(format!("{reason}; give another place with --out")).in_file(target).into()
}

/// Writes a file into `folder` and removes it. Permissions alone say nothing of a quota, a full
/// disk, or what a file server allows.
pub fn try_writing(folder: &Path, target: &Path) -> Result<(), Error> {
    let tried = tempfile::tempfile_in(folder).and_then(|mut file| file.write_all(b"\n"));
    tried.map_err(|error| match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            write_error(target)(error)
        }
        _ => refusal(target, &format!("cannot be written in {}: {error}", folder.display())),
    })
}

/// Writes a single file, whole or not at all.
pub fn replace_file(path: &Path, write: impl FnOnce(File) -> io::Result<()>) -> Result<(), Error> {
    let attempt = || {
        let draft = platform::drafts(false)
            .tempfile_in(Path::new(".").join(path.parent().unwrap_or(path)))?;
        write(draft.as_file().try_clone()?)?;
        draft.persist(path).map(drop).map_err(io::Error::from)
    };
    attempt().map_err(write_error(path))
}

pub fn write_error(path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::Write { path: path.to_owned(), source }
}

/// A folder that is being written. Others who write to the same target wait until it is dropped.
pub struct Draft<'a> {
    kind: &'a FolderKind<'a>,
    /// Absolute, with links resolved.
    pub target: PathBuf,
    /// Dropped before the workspace: NFS keeps a deleted file in its folder until it is closed.
    lock: Lock,
    workspace: Workspace,
}

/// Removed with its last user.
struct Workspace(PathBuf);

impl Drop for Workspace {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

impl<'a> Draft<'a> {
    fn begin(kind: &'a FolderKind, target: &Path) -> io::Result<Self> {
        let target = target.canonicalize().or_else(|_| {
            let target = std::path::absolute(target)?;
            let (parent, name) =
                target.parent().zip(target.file_name()).ok_or(ErrorKind::InvalidFilename)?;
            fs::create_dir_all(parent)?;
            io::Result::Ok(parent.canonicalize()?.join(name))
        })?;
        let name = target.file_name().ok_or(ErrorKind::InvalidFilename)?.to_string_lossy();
        let workspace = Workspace(target.with_file_name(format!(".{name}.partial")));
        let draft = Self { kind, lock: lock(&workspace.0)?, target, workspace };
        draft.tidy()?;
        fs::create_dir(draft.workspace.0.join("new"))?;
        Ok(draft)
    }

    /// Writes one file. An error names the place that the file was meant for.
    pub fn file(
        &self,
        name: &str,
        write: impl FnOnce(File) -> io::Result<()>,
    ) -> Result<(), Error> {
        let created = self.lock.check().and_then(|()| File::create(self.place(name)));
        created.and_then(write).map_err(write_error(&self.target.join(name)))
    }

    /// Where a file or a folder of this name is written.
    pub fn place(&self, name: &str) -> PathBuf {
        // An earlier file of an unlisted name would be taken for the user's, and replace this one.
        assert!(self.kind.files.contains(&name), "{name} is not listed for this folder");
        self.workspace.0.join("new").join(name)
    }

    fn commit(&self) -> io::Result<()> {
        self.lock.check()?;
        let new = self.workspace.0.join("new");
        if !self.target.exists() {
            return fs::rename(&new, &self.target);
        }
        // Some network file systems cannot exchange. There the old folder steps aside first, and
        // `tidy` brings it back if the new one does not follow.
        platform::exchange(&new, &self.target).or_else(|_| {
            fs::rename(&self.target, self.workspace.0.join("old"))?;
            fs::rename(&new, &self.target)
        })
    }

    /// Empties the workspace, after this writer or after one that was killed.
    fn tidy(&self) -> io::Result<()> {
        let old = self.workspace.0.join("old");
        if old.exists() && !self.target.exists() {
            fs::rename(&old, &self.target)?;
        }
        for folder in [old, self.workspace.0.join("new")].iter().filter(|folder| folder.exists()) {
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                if self.kind.files.iter().all(|name| entry.file_name() != *name) {
                    fs::rename(entry.path(), self.target.join(entry.file_name()))?;
                } else if entry.file_type()?.is_dir() {
                    fs::remove_dir_all(entry.path())?;
                } else {
                    fs::remove_file(entry.path())?;
                }
            }
            fs::remove_dir(folder)?;
        }
        Ok(())
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        // Whatever stays behind is tidied by the next writer.
        if self.lock.check().is_ok() {
            let _ = self.tidy();
            let _ = fs::remove_file(self.workspace.0.join("lock"));
        }
    }
}

/// Waits for sole use of the workspace. Its last user deletes the lock file, so a lock counts only
/// if the file is still in place.
fn lock(workspace: &Path) -> io::Result<Lock> {
    let path = workspace.join("lock");
    loop {
        match fs::create_dir(workspace) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
        match File::create(&path).and_then(|file| Lock::acquire(file, workspace, false, || ())) {
            Ok(lock) if platform::is_at(&lock.file, &path)? => return Ok(lock),
            Err(error) if !is_gone(&error) || workspace.is_symlink() => return Err(error),
            _ => {}
        }
    }
}

fn is_gone(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
}
