//! The cores and memory that this process has been given.

use std::fs::read_to_string;
use std::path::Path;

pub const MEGABYTE: u64 = 1 << 20;

/// The least of the CPU affinity, the cgroup's quota and Slurm's allocation.
pub fn cores() -> usize {
    let own = std::thread::available_parallelism().map_or(1, usize::from);
    slurm_cores().map_or(own, |cores| own.min(cores as usize))
}

/// In bytes: the least of the free memory, the cgroups' limits, `ulimit -v` and Slurm's allocation.
pub fn memory() -> Option<u64> {
    let per_core =
        || Some(variable("SLURM_MEM_PER_CPU")?.saturating_mul(slurm_cores().unwrap_or(1)));
    let slurm =
        variable("SLURM_MEM_PER_NODE").or_else(per_core).map(|mb| mb.saturating_mul(MEGABYTE));
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        kilobytes("/proc/meminfo", "MemAvailable:"),
        slurm,
        figure("/proc/self/limits", "Max address space"),
        cgroup_limit(Path::new("/sys/fs/cgroup"), &groups),
    ];
    limits.into_iter().flatten().min()
}

/// The bytes that a process holds in memory, where the system tells.
pub fn resident(process: u32) -> Option<u64> {
    kilobytes(&format!("/proc/{process}/status"), "VmRSS:")
}

fn slurm_cores() -> Option<u64> {
    variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE"))
}

/// Slurm's zero means no limit.
fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.parse().ok().filter(|&number| number > 0)
}

fn kilobytes(file: &str, label: &str) -> Option<u64> {
    Some(figure(file, label)? * 1024)
}

/// The number that follows a label at the start of a line.
fn figure(file: &str, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let amount = text.lines().find_map(|line| line.strip_prefix(label))?;
    amount.split_whitespace().next()?.parse().ok()
}

/// The tightest limit on the process's groups or any above them, in either version of cgroups.
fn cgroup_limit(root: &Path, groups: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| {
            read_to_string(root.join(mount).join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_cgroup_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/memory.max", "5000\n"),
            ("job/step/memory.max", "max\n"),
            ("other/memory.max", "10\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(cgroup_limit(root.path(), "0::/job/step\n"), Some(5000));
        assert_eq!(cgroup_limit(root.path(), "5:cpu:/other\n4:memory:/old\n"), Some(700));
        assert_eq!(cgroup_limit(root.path(), "0::/\n"), None);
    }
}
