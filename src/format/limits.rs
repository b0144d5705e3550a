//! The stated limits on input. docs/limits.md lists them, and a test keeps it in step.

pub use crate::matrix::MAX_DIMENSION;

/// The most bytes of one line of a matrix file.
pub const MAX_MATRIX_LINE: usize = 16 << 20;

/// The most bytes of the header of a .npy array or a .pbm picture.
pub const MAX_HEADER: usize = 64 << 10;

/// The most diagonals of a SciPy matrix in the dia layout.
pub const MAX_DIAGONALS: usize = 1 << 20;

/// The most bytes of a grammar as text.
pub const MAX_GRAMMAR_TEXT: usize = 1 << 30;

/// The most files that one grammar imports. A file that is imported by two others counts twice.
pub const MAX_IMPORTS: usize = 10_000;

/// The most bytes of the names, such as `list{item,COMMA}`, of all the distinct uses of templates.
pub const MAX_TEMPLATE_TEXT: usize = 1 << 20;

/// The most symbols on the right side of one rule.
pub const MAX_RULE_LENGTH: usize = 1 << 16;

/// The most rules that a compact grammar is spelled out to, or that a normal form copies, unless forced.
pub const MAX_EXPANDED_RULES: u64 = 5_000_000;

/// The most characters of a grammar's classes that are spelled out as rules, unless forced.
pub const MAX_SPELLED_CLASSES: usize = 100_000;

/// The most bytes of one sentence, of one FASTA record, or of a file that is one input.
pub const MAX_SENTENCE: usize = 1 << 30;

/// The most bytes of a list of jobs.
pub const MAX_JOB_LIST: usize = 16 << 20;

/// The most bytes of a benchmark run.
pub const MAX_RUN_FILE: usize = 64 << 20;

/// Any compressed file may unpack to this many bytes. The two ratios below apply only past that.
pub const FREE_EXPANSION: u64 = 64 << 20;

/// How many times its own size a compressed file may unpack to, if it is read as a stream.
pub const MAX_EXPANSION: u64 = 10_000;

/// How many times its own size a compressed file may unpack to, if its text is held in memory in one
/// piece, as a grammar or a sentence is.
pub const MAX_HELD_EXPANSION: u64 = 200;

/// The most bytes of the window of a zstd frame, which is also the most that zstd itself reads.
pub const MAX_ZSTD_WINDOW: usize = 2 << 30;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::memory::describe;
    use crate::text::scanner;

    #[test]
    fn the_docs_list_the_limits() {
        let size = |bytes: usize| describe(bytes as u64).replace(".0", "");
        let rows = [
            ("Rows or columns", MAX_DIMENSION.to_string()),
            ("One line of a matrix", size(MAX_MATRIX_LINE)),
            ("The header of", size(MAX_HEADER)),
            ("Diagonals", MAX_DIAGONALS.to_string()),
            ("A grammar as text", size(MAX_GRAMMAR_TEXT)),
            ("Symbols on the right", MAX_RULE_LENGTH.to_string()),
            ("Rules that", MAX_EXPANDED_RULES.to_string()),
            ("States for", crate::grammar::MAX_STATES.to_string()),
            ("Operators one", crate::grammar::extended::MAX_NESTING.to_string()),
            ("Characters of", MAX_SPELLED_CLASSES.to_string()),
            ("Files that one", MAX_IMPORTS.to_string()),
            ("The names of", size(MAX_TEMPLATE_TEXT)),
            ("One terminal, with", size(crate::grammar::regular::MAX_REGEX)),
            ("Characters and classes", scanner::MAX_REGEX_SIZE.to_string()),
            ("Groups of", scanner::MAX_GROUP_DEPTH.to_string()),
            ("Times that one match", scanner::MAX_BACKTRACKS.to_string()),
            ("Places that", scanner::MAX_BACKTRACK_PLACES.to_string()),
            ("Times that the patterns", scanner::MAX_READS_A_BYTE.to_string()),
            ("One sentence", size(MAX_SENTENCE)),
            ("A list of jobs", size(MAX_JOB_LIST)),
            ("A benchmark run", size(MAX_RUN_FILE)),
            ("Any file may", size(FREE_EXPANSION as usize)),
            ("Past that, a matrix", format!("{MAX_EXPANSION} times")),
            ("Past that, a grammar", format!("{MAX_HELD_EXPANSION} times")),
            ("The window of", size(MAX_ZSTD_WINDOW)),
            ("Metadata", size(crate::format::container::MAX_METADATA)),
        ];
        let docs = include_str!("../../docs/limits.md");
        for (name, limit) in rows {
            let row = docs.lines().find(|line| line.starts_with(&format!("| {name}")));
            let listed =
                row.and_then(|row| row.split('|').nth(2)).map(|it| it.trim().replace(',', ""));
            assert_eq!(listed, Some(limit), "{name}");
        }
    }
}
