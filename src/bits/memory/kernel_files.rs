//! Reads the tables that Linux keeps under /proc and /sys.

/// The number after `key`, in a table that has a key and a number on each line.
pub(super) fn value_of(table: &str, key: &str) -> Option<u64> {
    let value = table.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        if words.next()? == key { words.next() } else { None }
    });
    value?.parse().ok()
}

/// A stand-in for the root of the file system, which holds `files`: each a path and a text.
#[cfg(test)]
pub(super) fn root_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    root
}
