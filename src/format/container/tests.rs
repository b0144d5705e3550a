use super::*;

const FORMAT: Format = Format { magic: *b"\x89TST\r\n\x1a\n", version: 1, name: ".tst" };
type Content = (Vec<u32>, Vec<u8>, Vec<u64>, (u64, String));

fn sample(format: &Format) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), format).unwrap();
    writer.section(&[1u32, 2, 3]).unwrap();
    writer.section::<u8>(&[]).unwrap();
    writer.section(&[7u64; 8]).unwrap();
    writer.finish(&(5u64, "five")).unwrap()
}

fn content(file: Result<Container>) -> Result<Content> {
    let file = file?;
    let a = file.section(0)?;
    let b = file.section(1)?;
    let c = file.section(2)?;
    Ok((a.to_vec(), b.to_vec(), c.to_vec(), file.metadata()?))
}

fn complaint(bytes: &[u8]) -> String {
    content(Container::from_bytes(bytes, "f", &FORMAT)).unwrap_err().to_string()
}

/// The sample with `bytes` put at `from_end` bytes before its end, and its checksums repaired.
fn forged(from_end: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = sample(&FORMAT);
    let at = file.len() - from_end;
    file[at..][..bytes.len()].copy_from_slice(bytes);
    repair_checksums(&mut file);
    file
}

#[test]
fn a_file_a_pipe_and_bytes_read_alike() {
    let want = (vec![1, 2, 3], vec![], vec![7; 8], (5, "five".to_owned()));
    let bytes = sample(&FORMAT);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();
    assert_eq!(content(Container::open(&file, &FORMAT)).unwrap(), want);
    assert_eq!(content(Container::from_reader(&bytes[..], "-", &FORMAT)).unwrap(), want);
    assert_eq!(content(Container::from_bytes(&bytes, "f", &FORMAT)).unwrap(), want);
}

#[test]
fn every_flipped_bit_is_called_damage() {
    let good = sample(&FORMAT);
    for bit in 0..good.len() * 8 {
        let mut bad = good.clone();
        bad[bit / 8] ^= 1 << (bit % 8);
        assert!(complaint(&bad).contains("damaged"), "bit {bit}: {}", complaint(&bad));
    }
}

#[test]
fn every_cut_is_called_a_cut() {
    let good = sample(&FORMAT);
    assert_eq!(complaint(&[]), "f: the file is empty");
    for len in 1..good.len() {
        assert!(complaint(&good[..len]).contains("cut short"), "{len} bytes");
    }
}

#[test]
fn other_files_are_told_apart() {
    let good = sample(&FORMAT);
    assert!(complaint(&sample(&Format { version: 2, ..FORMAT })).contains("newer bitchart"));
    assert!(complaint(&sample(&Format { magic: [1; 8], ..FORMAT })).contains("not a .tst"));
    assert!(complaint(&[&good[..4], &good[5..]].concat()).contains("text mode"));
    assert!(complaint(&good.repeat(2)).contains("was written with"));
}

#[test]
fn false_sizes_are_refused_behind_good_checksums() {
    // How far each field of the sample lies before the end of the file.
    let sections = 48;
    let metadata_bytes = 40;
    let first_entry = 192;
    let string_length = 136;
    assert!(complaint(&forged(sections, &[0xff; 8])).contains("do not cover"));
    assert!(complaint(&forged(metadata_bytes, &[0xff; 4])).contains("longer than"));
    assert!(complaint(&forged(first_entry, &[0xff; 8])).contains("do not cover"));
    assert!(complaint(&forged(first_entry, &[13])).contains("whole number of items"));
    assert!(complaint(&forged(string_length, &[0xff; 5])).contains("metadata"));
}

#[test]
fn later_fields_of_the_metadata_are_ignored() {
    let file = Container::from_bytes(&sample(&FORMAT), "f", &FORMAT).unwrap();
    assert_eq!(file.metadata::<u64>().unwrap(), 5);
}

#[test]
fn released_pages_come_back_and_a_rewrite_is_noticed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, sample(&FORMAT)).unwrap();
    let container = Container::open(&file, &FORMAT).unwrap();
    let section = container.section::<u32>(0).unwrap();
    container.release();
    assert_eq!(*section, [1, 2, 3]);
    assert!(container.check_unchanged().is_ok());
    file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(container.check_unchanged().is_err());
}
