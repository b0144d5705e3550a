//! Tables for a terminal or for Markdown.

use unicode_width::UnicodeWidthStr;

/// A header row, then the others. The first column is aligned left and the rest right.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new<const N: usize>(
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let rows = std::iter::once(header.map(str::to_owned)).chain(rows);
        Self(rows.map(|row| row.iter().map(|cell| one_line(cell)).collect()).collect())
    }

    pub fn to_text(&self) -> String {
        let width = |column: usize| self.0.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..self.0[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let padded = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if column == 0 { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
            });
            padded.collect::<Vec<_>>().join("  ")
        };
        self.0.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    pub fn to_markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("| {} |", row.iter().map(|cell| markdown(cell)).collect::<Vec<_>>().join(" | "))
        };
        let mut lines: Vec<_> = self.0.iter().map(line).collect();
        lines.insert(1, format!("|---|{}", "--:|".repeat(self.0[0].len() - 1)));
        lines.join("\n")
    }
}

/// Text with its line breaks and other control characters made visible.
pub fn one_line(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// Text that Markdown shows as it stands.
pub fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if "\\`*_[]<>|&~#$!@".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// A time with three figures and its unit.
pub fn time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        1.0.. => (seconds, "s"),
        1e-3.. => (seconds * 1e3, "ms"),
        _ => (seconds * 1e6, "us"),
    };
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_text() {
        let table = Table::new(["name", "time"], [["a|<b>\n".to_owned(), time(0.01234)]]);
        assert_eq!(table.to_text(), "name        time\na|<b>\\n  12.3 ms");
        assert_eq!(
            table.to_markdown(),
            "| name | time |\n|---|--:|\n| a\\|\\<b\\>\\\\n | 12.3 ms |"
        );
    }
}
