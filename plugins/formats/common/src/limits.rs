//! Limits far above real use, so that a runaway file fails quickly.

use tenon_sdk::{Error, Result};

/// How deeply anything may nest. It keeps every recursive walk within the stack.
pub const MAX_DEPTH: usize = 100;

const MAX_MILLION_WRITTEN_VALUES: usize = 5;
const MAX_MILLION_PROGRAM_ITEMS: usize = 2;
const MAX_VALUES: usize = 4_000_000;
const MAX_MEGABYTES: usize = 100;

/// Refuses a `depth` past [`MAX_DEPTH`].
pub fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH { Err(too_deep()) } else { Ok(()) }
}

pub fn too_deep() -> Error {
    Error::new(format!("this is nested more than {MAX_DEPTH} levels deep"))
}

/// Refuses a file that spells out more values than Tenon takes.
pub fn check_written_values(count: usize) -> Result<()> {
    refuse_past(count, MAX_MILLION_WRITTEN_VALUES)
}

/// Like [`check_written_values`], for a parser that cannot be stopped midway. It estimates the
/// count beforehand, from the `separators` in `text`.
pub fn check_separators(text: &str, separators: &[u8]) -> Result<()> {
    check_written_values(text.bytes().filter(|byte| separators.contains(byte)).count())
}

/// Refuses a program with too many commas and lines. The limit is lower than for data, since a
/// syntax tree takes several times the memory.
pub fn check_program_size(text: &str) -> Result<()> {
    refuse_past(
        text.bytes().filter(|byte| matches!(byte, b',' | b'\n')).count(),
        MAX_MILLION_PROGRAM_ITEMS,
    )
}

fn refuse_past(count: usize, millions: usize) -> Result<()> {
    if count <= millions * 1_000_000 {
        return Ok(());
    }
    Err(Error::new(format!("this file has more than {millions} million items")).hint("split it"))
}

/// Counts the values that a file expands to. If a value can be used twice, a few lines can describe
/// billions.
#[derive(Default)]
pub struct Budget {
    values: usize,
    bytes: usize,
}

impl Budget {
    /// Accounts for one more key or value, which holds `text`.
    pub fn spend(&mut self, text: &str) -> Result<()> {
        self.values += 1;
        self.bytes += text.len();
        if self.values > MAX_VALUES {
            Err(Error::new(format!("this file expands to more than {MAX_VALUES} keys and values")))
        } else if self.bytes > MAX_MEGABYTES * 1_000_000 {
            Err(Error::new(format!("this file expands to more than {MAX_MEGABYTES} MB of text")))
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_refused_by_its_separators_before_it_is_parsed() {
        let text = "1,".repeat(2_000_001);
        assert!(check_separators(&text, b",").is_ok());
        assert_eq!(
            check_program_size(&text).unwrap_err().message,
            "this file has more than 2 million items"
        );
        assert!(check_separators(&text.repeat(3), b",").is_err());
    }

    #[test]
    fn both_many_values_and_much_text_are_refused() {
        let count_allowed = |text: &str| {
            let mut budget = Budget::default();
            std::iter::from_fn(|| budget.spend(text).ok()).count()
        };
        assert_eq!(count_allowed(""), MAX_VALUES);
        assert_eq!(count_allowed(&"x".repeat(1_000_000)), MAX_MEGABYTES);
    }
}
