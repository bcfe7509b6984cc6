//! Sole or shared use of a folder, also on file systems that cannot lock.
//!
//! There, each user puts a file of its own into the folder, its claim, and then looks for those of
//! others. Of two that come at once, at least one sees the other and steps back. A claim is rewritten
//! all the time, so one that stands still was left by a process that is gone. No clocks are compared.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::platform;

/// After this long without a change a claim is taken away. A busy file server may stall for seconds.
const PATIENCE: Duration = Duration::from_secs(20);
const BEATS_PER_PATIENCE: u32 = 10;
const LOOKS_PER_PATIENCE: u32 = 200;
const SOLE: &str = ".claim-sole-";
const SHARED: &str = ".claim-shared-";

/// Held until it is dropped.
pub struct Lock {
    pub file: File,
    claim: Option<Claim>,
}

impl Lock {
    /// Waits for the folder that holds `file`, and calls `on_wait` first if another has it.
    pub fn acquire(
        file: File,
        folder: &Path,
        is_shared: bool,
        on_wait: impl FnOnce(),
    ) -> io::Result<Self> {
        let claim = match if is_shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => {
                on_wait();
                if is_shared { file.lock_shared() } else { file.lock() }?;
                None
            }
            // Each file system has its own error for "cannot lock": ENOSYS, ENOLCK, ENOTSUPP.
            Err(TryLockError::Error(_)) => Some(Claim::wait(folder, is_shared, PATIENCE, on_wait)?),
        };
        Ok(Self { file, claim })
    }

    /// Fails if this process stood still for so long that another has taken over.
    pub fn check(&self) -> io::Result<()> {
        match &self.claim {
            Some(claim) if File::open(&claim.path).is_err() => {
                Err(io::Error::other("another run took the folder over while this one stood still"))
            }
            _ => Ok(()),
        }
    }
}

struct Claim {
    path: PathBuf,
    /// Dropping the sender stops the thread.
    beating: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Claim {
    fn wait(
        folder: &Path,
        is_shared: bool,
        patience: Duration,
        on_wait: impl FnOnce(),
    ) -> io::Result<Self> {
        let mut rivals = Rivals { folder, is_shared, patience, seen: HashMap::new() };
        let mut on_wait = Some(on_wait);
        loop {
            if !rivals.exist(None)? {
                let claim = Self::make(folder, is_shared, patience / BEATS_PER_PATIENCE)?;
                if !rivals.exist(Some(&claim.path))? {
                    return Ok(claim);
                }
            }
            on_wait.take().into_iter().for_each(|on_wait| on_wait());
            // Two that stepped back together must not return together.
            let chance = RandomState::new().hash_one(()) as f64 / u64::MAX as f64;
            thread::sleep((patience / LOOKS_PER_PATIENCE).mul_f64(0.5 + chance));
        }
    }

    fn make(folder: &Path, is_shared: bool, beat: Duration) -> io::Result<Self> {
        let mut builder = platform::drafts(false);
        let (_, path) =
            builder.prefix(if is_shared { SHARED } else { SOLE }).tempfile_in(folder)?.keep()?;
        let mut claim = Self { path: path.clone(), beating: None };
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || {
            let mut beats = 0_u64;
            while stopped.recv_timeout(beat) == Err(RecvTimeoutError::Timeout) {
                beats += 1;
                // NFS shows a change to other machines once the file is closed.
                let file = File::options().write(true).open(&path);
                let _ = file.and_then(|mut file| file.write_all(beats.to_string().as_bytes()));
            }
        })?;
        claim.beating = Some((stop, thread));
        Ok(claim)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.beating.take() {
            drop(stop);
            let _ = thread.join();
        }
        let _ = fs::remove_file(&self.path);
    }
}

/// The claims that stand in one's way.
struct Rivals<'a> {
    folder: &'a Path,
    is_shared: bool,
    patience: Duration,
    /// What each held when it last changed, and when that was seen.
    seen: HashMap<PathBuf, (Vec<u8>, Instant)>,
}

impl Rivals<'_> {
    fn exist(&mut self, own: Option<&Path>) -> io::Result<bool> {
        let mut exist = false;
        for entry in fs::read_dir(self.folder)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            let is_rival = name.starts_with(SOLE) || name.starts_with(SHARED) && !self.is_shared;
            if is_rival && own.is_none_or(|own| !own.ends_with(&name)) {
                exist |= self.is_alive(self.folder.join(name))?;
            }
        }
        Ok(exist)
    }

    fn is_alive(&mut self, path: PathBuf) -> io::Result<bool> {
        let beats = fs::read(&path).unwrap_or_default();
        let last = self.seen.entry(path.clone()).or_insert_with(|| (beats.clone(), Instant::now()));
        if last.0 != beats {
            *last = (beats, Instant::now());
        }
        if last.1.elapsed() < self.patience {
            return Ok(true);
        }
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => Ok(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn only_one_has_a_sole_claim_at_a_time() {
        let (folder, inside) = (tempfile::tempdir().unwrap(), AtomicUsize::new(0));
        let work = || {
            let _claim = Claim::wait(folder.path(), false, PATIENCE, || ()).unwrap();
            assert_eq!(inside.fetch_add(1, SeqCst), 0);
            thread::sleep(Duration::from_millis(20));
            inside.fetch_sub(1, SeqCst);
        };
        thread::scope(|scope| (0..6).for_each(|_| drop(scope.spawn(work))));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn shared_claims_stand_together_and_keep_a_sole_one_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let shared = || Claim::wait(folder.path(), true, PATIENCE, || panic!("it waits")).unwrap();
        let mut held = vec![shared(), shared()];
        Claim::wait(folder.path(), false, PATIENCE, || held.clear()).unwrap();
        assert!(held.is_empty());
    }

    #[test]
    fn a_claim_that_stands_still_is_taken_away_and_its_owner_learns_that() {
        let folder = tempfile::tempdir().unwrap();
        let stalled = Claim::make(folder.path(), false, Duration::from_secs(3600)).unwrap();
        let stalled = Lock { file: tempfile::tempfile().unwrap(), claim: Some(stalled) };
        stalled.check().unwrap();
        Claim::wait(folder.path(), false, Duration::from_millis(50), || ()).unwrap();
        stalled.check().unwrap_err();
    }

    #[test]
    fn a_claim_keeps_changing() {
        let folder = tempfile::tempdir().unwrap();
        let claim = Claim::make(folder.path(), false, Duration::from_millis(1)).unwrap();
        let has_beaten = |_| {
            thread::sleep(Duration::from_millis(5));
            fs::read_to_string(&claim.path).unwrap().parse().is_ok_and(|beats: u64| beats > 1)
        };
        assert!((0..10_000).any(has_beaten));
    }
}
