//! From a byte of a text to its line and column.

/// An index has a position for about every so many bytes, and counts on from there.
const STRIDE: usize = 128;

/// A place in an input's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1.
    pub line: usize,
    /// The character within that line, from 1.
    pub column: usize,
    /// The number of characters before it in the whole text.
    pub chars: usize,
}

impl Position {
    pub(crate) const START: Self = Self { line: 1, column: 1, chars: 0 };

    /// The position at the end of `text`, which begins at this one.
    pub(crate) fn after(self, text: &str) -> Self {
        let chars = text.chars().count();
        let (lines, column) = match text.rsplit_once('\n') {
            Some((before, last)) => (1 + before.matches('\n').count(), 1 + last.chars().count()),
            None => (0, self.column + chars),
        };
        Self { line: self.line + lines, column, chars: self.chars + chars }
    }
}

/// The positions of one text, each found in constant time.
pub struct PositionIndex(Vec<Position>);

impl PositionIndex {
    /// The index of a text that begins at `start`.
    pub fn new(text: &str, start: Position) -> Self {
        let mut positions = vec![start];
        for step in 0..text.len() / STRIDE {
            let bytes = marked_byte(text, step)..marked_byte(text, step + 1);
            positions.push(positions[step].after(&text[bytes]));
        }
        Self(positions)
    }

    /// The position of `byte` in the text that was indexed.
    pub fn of(&self, text: &str, byte: usize) -> Position {
        let step = byte / STRIDE;
        self.0[step].after(&text[marked_byte(text, step)..byte])
    }
}

/// The byte whose position the index has at `step`.
fn marked_byte(text: &str, step: usize) -> usize {
    text.floor_char_boundary(step * STRIDE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_position_is_that_found_by_counting_from_the_start() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [0, STRIDE - 1, STRIDE, STRIDE + 1, 3 * STRIDE] {
            for alphabet in [&['a'][..], &['a', 'é', '語', '\n', '\r']] {
                let text = String::from_iter((0..length).filter_map(|_| rng.choice(alphabet)));
                let index = PositionIndex::new(&text, Position::START);
                let mut want = Position::START;
                for (byte, c) in text.char_indices().chain([(text.len(), ' ')]) {
                    assert_eq!(index.of(&text, byte), want);
                    want.chars += 1;
                    want.line += usize::from(c == '\n');
                    want.column = if c == '\n' { 1 } else { want.column + 1 };
                }
            }
        }
    }
}
