use bitchart::{Matrix, Multiplier, Via};

use crate::shell::Shell;

#[test]
fn a_stored_reduction_gives_the_product_in_about_the_space_of_its_operands() {
    let shell = Shell::new();
    shell.run("bitchart random --rows 700 --cols 500 --density 0.1 --seed 1 -o a.bcm");
    shell.run("bitchart random --rows 500 --cols 600 --density 0.02 --seed 2 -o b.bcm");
    let [a, b] = ["a.bcm", "b.bcm"].map(|name| matrix(&shell, name));
    let want = Multiplier::new().via(Via::Kernel).multiply(&a, &b).unwrap();
    for (options, via) in
        [("", "auto"), ("--form cnf", "earley"), ("--split blocks --d 3", "cky"), ("--d 5", "glr")]
    {
        shell.run(&format!("bitchart reduce a.bcm b.bcm -o g.bcg {options}"));
        shell.run(&format!(
            "bitchart convert g.bcg -o h.bcg && bitchart retrieve h.bcg -o c.bcm --via {via}"
        ));
        assert_eq!(matrix(&shell, "c.bcm"), want, "{options}");
        assert!(shell.read("g.bcg").unwrap().len() < 2 * (700 * 500 + 500 * 600) / 8);
    }
}

fn matrix(shell: &Shell, name: &str) -> Matrix {
    Matrix::load(shell.0.path().join(name)).unwrap()
}

#[test]
fn a_sparse_reduction_is_small_as_a_bcg_and_refused_as_text() {
    let shell = Shell::new();
    shell.write("a.edges", "0 999999\n999999 7\n");
    shell.write("b.edges", "7 8\n");
    shell.run("bitchart reduce a.edges b.edges -o g.bcg && bitchart retrieve g.bcg -o c.bcm");
    assert!(shell.read("g.bcg").unwrap().len() < 10_000);
    assert!(matrix(&shell, "c.bcm").cells().eq([(999_999, 8)]));
    shell.fails("bitchart reduce a.edges b.edges -o g.cfg --string w.txt", "--force");
    shell.fails("bitchart convert g.bcg -o g.cfg", "rules, about");
    shell.fails("bitchart convert g.bcg -o h.bcg --cnf", "--force");
    assert!(["g.cfg", "w.txt", "h.bcg"].iter().all(|name| shell.read(name).is_none()));
}

#[test]
fn misuse_is_explained() {
    let shell = Shell::new();
    shell.write("a.pbm", "P1 2 1 11");
    shell.fails(
        "bitchart reduce a.pbm a.pbm -o g.bcg",
        "a.pbm and a.pbm: A is 1 x 2 and B is 1 x 2",
    );
    shell.fails("bitchart reduce a.pbm a.pbm -o g.cfg --string g.cfg", "a file each");
    shell.run("echo \"S -> 'a'\" | bitchart compile - -o g.bcg");
    shell
        .fails("bitchart retrieve g.bcg -o c.bcm", "g.bcg: this grammar is not a stored reduction");
}
