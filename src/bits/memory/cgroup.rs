//! The memory that is free in a container, a Slurm job or any other of Linux's control groups.

use std::fs;
use std::path::Path;

use super::kernel_files::value_of;

/// The names of the files and lines in which one version of cgroups counts memory.
struct FileNames {
    mount: &'static str,
    /// Past `memory.high` a process is not killed, but it all but stops.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` for caches, which the system drops before it kills.
    reclaimable: &'static [&'static str],
}

const VERSION_1: FileNames = FileNames {
    mount: "sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    reclaimable: &["total_active_file", "total_inactive_file"],
};

const VERSION_2: FileNames = FileNames {
    mount: "sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    reclaimable: &["active_file", "inactive_file", "slab_reclaimable"],
};

/// Version 1 writes "no limit" as a number above this.
const NO_LIMIT: u64 = 1 << 62;

/// The least that any group around this process has left, if any has a limit. `own` is the bytes
/// that this process holds, and `root` is the root of the file system.
pub(super) fn free(root: &Path, own: u64) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let free = groups.lines().filter_map(|line| {
        // A line is `number:controllers:group`, and version 2 names no controllers.
        let (_, rest) = line.split_once(':')?;
        let (controllers, group) = rest.split_once(':')?;
        let files = match controllers {
            "" => &VERSION_2,
            _ if controllers.split(',').any(|it| it == "memory") => &VERSION_1,
            _ => return None,
        };
        // In a container the mount may be the group itself, which is then found as the last of these.
        let enclosing = Path::new(group.trim_start_matches('/')).ancestors();
        enclosing.filter_map(|group| files.free_in(&root.join(files.mount).join(group), own)).min()
    });
    free.min()
}

impl FileNames {
    fn free_in(&self, group: &Path, own: u64) -> Option<u64> {
        let read = |file: &str| fs::read_to_string(group.join(file)).unwrap_or_default();
        let number = |file: &&str| read(file).trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(number).min().filter(|&it| it < NO_LIMIT)?;
        let stat = read("memory.stat");
        let reclaimable = self.reclaimable.iter().filter_map(|key| value_of(&stat, key)).sum();
        let used = number(&self.usage).unwrap_or(0).saturating_sub(reclaimable);
        // Some sandboxes show a limit and keep no count.
        Some(limit.saturating_sub(used.max(own)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernel_files::root_with;
    use super::*;

    #[test]
    fn what_is_in_use_is_not_free_unless_it_is_cache() {
        let free_with = |more: &[(&str, &str)], own| {
            let group = [
                ("proc/self/cgroup", "0::/jobs/ours\n"),
                ("sys/fs/cgroup/jobs/ours/memory.max", "max\n"),
                ("sys/fs/cgroup/jobs/memory.current", "900\n"),
                (
                    "sys/fs/cgroup/jobs/memory.stat",
                    "file 650\ninactive_file 400\nactive_file 200\n",
                ),
            ];
            free(root_with(&[&group, more].concat()).path(), own)
        };
        let max = ("sys/fs/cgroup/jobs/memory.max", "1000\n");
        assert_eq!(free_with(&[], 0), None);
        assert_eq!(free_with(&[max], 0), Some(700));
        assert_eq!(free_with(&[max], 450), Some(550));
        assert_eq!(free_with(&[max, ("sys/fs/cgroup/jobs/memory.high", "800\n")], 0), Some(500));
        assert_eq!(free_with(&[max, ("sys/fs/cgroup/jobs/memory.high", "200\n")], 0), Some(0));
        assert_eq!(free_with(&[max, ("sys/fs/cgroup/memory.max", "90\n")], 10), Some(80));
    }

    #[test]
    fn a_container_of_version_1_has_its_group_at_the_mount() {
        for (limit, left) in [("1000\n", Some(400)), ("9223372036854771712\n", None)] {
            let root = root_with(&[
                ("proc/self/cgroup", "5:pids:/docker/1\n4:cpu,memory:/docker/1\n"),
                ("sys/fs/cgroup/memory/memory.limit_in_bytes", limit),
                ("sys/fs/cgroup/memory/memory.usage_in_bytes", "900\n"),
                ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 300\n"),
            ]);
            assert_eq!(free(root.path(), 0), left);
        }
    }
}
