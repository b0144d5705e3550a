//! Products, shards and checks when all goes well, and when the arguments are wrong.

use std::fs;

use super::Folder;

#[test]
fn the_default_route_is_a_parser() {
    let folder = Folder::new();
    let said = folder.run(0, "multiply path.txt path.txt -o c.txt --json");
    let report = said.json();
    assert_eq!(folder.edges("c.txt"), ["0 2", "1 3"]);
    assert_eq!(
        ["rows", "cols", "ones", "d", "resumed_rows"].map(|key| &report[key]),
        [4, 4, 2, 2, 0].map(serde_json::Value::from).each_ref()
    );
    assert!(report["via"].is_string() && report["via"] != "kernel");
    assert_eq!(said.err, "", "no bar is drawn but on a terminal");
}

#[test]
fn the_output_may_be_an_operand() {
    let folder = Folder::new();
    folder.run(0, "convert path.txt -o a.bcm");
    folder.run(0, "multiply a.bcm a.bcm -o a.bcm");
    folder.run(0, "multiply a.bcm path.txt -o path.txt");
    assert_eq!(folder.edges("path.txt"), ["0 3"]);
    assert_eq!(folder.names(), ["a.bcm", "path.txt"]);
}

#[test]
fn products_pass_through_pipes() {
    let folder = Folder::new();
    folder.shell(0, "$0 multiply - - -o - --to bcm < path.txt | $0 multiply - path.txt -o /dev/stdout --to edges > c.txt");
    assert_eq!(folder.edges("c.txt"), ["0 3"]);
    folder.refuses("multiply path.txt path.txt -o - --to mtx --json", "both go to standard output");
}

#[test]
fn a_dry_run_writes_nothing() {
    let folder = Folder::with_tall_operands();
    let plan = folder.run(0, "multiply a.bcm b.bcm -o c.npy --memory 20M --dry-run --json").json();
    assert!(plan["bands"].as_u64() > Some(4) && plan["memory_bytes"].as_u64() <= Some(20 << 20));
    assert!(plan["output_bytes"].as_u64() > Some(48000 * 8192));
    assert!(
        folder.run(0, "multiply a.bcm b.bcm -o c.bcm --dry-run").out.contains("48000 x 64 times")
    );
    assert_eq!(folder.names(), ["a.bcm", "b.bcm", "path.txt"]);
}

#[test]
fn a_failure_names_its_cause_and_leaves_the_earlier_output() {
    let folder = Folder::new();
    folder.write("c.bcm", "earlier");
    folder.write("bad.txt", "0 1\n1 x\n");
    folder.run(0, "random --rows 3 --cols 5 --density 0.5 -o m.bcm");
    let mut bytes = fs::read(folder.path("m.bcm")).unwrap();
    bytes[70] ^= 1;
    fs::write(folder.path("hurt.bcm"), bytes).unwrap();
    let before = folder.names();
    folder.refuses("multiply m.bcm m.bcm -o c.bcm", "m.bcm is 3 x 5 and m.bcm is 3 x 5");
    folder.refuses("multiply path.txt absent.mtx -o c.bcm", "absent.mtx: No such file");
    folder.refuses("multiply bad.txt path.txt -o c.bcm", "bad.txt: line 2");
    folder.refuses("multiply m.bcm hurt.bcm --transpose-a -o c.bcm", "hurt.bcm: bytes 64 to 127");
    folder.refuses("multiply path.txt path.txt -o c.bcm --shard 0/2", "K runs from 1");
    folder.refuses("multiply path.txt path.txt -o c.mtx --shard 1/2", "must be a .bcm");
    folder.refuses("multiply path.txt path.txt -o c.bcm --memory 1M", "--memory 16M would do");
    assert_eq!((folder.read("c.bcm"), folder.names()), ("earlier".to_owned(), before));
}

#[test]
fn merge_names_a_missing_repeated_or_foreign_shard() {
    let folder = Folder::new();
    for k in 1..=3 {
        folder.run(0, &format!("multiply path.txt path.txt --shard {k}/3 -o {k}.bcm"));
    }
    folder.run(0, "multiply path.txt path.txt --shard 2/3 --transpose-a -o foreign.bcm");
    folder.run(0, "multiply path.txt path.txt --shard 2/4 -o quarter.bcm");
    folder.run(0, "convert path.txt -o plain.bcm");
    folder.refuses("merge 1.bcm 3.bcm -o c.txt", "shard 2/3 is missing");
    folder.refuses("merge 2.bcm -o c.txt", "shards 1/3, 3/3 are missing");
    folder.refuses("merge 1.bcm 3.bcm 2.bcm 3.bcm -o c.txt", "3.bcm: shard 3/3 is repeated");
    folder
        .refuses("merge foreign.bcm 1.bcm 3.bcm -o c.txt", "foreign.bcm: this shard is of another");
    folder.refuses("merge 1.bcm quarter.bcm 3.bcm -o c.txt", "quarter.bcm: this is one of 4");
    folder.refuses("merge 1.bcm plain.bcm 3.bcm -o c.txt", "plain.bcm: this is not a shard");
    assert!(!folder.path("c.txt").exists());
    folder.run(0, "merge 3.bcm 1.bcm 2.bcm -o c.txt");
    assert_eq!(folder.edges("c.txt"), ["0 2", "1 3"]);
}

#[test]
fn verify_prints_the_first_wrong_cell() {
    let folder = Folder::new();
    for (c, status, answer) in [
        ("0 2\n1 3\n", 0, "is right"),
        ("0 2\n", 1, "row 1, column 3 (counting from 0) is 0, and should be 1"),
        ("0 2\n1 3\n9 1\n", 1, "row 9, column 1 (counting from 0) is 1, and should be 0"),
    ] {
        folder.write("c.txt", c);
        let said = folder.run(status, "verify path.txt path.txt c.txt");
        assert!(said.out.contains(answer), "{}", said.out);
    }
}
