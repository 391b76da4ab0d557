//! Limits far above real use, so that a runaway file fails quickly.

use tenon_sdk::{Error, Result};

/// How deeply anything may nest. It keeps every recursive walk within the stack.
pub const MAX_DEPTH: usize = 100;

const MAX_VALUES: usize = 4_000_000;
const MAX_MEGABYTES: usize = 100;

/// Refuses a `depth` past [`MAX_DEPTH`].
pub fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH { Err(too_deep()) } else { Ok(()) }
}

pub fn too_deep() -> Error {
    Error::new(format!("this is nested more than {MAX_DEPTH} levels deep"))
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
    fn both_many_values_and_much_text_are_refused() {
        let count_allowed = |text: &str| {
            let mut budget = Budget::default();
            std::iter::from_fn(|| budget.spend(text).ok()).count()
        };
        assert_eq!(count_allowed(""), MAX_VALUES);
        assert_eq!(count_allowed(&"x".repeat(1_000_000)), MAX_MEGABYTES);
    }
}
