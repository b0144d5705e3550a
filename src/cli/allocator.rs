//! The system's allocator, with an error message where Rust would abort.
//!
//! The library refuses large work before it runs out of memory. This is for whatever it does not
//! foresee, under a cap such as `ulimit -v`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bitchart::host;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each call goes to `System` with the same arguments, and gives its result or never returns.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps to this method's contract, which is the same for `System`.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { give_up(bytes) } else { block }
}

/// This allocates nothing.
#[cold]
fn give_up(bytes: usize) -> ! {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    if !IS_TOLD.swap(true, Relaxed) {
        let mut line = std::io::Cursor::new([0; 160]);
        let _ = writeln!(
            line,
            "error: out of memory: the system would not give {} KiB more; is ulimit -v or -d too low?",
            bytes.div_ceil(1 << 10)
        );
        let _ = rustix::io::write(std::io::stderr(), &line.get_ref()[..line.position() as usize]);
    }
    host::abandon();
    signal_hook::low_level::exit(2)
}

/// Sets glibc's parameters. `counts_resident` says that the command holds its resident memory to a limit.
///
/// # Safety
/// No other thread may have started, since glibc reads these parameters without a lock.
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(unused_variables))]
pub(super) unsafe fn configure(counts_resident: bool) {
    // By default glibc reserves 64 MiB of address space for each thread.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if host::address_space().is_some() {
        // SAFETY: the call only sets a parameter, and the caller has only one thread.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
    // It also keeps tens of MiB of freed blocks for each thread, which would count against the next input.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if counts_resident {
        // SAFETY: as above.
        unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20) };
    }
}
