use super::*;

#[test]
fn plain_and_raw_pictures_are_read_with_their_comments() {
    let files = [
        &b"P1\n3 2\n1 1 0\n0 0 1\n"[..],
        b"P1# 0 1\r3 # \xe9\r2 110 # 1\r001",
        b"\xef\xbb\xbfP1 3 2 11\r\n00\r\n01\r\n",
        b"P4\n3 2\n\xc0\x20",
        b"P4 # c\n3 2#c\n\xdf\x3f\n",
    ];
    for file in files {
        assert_eq!(cells("m.pbm", file), "110/001", "{}", file.escape_ascii());
    }
    assert_eq!(cells("m.pbm", b"P4 8 2\n\n#"), "00001010/00100011");
}

#[test]
fn of_several_pictures_the_first_is_read_with_a_warning() {
    let pictures = [&b"P4\n3 2\n\xc0\x20"[..], b"P4\n3 2\n\xc0\x20\n", b"P1 3 2 110 001\n"];
    for first in pictures {
        for (more, warnings) in [(&b""[..], 0), (b"P4\n8 1\n\x0f", 1), (b"P1\n1 1\n0\n", 1)] {
            let (sender, heard) = std::sync::mpsc::channel();
            let listener = Listener::new(move |it| sender.send(it.to_string()).unwrap());
            let source = Source::from_reader(Path::new("m"), Cursor::new([first, more].concat()));
            let read =
                decode(source.unwrap(), &Default::default(), &ReadBudget::unlimited(), &listener);
            assert_eq!(outcome(read.unwrap().1.into_matrix()), "110/001");
            let warning = "m: this file has several pictures; only the first is read";
            assert_eq!(Vec::from_iter(heard.try_iter()), vec![warning; warnings]);
        }
    }
}

#[test]
fn a_faulty_picture_is_refused() {
    let long = format!("P1 #{}", "c".repeat(1 << 17));
    let cases = [
        (&b"P1 2 1\n1"[..], "ends before it has all the pixels"),
        (b"P1 2 1\n1 0\n1\n", "line 3: more follows"),
        (b"P1 2 1\n1 2\n", "line 2: `2` is not a pixel"),
        (b"P1 2 -1\n", "`-1` is not a width or a height"),
        (b"P1 2", "ends inside its header"),
        (b"P2 1 1 255 7", "not a black and white"),
        (b"P5 1 1 255\n\0", "not a black and white"),
        (b"P4 4000000000 4000000000\n\0", "ends before"),
        (b"P4\r\n8 1\r\n\n", "more follows"),
        (b"P4\r\n8 1\r\n\nP4 0 0\n", "more follows"),
        (long.as_bytes(), "longer than the limit"),
    ];
    for (file, message) in cases {
        assert_refused("m.pbm", file, message);
    }
}
