//! The caps that may be set on huff's memory, in bytes.

use std::path::Path;
use std::sync::OnceLock;
use std::{fs, io, panic};

use rustix::process::{Resource, getrlimit};

use crate::cli::io::system::allocator;

/// The lower of `ulimit -v` and `ulimit -d`.
pub fn process_memory_cap() -> Option<u64> {
    let caps = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    caps.into_iter().flatten().min()
}

/// Under a cap, keeps threads from wasting it, and from aborting when it is reached.
pub(super) fn prepare_for_cap() {
    if process_memory_cap().is_none() {
        return;
    }

    // The GNU C library would reserve 64 MiB of addresses for each thread's own heap, and
    // `ulimit -v` counts them although they are never used.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets a number, and no other thread is running yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }

    // A new thread maps a spare stack for signals without the allocator. If that fails, Rust
    // panics where it cannot unwind, and `errno` tells this panic from others.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
            allocator::exit_out_of_memory();
        }
        usual_hook(info);
    }));
}

/// The cap of a container or a batch job. Linux enforces it with SIGKILL, which leaves no chance
/// to clean up.
pub fn group_memory_cap() -> Option<u64> {
    static CAP: OnceLock<Option<u64>> = OnceLock::new();
    *CAP.get_or_init(|| {
        let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
        lowest_cap(&memberships, Path::new("/sys/fs/cgroup"))
    })
}

/// `memberships` has a line `NUMBER:CONTROLLERS:/PATH` for each hierarchy of control groups.
fn lowest_cap(memberships: &str, root: &Path) -> Option<u64> {
    let mut caps = Vec::new();
    for line in memberships.lines() {
        let fields: Vec<&str> = line.splitn(3, ':').collect();
        match fields[..] {
            [_, "", group] => caps.extend(cap_above(root, group, "memory.max")),
            // The first version of control groups has a hierarchy for each controller.
            [_, "memory", group] => {
                caps.extend(cap_above(&root.join("memory"), group, "memory.limit_in_bytes"));
            }
            _ => {}
        }
    }
    caps.into_iter().min()
}

/// The lowest number in the files `name` of a group and its ancestors. No cap is the word `max`.
fn cap_above(root: &Path, group: &str, name: &str) -> Option<u64> {
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    let texts = groups.filter_map(|group| fs::read_to_string(root.join(group).join(name)).ok());
    texts.filter_map(|text| text.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_cap_above_a_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "5000\n"),
            ("memory.max", "9000\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(lowest_cap("0::/job/step\n", root.path()), Some(5000));
        assert_eq!(lowest_cap("0::/\n", root.path()), Some(9000));
        assert_eq!(lowest_cap("5:cpu:/job\n4:memory:/old\n", root.path()), Some(700));
        assert_eq!(lowest_cap("5:cpu:/job\n", root.path()), None);
    }
}
