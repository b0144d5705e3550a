//! How much memory the system has free for this process.
//!
//! Beside the machine's own memory there may be *caps* on the process: a cgroup, a `ulimit`, or a
//! ban on overcommitting. Linux shows most of this in files, which are read afresh each time, since
//! other processes come and go.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::cgroup;
use super::kernel_files::value_of;

/// A number of free bytes, and what keeps it from being larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FreeMemory {
    pub bytes: u64,
    /// The cap or limit, in words that can follow "is free". It is empty for the machine's own memory.
    pub under: &'static str,
}

/// The bytes that are free for this process.
pub fn available() -> u64 {
    free_memory().bytes
}

/// The least of what the machine has, and of what each cap on this process leaves.
pub(super) fn free_memory() -> FreeMemory {
    let machine = FreeMemory { bytes: machine(Path::new("/")), under: "" };
    free_under_caps().into_iter().fold(machine, FreeMemory::min)
}

/// What the tightest cap leaves, if there is one. Past it the process is killed, or cannot allocate.
pub(super) fn free_under_caps() -> Option<FreeMemory> {
    let root = Path::new("/");
    let caps = [
        (cgroup::free(root, Usage::now().anonymous), " in this container or cgroup"),
        (address_space(), " under ulimit -v"),
        (data_space(), " under ulimit -d"),
        (uncommitted(root), " on this machine, which does not overcommit"),
    ];
    caps.into_iter().filter_map(|(bytes, under)| Some(FreeMemory { bytes: bytes?, under })).min()
}

/// What a `ulimit` leaves, if there is one. It also counts memory that is only reserved, as a stack is.
pub fn under_ulimit() -> Option<u64> {
    address_space().into_iter().chain(data_space()).min()
}

/// The bytes that `ulimit -d` leaves, if it is set.
fn data_space() -> Option<u64> {
    Some(getrlimit(Resource::Data).current?.saturating_sub(Usage::now().data))
}

/// The bytes of address space that are left, if there is a cap on it. Mapped files count against it.
pub fn address_space() -> Option<u64> {
    Some(getrlimit(Resource::As).current?.saturating_sub(Usage::now().mapped))
}

pub(super) fn resident() -> u64 {
    Usage::now().resident
}

/// Has the allocator give back what it keeps for reuse, so that it counts as free.
pub(super) fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call has no preconditions, and touches only memory that is free.
    let _ = unsafe { libc::malloc_trim(0) };
}

/// The bytes that this process has, as each kind of cap counts them.
#[derive(Debug, PartialEq, Eq)]
struct Usage {
    mapped: u64,
    resident: u64,
    /// Those of the resident bytes that no file holds.
    anonymous: u64,
    data: u64,
}

impl Usage {
    fn now() -> Self {
        let statm = fs::read_to_string("/proc/self/statm").unwrap_or_default();
        Self::from_statm(&statm, rustix::param::page_size() as u64).unwrap_or_else(Self::at_peak)
    }

    fn from_statm(statm: &str, page: u64) -> Option<Self> {
        let field = |at| Some(statm.split_whitespace().nth(at)?.parse::<u64>().ok()? * page);
        let mapped = field(0)?;
        let resident = field(1)?;
        let shared = field(2)?;
        let data = field(5)?;
        Some(Self { mapped, resident, anonymous: resident.saturating_sub(shared), data })
    }

    /// Without /proc, the most that has ever been resident stands in for every count.
    fn at_peak() -> Self {
        // SAFETY: zeros are a valid `rusage`, and the call only writes into it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        let unit_bytes = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        let peak = usage.ru_maxrss as u64 * unit_bytes;
        Self { mapped: peak, resident: peak, anonymous: peak, data: peak }
    }
}

/// What the machine has free. Systems without /proc have no common measure of that, so there it is
/// taken to be half of their memory.
fn machine(root: &Path) -> u64 {
    let meminfo = fs::read_to_string(root.join("proc/meminfo")).unwrap_or_default();
    in_meminfo(&meminfo, "MemAvailable:").unwrap_or_else(|| {
        // SAFETY: the call has no preconditions.
        let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
        u64::try_from(pages).map_or(u64::MAX, |pages| pages * rustix::param::page_size() as u64) / 2
    })
}

/// What may still be allocated, if Linux is set not to overcommit, which is its mode 2.
fn uncommitted(root: &Path) -> Option<u64> {
    let read = |file| fs::read_to_string(root.join(file)).ok();
    if read("proc/sys/vm/overcommit_memory")?.trim() != "2" {
        return None;
    }
    let meminfo = read("proc/meminfo")?;
    let committed = in_meminfo(&meminfo, "Committed_AS:")?;
    Some(in_meminfo(&meminfo, "CommitLimit:")?.saturating_sub(committed))
}

/// The bytes that /proc/meminfo, which counts in KiB, gives for `key`.
fn in_meminfo(meminfo: &str, key: &str) -> Option<u64> {
    Some(value_of(meminfo, key)? << 10)
}

#[cfg(test)]
mod tests {
    use super::super::kernel_files::root_with;
    use super::*;

    #[test]
    fn linux_counts_in_kibibytes_and_pages() {
        let meminfo =
            "MemTotal: 9 kB\nMemAvailable:  3 kB\nCommitLimit: 7 kB\nCommitted_AS: 5 kB\n";
        for (mode, left) in [("0\n", None), ("2\n", Some(2048))] {
            let root =
                root_with(&[("proc/meminfo", meminfo), ("proc/sys/vm/overcommit_memory", mode)]);
            assert_eq!((machine(root.path()), uncommitted(root.path())), (3072, left));
        }
        let usage = Usage { mapped: 900, resident: 70, anonymous: 50, data: 400 };
        assert_eq!(Usage::from_statm("90 7 2 1 0 40 0\n", 10), Some(usage));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn without_proc_the_system_is_still_asked() {
        let total = in_meminfo(&fs::read_to_string("/proc/meminfo").unwrap(), "MemTotal:").unwrap();
        // A container may show less in /proc than its host has.
        assert!((total / 2..1 << 50).contains(&machine(root_with(&[]).path())));
        assert!((1 << 20..total).contains(&Usage::at_peak().resident));
    }
}
