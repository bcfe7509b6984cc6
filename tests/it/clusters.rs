//! File systems and schedulers as clusters have them.

#![cfg(target_os = "linux")]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use crate::batch::{BATCH, column, sweep};
use crate::support::{Case, Ran, files_under};

const RUN: [&str; 4] = ["run", "scenario.toml", "--out", "result"];

/// Stands in for NFS without its lock daemon. `flock` fails, and a folder cannot be removed while a
/// file that was deleted from it is still open.
const NFS: &str = r#"
    #include <errno.h>
    #include <fcntl.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>
    int flock(int file, int operation) { errno = atoi(getenv("FLOCK_ERRNO")); return -1; }
    int rmdir(const char *path) {
        for (int file = 0; file < 64; file++) {
            char link[32], place[4096] = {0};
            sprintf(link, "/proc/self/fd/%d", file);
            if (readlink(link, place, 4095) > 0 && strstr(place, path) == place) {
                errno = ENOTEMPTY;
                return -1;
            }
        }
        return unlinkat(AT_FDCWD, path, AT_REMOVEDIR);
    }"#;

fn on_nfs() -> Case {
    let case = sweep("sweep.economics.co2_price = [0, 1]").file("nfs.c", NFS);
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "nfs.c", "-o", "nfs.so"]).current_dir(case.path(""));
    assert!(compiler.status().unwrap().success());
    case
}

fn without_flock(case: &Case, arguments: &[&str], error: i32) -> Command {
    let mut command = case.command(arguments);
    command.env("LD_PRELOAD", case.path("nfs.so")).env("FLOCK_ERRNO", error.to_string());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn assert_tidy(case: &Case) {
    let is_left = |name: &str| name.contains(".partial") || name.contains(".claim");
    assert!(!files_under(&case.path("")).iter().any(|file| is_left(file.to_str().unwrap())));
    assert!(!case.path(".result.partial").exists());
}

#[test]
fn a_result_is_written_whatever_flock_fails_with() {
    let case = on_nfs();
    // ENOLCK, ENOSYS, and Cray's ENOTSUPP.
    for error in [37, 38, 524] {
        Ran::from(without_flock(&case, &RUN, error).output().unwrap()).exits(0);
        case.gridplan(&["verify", "result"]).exits(0);
        assert_tidy(&case);
    }
}

#[test]
fn runs_and_batches_take_turns_without_flock() {
    let case = on_nfs();
    let start = |arguments: &[&str]| without_flock(&case, arguments, 37).spawn().unwrap();
    let run =
        |price| start(&[&RUN[..], &["--set", &format!("economics.co2_price={price}")]].concat());
    let all: Vec<_> = (0..4).map(run).chain([start(&BATCH), start(&BATCH)]).collect();
    let ended = all.into_iter().map(|child| Ran::from(child.wait_with_output().unwrap()).exits(0));
    let ended: Vec<Ran> = ended.collect();
    assert_eq!(ended.iter().filter(|ran| ran.stderr.contains("2 kept, 0 to run")).count(), 1);
    case.gridplan(&["verify", "result"]).exits(0);
    assert_eq!(column(&case, "status"), ["optimal"; 2]);
    assert_tidy(&case);
}

/// Runs the program where no file may have more than `blocks` of 512 bytes.
fn with_room_for(blocks: u32, case: &Case, arguments: &str) -> Ran {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_gridplan")]).current_dir(case.path(""));
    shell.output().unwrap().into()
}

#[test]
fn a_full_disk_shows_before_solving() {
    // Solved, this would be infeasible and say why.
    let ran = with_room_for(0, &sweep(""), "run scenario.toml --set loads.load.scale=9");
    let ran = ran.exits(1).says(&["File too large"]);
    assert!(!ran.stderr.contains("infeasible"), "{}", ran.stderr);
}

#[test]
fn init_leaves_nothing_on_a_full_disk() {
    let case = Case::empty().file("mine/configs/own.toml", "");
    with_room_for(20, &case, "init germany new/study").exits(1);
    assert!(!case.path("new").exists());
    with_room_for(20, &case, "init germany mine").exits(1);
    assert_eq!(files_under(&case.path("mine")), ["configs/own.toml"].map(std::path::PathBuf::from));
}

#[test]
fn only_the_array_gets_the_array_option() {
    let case = sweep("sweep.economics.co2_price = [0, 1, 2]")
        .file("bin/sbatch", "#!/bin/sh\necho \"$*\" >> \"${0%/*}/calls\"; echo 41");
    fs::set_permissions(case.path("bin/sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    let submit = |options: &[&str]| {
        fs::write(case.path("bin/calls"), "").unwrap();
        let mut command = case.command(&BATCH);
        command.args(["--slurm", "--sbatch=--time=5"]).env("PATH", case.path("bin"));
        Ran::from(command.args(options.iter().map(|it| format!("--sbatch={it}"))).output().unwrap())
    };
    for options in
        [&["--array=1-3%2"][..], &["--array=%2"], &["-a1-3%2"], &["-a", "1-3%2"], &["--arr", "%2"]]
    {
        submit(options).exits(0);
        let expected = "--parsable --time=5 --array=1-3%2 array.sh\n\
                        --parsable --time=5 --dependency=afterany:41 collect.sh\n";
        assert_eq!(fs::read_to_string(case.path("bin/calls")).unwrap(), expected);
    }
    submit(&["--array=0-2"]).exits(2).says(&["shards from 1 to 3"]);
}

#[test]
fn a_path_that_is_not_unicode_is_bad_input() {
    let case = sweep("sweep.economics.co2_price = [0]");
    let latin = OsStr::from_bytes(b"K\xf6ln.toml");
    fs::copy(case.path("scenario.toml"), case.path("").join(latin)).unwrap();
    for words in [&["run"][..], &["batch", "sweep.toml", "--out"]] {
        let ran = Ran::from(case.command(words).arg(latin).output().unwrap());
        ran.exits(2).says(&["not UTF-8"]);
    }
}
