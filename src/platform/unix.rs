//! Linux and macOS.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::fs::{Access, CWD, RenameFlags, access, renameat_with};

/// Fills `buffer` from `offset`. Threads may share the file.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(buffer, offset)
}

pub fn check_writable(folder: &Path) -> io::Result<()> {
    Ok(access(folder, Access::WRITE_OK)?)
}

pub fn is_mount_point(folder: &Path, parent: &Path) -> bool {
    let device = |path: &Path| fs::metadata(path).map(|folder| folder.dev()).ok();
    device(folder) != device(parent)
}

/// Makes two folders trade places in one step, where the file system can.
pub fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

/// Whether `path` still names this open file.
pub fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let held = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|current| current.ino() == held))
}

/// Makes hidden drafts that others may read as they may any new file or folder.
pub fn drafts(are_folders: bool) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    let mode = if are_folders { 0o777 } else { 0o666 };
    builder.prefix(".partial-").permissions(Permissions::from_mode(mode));
    builder
}

/// Keeps the terminal's Ctrl-C from a child.
pub fn in_own_group(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// If the program was replaced on disk meanwhile, Linux still has the one that is running.
pub fn running_program() -> io::Result<PathBuf> {
    let program = std::env::current_exe().ok().filter(|path| path.exists());
    Ok(program.unwrap_or("/proc/self/exe".into()))
}
