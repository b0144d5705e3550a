use std::io::Write;

use zerocopy::IntoBytes;

use super::super::numpy::header_bytes;
use super::*;
use crate::bits::level::at_every_level;

fn npy(descr: &str, shape: &[u64], data: &[u8]) -> Vec<u8> {
    [&header_bytes(descr, shape), data].concat()
}

fn by_columns(mut file: Vec<u8>) -> Vec<u8> {
    let at = memchr::memmem::find(&file, b"False").unwrap();
    file[at..at + 5].copy_from_slice(b"True ");
    file
}

fn with_header(version: u8, text: &str, data: &[u8]) -> Vec<u8> {
    let len = (text.len() as u32).to_le_bytes();
    let len = &len[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], len, text.as_bytes(), data].concat()
}

#[test]
fn every_type_is_read_in_both_byte_orders() {
    let types = ["b1", "i1", "u2", "i4", "u8", "f2", "f4", "f8", "f12", "f16", "c8", "c16", "c32"];
    at_every_level(|| {
        for (code, order) in types.into_iter().flat_map(|code| [(code, '<'), (code, '>')]) {
            let size: usize = code[1..].parse().unwrap();
            let part = if code.starts_with('c') { size / 2 } else { size };
            let is_x87 = part == 12 || (part == 16 && cfg!(target_arch = "x86_64"));
            let sign = if is_x87 { 79 } else { 8 * part - 1 };
            // Element `n` has only its bit `n` set. Of a float, only sign and padding are zeros.
            let mut data = vec![0u8; 8 * size * size];
            (0..8 * size).for_each(|n| data[n * size + n / 8] = 1 << (n % 8));
            if order == '>' {
                data.chunks_mut(part).for_each(<[u8]>::reverse);
            }
            let is_one = |n: usize| !code.starts_with(['f', 'c']) || n % (8 * part) < sign;
            let file = npy(&format!("{order}{code}"), &[1, 8 * size as u64], &data);
            let got = read_with("m.npy", file, ReadOptions::default()).unwrap();
            assert_eq!(got, Matrix::from_fn(1, 8 * size, |_, n| is_one(n)), "{order}{code}");
        }
    });
}

#[test]
fn every_version_and_order_is_read() {
    let data = [1, 1, 0, 0, 0, 1];
    for version in 1..=3 {
        let old = "{ \"shape\":(2L,3L),u'fortran_order':False,'descr':'?'}";
        assert_eq!(cells("m.npy", with_header(version, old, &data)), "110/001");
    }
    assert_eq!(cells("m.npy", by_columns(npy("|u1", &[2, 3], &data))), "100/101");
}

#[test]
fn a_faulty_array_is_refused() {
    let fields = "{'descr': [('a', '<i4')], 'fortran_order': False, 'shape': (1,)}";
    let cases = [
        (npy("|O", &[1, 1], b"\x80\x04."), "pickled"),
        (b"\x80\x04\x95 a pickle".to_vec(), "a pickle is never read"),
        (npy("<U1", &[1, 1], b"a\0\0\0"), "strings"),
        (npy("<M8[s]", &[1, 1], &[0; 8]), "`<M8[s]`, is not a number"),
        (with_header(1, fields, &[0; 4]), "named fields"),
        (with_header(1, "{'descr': '|b1'}", &[]), "is damaged"),
        (with_header(4, "", &[]), "version 4"),
        (b"\x93NUMPY\x02\0\xff\xff\xff\xff".to_vec(), "past the limit"),
        (npy("|b1", &[3], &[0; 3]), "one dimension"),
        (npy("|b1", &[1, 1, 1], &[0]), "3 dimensions"),
        (npy("|b1", &[2, 2], &[0; 3]), "ends before its last element"),
        (npy("|b1", &[2, 2], &[0; 5]), "more follows"),
        (npy("<c32", &[4_000_000_000, 4_000_000_000], &[0; 99]), "ends before"),
        (npy("|b1", &[1 << 32, 0], &[]), "than the limit"),
    ];
    for (file, message) in cases {
        assert_refused("m.npy", file, message);
    }
}

fn integers(values: &[i32]) -> Vec<u8> {
    npy("<i4", &[values.len() as u64], values.as_bytes())
}

fn zipped(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::CompressionMethod::Stored;
    for (name, bytes) in members {
        let options = zip::write::SimpleFileOptions::default().compression_method(stored);
        zip.start_file(format!("{name}.npy"), options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A matrix of two rows and four columns.
fn npz(layout: &str, data: Vec<u8>, indices: &[(&str, &[i32])]) -> Vec<u8> {
    let format = npy("|S3", &[], layout.as_bytes());
    let mut members = vec![("format", format), ("shape", integers(&[2, 4])), ("data", data)];
    members.extend(indices.iter().map(|&(name, values)| (name, integers(values))));
    zipped(&members)
}

fn coords(coords: Vec<u8>) -> Vec<u8> {
    let format = npy("|S3", &[], b"coo");
    let data = integers(&[5, 0, 7, 1]);
    zipped(&[("format", format), ("shape", integers(&[2, 4])), ("data", data), ("coords", coords)])
}

fn csr(indptr: &[i32], indices: &[i32]) -> Vec<u8> {
    npz("csr", integers(&[5, 0, 7, 1]), &[("indptr", indptr), ("indices", indices)])
}

#[test]
fn every_sparse_layout_is_read() {
    let blocks = [("indptr", &[0, 2][..]), ("indices", &[1, 0])];
    let offsets = [("offsets", &[-1, 1, 3][..])];
    let values = || integers(&[5, 0, 7, 1]);
    let files = [
        csr(&[0, 3, 4], &[3, 0, 1, 2]),
        npz("csc", values(), &[("indptr", &[0, 0, 2, 3, 4]), ("indices", &[0, 1, 1, 0])]),
        npz("coo", values(), &[("row", &[1, 1, 0, 0]), ("col", &[2, 2, 3, 1])]),
        coords(npy("|u1", &[2, 4], &[1, 1, 0, 0, 2, 2, 3, 1])),
        coords(by_columns(npy("|u1", &[2, 4], &[1, 2, 1, 2, 0, 3, 0, 1]))),
        npz("bsr", npy("|u1", &[2, 2, 2], &[0, 1, 1, 0, 0, 1, 0, 0]), &blocks),
        npz("bsr", by_columns(npy("|u1", &[2, 2, 2], &[0, 0, 1, 0, 1, 1, 0, 0])), &blocks),
        npz("dia", npy("|u1", &[3, 4], &[0, 9, 9, 9, 9, 1, 1, 9, 9, 9, 9, 1]), &offsets),
        npz(
            "dia",
            by_columns(npy("|u1", &[3, 4], &[0, 9, 9, 9, 1, 9, 9, 1, 9, 9, 9, 1])),
            &offsets,
        ),
        zipped(&[("arr_0", by_columns(npy("|b1", &[2, 4], &[0, 0, 1, 0, 0, 1, 1, 0])))]),
    ];
    for (case, file) in files.iter().enumerate() {
        assert_eq!(cells("m.npz", file), "0101/0010", "case {case}");
    }
    assert_eq!(outcome(read_with("m.npz", &files[0], structural())), "1101/0010");
}

#[test]
fn a_faulty_archive_is_refused() {
    let cases = [
        (csr(&[0, 3, 4], &[3, 0, 4, 2]), "indices.npy: index 4 is outside 0..4"),
        (csr(&[0, 3, 4], &[3, 0, -1, 2]), "indices.npy: index -1"),
        (csr(&[0, 3, 2], &[3, 0, 1, 2]), "indptr.npy: it falls"),
        (csr(&[0, 3, 9], &[3, 0, 1, 2]), "fewer elements"),
        (csr(&[1, 3, 4], &[3, 0, 1, 2]), "indptr.npy: it should have 3 elements"),
        (csr(&[0, 3, 3], &[3, 0, 1]), "not as long as data.npy"),
        (npz("coo", integers(&[1]), &[("row", &[0])]), "col.npy: this array is missing"),
        (coords(npy("|u1", &[1, 4], &[0; 4])), "coords.npy: it should have two rows"),
        (coords(npy("|u1", &[2, 4], &[2; 8])), "coords.npy: index 2 is outside 0..2"),
        (npz("lil", integers(&[1]), &[]), "`lil` is not one of"),
        (zipped(&[("a", vec![]), ("b", vec![])]), "but 2 files (`a.npy`, `b.npy`)"),
    ];
    for (file, message) in cases {
        assert_refused("m.npz", file, message);
    }
}

#[test]
fn damage_to_an_archive_never_changes_its_matrix() {
    let file = csr(&[0, 3, 4], &[3, 0, 1, 2]);
    for at in 0..file.len() {
        let mut flipped = file.clone();
        flipped[at] ^= 1;
        for said in [cells("m.npz", flipped), cells("m.npz", &file[..at])] {
            assert!(said == "0101/0010" || said.starts_with("m.npz: "), "at {at}: {said}");
        }
    }
}
