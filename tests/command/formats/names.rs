//! Names, all the way through a product.

use crate::shell::Shell;

const KNOWS: &str = "source,target\nann,bob\nbob,\"cy, jr\"\n\"cy, jr\",=dée\nann,\"cy, jr\"\n";
const TWO_STEPS: &str = "source,target\nann,'=dée\nann,\"cy, jr\"\nbob,'=dée\n";

fn shell() -> Shell {
    let shell = Shell::new();
    shell.write("g.csv", KNOWS);
    shell
}

#[test]
fn names_survive_bcm_shards_lists_and_resuming() {
    let shell = shell();
    assert_eq!(shell.run("bitchart multiply g.csv g.csv --to edges -o - 2>&1"), TWO_STEPS);
    shell.run("bitchart convert g.csv -o g.bcm");
    shell.run("for k in 1 2 3 4 5; do bitchart multiply g.bcm g.csv --shard $k/5 -o p$k.bcm; done");
    assert_eq!(shell.run("bitchart merge p?.bcm --to edges -o -"), TWO_STEPS);
    shell.run("bitchart verify g.csv g.bcm p3.bcm --shard 3/5");

    shell.write(
        "jobs.toml",
        "[[job]]\na='g.csv'\nb='g.csv'\nout='2.tsv'\n[[job]]\na='2.tsv'\nb='g.csv'\nout='3.csv'",
    );
    shell.run("bitchart batch jobs.toml");
    assert_eq!(shell.run("cat 3.csv"), "source,target\nann,'=dée\n");

    // The same cells under other names are another product.
    shell.run("bitchart multiply g.csv g.csv -o c.bcm && sed -i s/bob/bea/ g.csv");
    shell.run("bitchart multiply g.csv g.csv -o c.bcm --resume");
    assert!(shell.run("bitchart convert c.bcm --to edges -o -").contains("bea"));
    shell.run("bitchart multiply g.csv g.csv --shard 1/2 -o a.bcm && sed -i s/bea/bob/ g.csv");
    shell.run("bitchart multiply g.csv g.csv --shard 2/2 -o b.bcm");
    shell.fails("bitchart merge a.bcm b.bcm -o c.bcm", "another product");
}

#[test]
fn tables_meet_by_name_and_show_their_labels_only_if_asked() {
    let shell = Shell::new();
    shell.write("a.csv", ",x,y,z\nann,1,0,0\nbob,0,1,0\n");
    shell.write("b.csv", ",z,y,x\np,0,0,1\nq,0,1,0\n");
    let product = |flags| {
        shell.run(&format!("bitchart multiply a.csv b.csv --transpose-b --to table -o - {flags}"))
    };
    assert_eq!(product(""), "# 2 x 2 table\n1 0\n0 1\n");
    assert_eq!(product("--by-position"), "# 2 x 2 table\n0 0\n0 1\n");
    assert_eq!(product("--names"), ",p,q\nann,1,0\nbob,0,1\n");

    shell.write("c.csv", ",q,p\nbob,1,0\nann,0,1\n");
    shell.run("bitchart verify a.csv b.csv c.csv --transpose-b");
    shell.run("bitchart convert b.csv -o b.npy --names-beside && bitchart convert a.csv -o a.bcm");
    assert_eq!(shell.run("cat b.npy.rows.csv b.npy.cols.csv"), "p\nq\nz\ny\nx\n");
    assert!(!shell.run("bitchart info a.bcm").contains("names"));
}

#[test]
fn verify_compares_by_name() {
    let shell = shell();
    let verdict = |c: &str| {
        shell.write("c.csv", c);
        shell.run("bitchart verify g.csv g.csv c.csv 2>&1 || true")
    };
    assert_eq!(verdict("to,from\n=dée,bob\n=dée,ann\n\"cy, jr\",ann\n"), "c.csv is right\n");
    assert!(verdict(&TWO_STEPS.replace("bob", "bo")).contains("that of `bob` and `=dée`"));
    assert!(verdict(&format!("{TWO_STEPS}eve,ann\n")).contains("that of `eve` and `ann`"));
    assert!(verdict("source,target\n").contains("is wrong"));
}

#[test]
fn plain_ids_are_names_beside_names() {
    let shell = Shell::new();
    shell.write("named.txt", "from to\nann 007\nbob 7\n");
    shell.write("ids.txt", "7 1\n3 2\n");
    shell.write("padded.txt", "007 1\n3 2\n");
    assert_eq!(
        shell.run("bitchart multiply named.txt ids.txt --to edges -o -"),
        "source,target\nbob,1\n"
    );
    assert_eq!(
        shell.run("bitchart multiply named.txt padded.txt --to edges -o -"),
        "source,target\nann,1\n"
    );
    let warned = shell.run("bitchart multiply named.txt ids.txt -o c.npy 2>&1");
    assert!(
        warned.contains("have 1 of their 4 and 8 names") && warned.contains("--names-beside"),
        "{warned}"
    );
    shell.run("bitchart reduce named.txt ids.txt -o g.bcg && bitchart retrieve g.bcg -o r.npy && cmp c.npy r.npy");
}

#[test]
fn too_many_names_are_refused_with_a_size_that_does() {
    let shell = Shell::new();
    shell.write(
        "g.tsv",
        String::from_iter((0..60_000).map(|at| format!("user-{at:020}\tuser-{:020}\n", at / 2))),
    );
    let refusal = shell.run("bitchart multiply g.tsv g.tsv -o c.bcm --memory 16M 2>&1 || true");
    let enough =
        refusal.split("--memory ").nth(1).and_then(|rest| rest.split(' ').next()).expect(&refusal);
    shell.run(&format!("bitchart multiply g.tsv g.tsv -o c.bcm --memory {enough}"));
}

#[test]
fn a_bcm_that_loses_a_tables_labels_says_so() {
    let shell = Shell::new();
    shell.write("t.csv", ",x,y\nx,1,0\ny,0,0\n");
    for command in ["convert t.csv", "multiply t.csv t.csv"] {
        let said = shell.run(&format!("bitchart {command} -o t.bcm 2>&1"));
        assert!(said.contains("t.bcm: the labels are left out") && said.contains("--names"));
        assert_eq!(shell.run(&format!("bitchart {command} -o t.bcm --names 2>&1")), "");
    }
}
