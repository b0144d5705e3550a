//! The terminals that `%import common` and `%import unicode` give.
//!
//! Each matches what Lark's terminal of that name does. Where two terminals match at one place, Lark tries
//! the one with the longer pattern first, so each also has the length of Lark's pattern.

use super::pattern::TerminalPattern;

/// The names and patterns of a built-in file, or None if there is none with this name.
pub fn terminals(file: &str) -> Option<Vec<(&'static str, TerminalPattern)>> {
    let exponent = "[eE][+-]?[0-9]+";
    let decimal = r"(?:[0-9]+\.[0-9]*|\.[0-9]+)";
    let float = format!("(?:[0-9]+{exponent}|{decimal}(?:{exponent})?)");
    let number = format!("(?:{float}|[0-9]+)");
    let escaped = r"(?:[^\\\n]|\\.)*?";
    let rows: &[(&str, &str, usize)] = match file {
        "common" => &[
            ("DIGIT", "[0-9]", 5),
            ("HEXDIGIT", "[0-9A-Fa-f]", 21),
            ("INT", "[0-9]+", 10),
            ("SIGNED_INT", "[+-]?[0-9]+", 24),
            ("DECIMAL", decimal, 44),
            ("_EXP", exponent, 31),
            ("FLOAT", &float, 126),
            ("SIGNED_FLOAT", &format!("[+-]?{float}"), 140),
            ("NUMBER", &number, 141),
            ("SIGNED_NUMBER", &format!("[+-]?{number}"), 155),
            ("_STRING_INNER", ".*?", 3),
            ("_STRING_ESC_INNER", escaped, 18),
            ("ESCAPED_STRING", &format!("\"{escaped}\""), 20),
            ("LCASE_LETTER", "[a-z]", 5),
            ("UCASE_LETTER", "[A-Z]", 5),
            ("LETTER", "[A-Za-z]", 15),
            ("WORD", "[A-Za-z]+", 20),
            ("CNAME", "[A-Za-z_][0-9A-Za-z_]*", 53),
            ("WS_INLINE", "[ \t]+", 13),
            ("WS", "[ \t\n\x0c\r]+", 12),
            ("CR", "\r", 1),
            ("LF", "\n", 1),
            ("NEWLINE", "(?:\r?\n)+", 12),
            ("SH_COMMENT", "#[^\n]*", 6),
            ("CPP_COMMENT", "\\/\\/[^\n]*", 9),
            ("C_COMMENT", r"/\*(?s:.)*?\*/", 13),
            ("SQL_COMMENT", "--[^\n]*", 7),
        ],
        "unicode" => &[("WS_INLINE", "[ \t\u{a0}]+", 10), ("WS", "[ \t\n\x0c\r\u{a0}]+", 13)],
        _ => return None,
    };
    let row = |&(name, regex, length): &(_, &str, _)| {
        (name, TerminalPattern::regex(regex.to_owned(), length))
    };
    Some(rows.iter().map(row).collect())
}
