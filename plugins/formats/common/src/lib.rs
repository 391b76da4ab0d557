//! What the built-in formats share, so that their limits and their messages agree.

mod limits;
mod lines;

pub use limits::{
    Budget, MAX_DEPTH, check_depth, check_program_size, check_separators, check_written_values,
    too_deep,
};
pub use lines::Lines;

/// Standard JSON. By default the parser accepts much more.
#[cfg(feature = "json")]
pub const STRICT_JSON: jsonc_parser::ParseOptions = jsonc_parser::ParseOptions {
    allow_comments: false,
    allow_trailing_commas: false,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Puts a library's message in Tenon's style: lower case, with no final full stop.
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
