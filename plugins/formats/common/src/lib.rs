//! What the built-in formats share, so that their limits and their messages agree.

mod limits;
mod lines;

pub use limits::{Budget, MAX_DEPTH, check_depth, too_deep};
pub use lines::Lines;

/// Rewords a library's message in Tenon's manner: lower case, with no final full stop.
pub fn reword(message: &str) -> String {
    let mut message = message.trim().to_owned();
    if message.ends_with('.') && !message.ends_with("..") {
        message.pop();
    }
    // An acronym keeps its capitals.
    if let [b'A'..=b'Z', b'a'..=b'z' | b' ', ..] = message.as_bytes() {
        message[..1].make_ascii_lowercase();
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentence_becomes_a_message() {
        assert_eq!(reword("Expected comma.\n"), "expected comma");
        assert_eq!(reword("UTF-8 is required"), "UTF-8 is required");
        assert_eq!(reword("Énorme..."), "Énorme...");
    }
}
