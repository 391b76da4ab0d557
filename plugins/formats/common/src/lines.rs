//! Converts byte offsets to line numbers.

/// Where each line of a text starts.
pub struct Lines(Vec<usize>);

impl Lines {
    pub fn new(text: &str) -> Self {
        let later = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self(std::iter::once(0).chain(later).collect())
    }

    /// The line, from 1, that holds the byte at `offset`.
    pub fn at(&self, offset: usize) -> u32 {
        self.0.partition_point(|&start| start <= offset) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newline_belongs_to_the_line_that_it_ends() {
        let lines = Lines::new("ab\n\nc");
        assert_eq!([0, 2, 3, 4, 99].map(|offset| lines.at(offset)), [1, 1, 2, 3, 3]);
    }
}
