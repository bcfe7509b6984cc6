//! Batches under kills, crashes, hangs, and a lack of memory or disk.

#![cfg(target_os = "linux")]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::batch::{BATCH, batch, column, results, sweep};
use crate::support::{Case, Ran, assert_close, signal};

fn prices(count: usize) -> Case {
    sweep(&format!("sweep.economics.co2_price = {:?}", Vec::from_iter(0..count)))
}

fn start(case: &Case, more: &[&str]) -> Child {
    case.command(&BATCH).args(more).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn assert_all_right(case: &Case, count: usize) {
    let rows = results(case);
    assert_eq!(rows.len(), count);
    for (price, row) in rows.iter().enumerate() {
        assert_close(row["objective"].parse().unwrap(), 400.0 + 10.0 * price as f64, 1e-3);
    }
}

/// Each visible result, with its summary.
fn finished(case: &Case) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries =
        fs::read_dir(case.path("out/scenarios")).into_iter().flatten().map(Result::unwrap);
    let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    visible
        .map(|entry| (entry.path(), fs::read(entry.path().join("summary.json")).unwrap()))
        .collect()
}

fn workers(batch: &Child) -> Vec<u32> {
    let is_child = |process: &u32| {
        let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
        status.contains(&format!("\nPPid:\t{}\n", batch.id()))
    };
    let entries = fs::read_dir("/proc").unwrap().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).filter(is_child).collect()
}

fn is_running(process: u32) -> bool {
    fs::read_to_string(format!("/proc/{process}/status"))
        .is_ok_and(|status| !status.contains("(zombie)"))
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    let mut polls = 0..24_000;
    while !condition() {
        polls.next().expect("it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Makes the first scenario hang until the returned file is dropped, by holding its write lock.
fn block_first(case: &Case) -> File {
    let listed = batch(case, &["--dry-run"]).exits(0).stdout;
    batch(case, &["--collect"]).exits(4);
    let workspace =
        case.path(&format!("out/scenarios/.{}.partial", listed.split(' ').next().unwrap()));
    fs::create_dir_all(&workspace).unwrap();
    let lock = File::create(workspace.join("lock")).unwrap();
    lock.lock().unwrap();
    lock
}

fn first_worker(batch: &Child) -> u32 {
    wait_until(|| !workers(batch).is_empty());
    workers(batch)[0]
}

#[test]
fn fifty_kills_at_random_moments_lose_nothing() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut kills = 0;
    while kills < 50 {
        let case = prices(24);
        let mut kept = BTreeMap::new();
        loop {
            let mut run = start(&case, &[]);
            // The first line comes when solving begins.
            let mut messages = BufReader::new(run.stderr.take().unwrap()).lines();
            messages.next();
            std::thread::sleep(Duration::from_micros(random.random_range(0..40_000)));
            let orphans = workers(&run);
            run.kill().unwrap();
            let ended = run.wait().unwrap();
            wait_until(|| !orphans.iter().any(|&worker| is_running(worker)));

            let now = finished(&case);
            assert!(kept.iter().all(|(folder, summary)| now.get(folder) == Some(summary)));
            for folder in now.keys().filter(|folder| !kept.contains_key(*folder)) {
                assert!(gridplan::verify(folder).unwrap().passed());
            }
            if case.path("out/results.csv").exists() {
                assert_all_right(&case, 24);
            }
            kept = now;
            kills += usize::from(ended.code().is_none());
            if kept.len() == 24 || kills == 50 {
                break;
            }
        }
        batch(&case, &[]).exits(0);
        assert_all_right(&case, 24);
    }
}

#[test]
fn a_crash_fails_one_scenario_which_is_tried_again() {
    let case = prices(3);
    let lock = block_first(&case);
    let run = start(&case, &["--jobs", "1"]);
    signal(first_worker(&run), "KILL");
    Ran::from(run.wait_with_output().unwrap()).exits(1);
    assert_eq!(column(&case, "status"), ["failed", "optimal", "optimal"]);
    let first = &results(&case)[0];
    assert!(first["reason"].contains("SIGKILL") && first["objective"].is_empty());
    drop(lock);
    batch(&case, &[]).exits(0).says(&["2 kept"]);
    assert_eq!(fs::read_dir(case.path("out/failures")).unwrap().count(), 0);
}

#[test]
fn a_scenario_that_hangs_is_ended() {
    let case = prices(2);
    let _lock = block_first(&case);
    batch(&case, &["--time-limit", "1"]).exits(1).says(&["out of time"]);
    assert_eq!(column(&case, "status")[0], "failed");
    assert!(!column(&case, "folder")[1].is_empty());
}

#[test]
fn a_scenario_that_outgrows_the_memory_fails_alone() {
    // Two hundred years of every hour, beside one year.
    let years = Vec::from_iter(2030..2230);
    let case = sweep(&format!("sweep.horizon.years = [{years:?}, [2030]]"))
        .load(&[10.0, 5.0].repeat(4380));
    let output = case
        .command(&BATCH)
        .args(["--method=direct", "--threads=2"])
        .env("SLURM_MEM_PER_NODE", "300")
        .output();
    Ran::from(output.unwrap()).exits(1).says(&["out of memory", "270 MB"]);
    assert_eq!(column(&case, "status"), ["failed", "optimal"]);
}

#[test]
fn ctrl_c_ends_the_workers_and_reports_what_is_left() {
    let case = prices(2);
    let _lock = block_first(&case);
    let run = start(&case, &["--jobs", "1"]);
    let worker = first_worker(&run);
    signal(run.id(), "INT");
    Ran::from(run.wait_with_output().unwrap()).exits(4).says(&["2 pending"]);
    assert!(!is_running(worker));
}

#[test]
fn workers_do_not_outlive_a_killed_batch() {
    let case = prices(1);
    let _lock = block_first(&case);
    let mut run = start(&case, &[]);
    let worker = first_worker(&run);
    run.kill().unwrap();
    run.wait().unwrap();
    wait_until(|| !is_running(worker));
}

#[test]
fn batches_and_shards_on_one_folder_do_not_corrupt_it() {
    let case = prices(12);
    let runs =
        [&["--shard", "1/1"][..], &["--shard", "1/2"], &[], &[]].map(|more| start(&case, more));
    for run in runs {
        Ran::from(run.wait_with_output().unwrap()).exits(0);
    }
    assert_all_right(&case, 12);
    assert!(finished(&case).keys().all(|folder| gridplan::verify(folder).unwrap().passed()));
}

#[test]
fn a_full_disk_loses_nothing() {
    let case = prices(12);
    fs::create_dir(case.path("disk")).unwrap();
    let on_small_disk = |script: &str| {
        let script = format!("mount -t tmpfs -o size=200k tmpfs disk && {{ {script}; }}");
        let mut shell = Command::new("unshare");
        shell.args(["-rm", "sh", "-c", &script, env!("CARGO_BIN_EXE_gridplan")]);
        shell.current_dir(case.path("")).output().map(Ran::from)
    };
    if !on_small_disk("true").is_ok_and(|ran| ran.code == 0) {
        return crate::support::skip("a test needs `unshare` to mount a small disk of its own");
    }
    on_small_disk("\"$0\" run scenario.toml --out disk").unwrap().exits(2).says(&["mount point"]);
    let script = "\"$0\" batch sweep.toml --out disk/out; code=$?; cp -a disk/out out; exit $code";
    on_small_disk(script).unwrap().exits(1).says(&["No space left"]);
    let kept = finished(&case);
    assert!((1..12).contains(&kept.len()));
    assert!(kept.keys().all(|folder| gridplan::verify(folder).unwrap().passed()));
    batch(&case, &[]).exits(0).says(&[&format!("{} kept", kept.len())]);
    assert_all_right(&case, 12);
}
