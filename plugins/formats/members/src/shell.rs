//! Quotes the words of a target's command.

/// One word to the shell, quoted only if it has to be.
pub fn quote(word: &str) -> String {
    match !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "@:/._-+=".contains(c))
    {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_odd_words_are_quoted() {
        assert_eq!([quote("build:css"), quote("it's on")], ["build:css", r"'it'\''s on'"]);
    }
}
