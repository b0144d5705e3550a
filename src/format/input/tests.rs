use std::io::{self, Cursor, Read};
use std::path::Path;

use super::*;
use crate::{ErrorKind, Result};

const METHODS: [Compression; 3] = [Compression::Gzip, Compression::Bzip2, Compression::Zstd];

/// Gives a byte at a time, as a slow pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut target[..1])
    }
}

/// A terminal at which nothing more has been typed.
struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waited for more than a line")
    }
}

fn text_of(reader: impl Read + Send + 'static) -> Result<Text> {
    Source::from_reader(Path::new("in"), reader)?.into_text()
}

fn decoded(bytes: &[u8]) -> Result<String> {
    text_of(Cursor::new(bytes.to_vec()))?.read_all(usize::MAX)
}

#[test]
fn every_way_to_save_a_text_reads_alike() {
    let clean = "café “x”\n\nß 1\nlast";
    for end in ["\n", "\r\n", "\r"] {
        let text = clean.replace('\n', end);
        let marked = format!("\u{feff}{text}");
        let mut files = vec![encoding_rs::WINDOWS_1252.encode(&text).0.to_vec()];
        for text in [&text, &marked] {
            files.push(text.clone().into_bytes());
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for file in files {
            let members = |method: Compression| -> Vec<u8> {
                file.chunks(7).flat_map(|part| method.pack(part).unwrap()).collect()
            };
            for bytes in METHODS.map(members).into_iter().chain([file.clone()]) {
                assert_eq!(decoded(&bytes).unwrap(), clean);
                let mut slow = text_of(Trickle(Cursor::new(bytes))).unwrap();
                assert_eq!(slow.read_all(99).unwrap(), clean);
            }
        }
    }
}

#[test]
fn joined_files_keep_their_own_encodings() {
    assert_eq!(decoded(b"\xe9\n\xef\xbb\xbf\xc3\xa9\n").unwrap(), "é\né\n");
}

#[test]
fn a_line_is_given_without_waiting_for_the_next() {
    for typed in ["a\n", "a\r", "\n"] {
        let mut source = Source::from_reader(Path::new("in"), typed.as_bytes().chain(Silent));
        assert!(!source.as_mut().unwrap().starts_with(b"a long signature").unwrap());
        let mut text = source.unwrap().into_text().unwrap();
        let mut line = String::new();
        assert!(text.read_line(&mut line, 9).unwrap());
        assert_eq!((line.as_str(), text.line(), text.is_ready()), (typed.trim(), 1, false));
    }
}

#[test]
fn characters_survive_the_cuts_in_a_long_line() {
    for pad in 0..4 {
        let long = "a".repeat(pad) + &"𝄞é".repeat(100_000);
        let mut text = text_of(Cursor::new(format!("{long}\r\nb"))).unwrap();
        let mut lines = String::new();
        assert!(text.read_lines(&mut lines, 1 << 20, long.len()).unwrap());
        assert!(lines == format!("{long}\nb\n") && text.line() == 2);
    }
}

#[test]
fn limits_are_kept() {
    let mut text = text_of(&b"abc\nabcd\n"[..]).unwrap();
    let mut line = String::new();
    assert!(text.read_line(&mut line, 3).unwrap());
    let error = text.read_line(&mut line, 3).unwrap_err();
    assert_eq!(error.to_string(), "in: line 2: longer than the limit of 3 bytes a line");
    assert_eq!(text_of(&b"abcd"[..]).unwrap().read_all(3).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_small_file_may_not_unpack_without_end() {
    let bomb = Compression::Zstd.pack(&vec![b'a'; 8 << 20]).unwrap().repeat(1000);
    let mut source = Source::from_reader(Path::new("in"), Cursor::new(bomb)).unwrap();
    let error = crate::Error::from(io::copy(&mut source, &mut io::sink()).unwrap_err());
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn zeros_are_padding_only_at_the_end() {
    for method in METHODS {
        let [first, second] = ["a\n", "b\n"].map(|text| method.pack(text.as_bytes()).unwrap());
        for zeros in [1, 512, 8191, 8192, 70_000].map(|len| vec![0; len]) {
            assert_eq!(decoded(&[&first[..], &second, &zeros].concat()).unwrap(), "a\nb\n");
            let error = decoded(&[&first[..], &zeros, &second].concat()).unwrap_err();
            assert!(error.to_string().contains("damaged: there are zeros"), "{error}");
        }
    }
}

#[test]
fn damage_is_named() {
    for method in METHODS {
        let packed = method.pack(b"some text\n").unwrap();
        let error = decoded(&packed[..packed.len() - 3]).unwrap_err();
        assert!(error.to_string().ends_with("data is cut short"), "{error}");
    }
    assert!(decoded(b"ab\r\nc\0").unwrap_err().to_string().starts_with("in: line 2: a zero byte"));
    assert!(decoded(b"\xff\xfea\0b").unwrap_err().to_string().contains("UTF-16"));
    assert!(decoded(b"\xfd7zXZ\0\0").unwrap_err().to_string().contains("xz"));
}
