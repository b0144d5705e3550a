//! Checking a Boolean product by recognition alone: one fixed grammar, with A, B and C in the string.
//!
//! Harrison and Havel noted that such a reduction exists. This construction is our own. The string has
//! each row of A with that row of C, then a `#`, and then each column of B, backwards:
//!
//! ```text
//! [ a11 a12 | c11 c12 [ a21 a22 | c21 c22 # b21 b11 ] b22 b12 ]
//!    │   │     │   └──── Rest ────────────┘ └───┬───┘  │   │
//!    │   │     └────── one cell, one column ────┘      │   │
//!    │   └────────────── a(1,k) with b(k,2) ───────────┘   │
//!    └─────────────────────────────────────────────────────┘
//! ```
//!
//! A parse guesses a row i and a column j, and pairs a(i,k) with b(k,j) from the outside in. Within
//! those, it pairs each cell of C's row with one column before j, and so comes to c(i,j). The string is a
//! sentence just when some cell is 0 although a pair of ones meets, or is 1 although none does.
//!
//! Run it with `cargo run --example harrison_havel`.

use bitchart::{Grammar, Matrix, Result};

const GRAMMAR: &str = "
Wrong  -> Rest '[' Meet ']' Rest | Rest '[' Miss ']' Rest
Meet   -> Bit Meet Bit | '1' Met '1'
Met    -> Bit Met Bit | '|' Zero
Miss   -> '0' Miss Bit | '1' Miss '0' | '|' One
Zero   -> Bit Zero Column | '0' Rest '#'
One    -> Bit One Column | '1' Rest '#'
Column -> Bit Column | ']'
Rest   -> Rest Bit | Rest '[' | Rest '|' | Rest ']' |
Bit    -> '0' | '1'
";

/// The string for A, B and C. For m x m matrices it has 3 m^2 + 3 m + 1 tokens.
fn string(a: &Matrix, b: &Matrix, c: &Matrix) -> Vec<&'static str> {
    let bit = |cell| if cell == Some(true) { "1" } else { "0" };
    let mut tokens = Vec::new();
    for i in 0..a.rows() {
        for (sign, matrix) in [("[", a), ("|", c)] {
            tokens.push(sign);
            tokens.extend((0..matrix.cols()).map(|j| bit(matrix.get(i, j))));
        }
    }
    tokens.push("#");
    for j in 0..b.cols() {
        tokens.extend((0..b.rows()).rev().map(|k| bit(b.get(k, j))));
        tokens.push("]");
    }
    tokens
}

/// Whether some cell of `c` differs from that of A times B. The shapes must fit.
fn is_wrong(a: &Matrix, b: &Matrix, c: &Matrix) -> Result<bool> {
    Ok(Grammar::from_text(GRAMMAR)?.parse(string(a, b, c))?.accepted())
}

fn main() -> Result<()> {
    let a = Matrix::from_cells(2, 2, [(0, 1), (1, 0), (1, 1)])?;
    let b = Matrix::from_cells(2, 2, [(0, 0), (1, 1)])?;
    for c in [&a, &b] {
        let verdict = if is_wrong(&a, &b, c)? { "a sentence, so C is wrong" } else { "C is right" };
        println!("{}    {verdict}", string(&a, &b, c).join(" "));
    }
    Ok(())
}

#[test]
fn it_accepts_just_when_a_cell_is_wrong() -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let [rows, inner, cols] = [(); 3].map(|()| rng.usize(1..6));
        let [a, b] = [(rows, inner), (inner, cols)].map(|(rows, cols)| {
            let cells = (0..rows * cols / 2).map(|_| (rng.usize(..rows), rng.usize(..cols)));
            Matrix::from_cells(rows, cols, cells).unwrap()
        });
        let cells = || (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
        let is_one = |(i, j)| (0..inner).any(|k| [a.get(i, k), b.get(k, j)] == [Some(true); 2]);
        for flipped in cells().map(Some).chain([None]) {
            let ones = cells().filter(|&cell| is_one(cell) != (Some(cell) == flipped));
            let c = Matrix::from_cells(rows, cols, ones)?;
            assert_eq!(is_wrong(&a, &b, &c)?, flipped.is_some());
        }
    }
    Ok(())
}
