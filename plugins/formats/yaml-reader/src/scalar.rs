//! What an unquoted scalar means. Whatever its type, its spelling survives.

use tenon_sdk::Data;

pub fn plain(text: String) -> Data {
    match text.as_str() {
        "" | "~" | "null" | "Null" | "NULL" => Data::Null,
        "true" => Data::Boolean(true),
        "false" => Data::Boolean(false),
        _ if is_decimal(&text) => Data::Number(text),
        _ => Data::Text(text),
    }
}

fn is_decimal(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    unsigned.splitn(2, '.').all(|part| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_decimals_are_numbers() {
        for number in ["2024", "1.10", "-3", "007"] {
            assert_eq!(plain(number.into()), Data::Number(number.into()));
        }
        for text in ["1.2.3", "1.", "-", "0x1F", "1e3", "True", "yes", "no", "2024-01-02"] {
            assert_eq!(plain(text.into()), Data::Text(text.into()));
        }
    }
}
