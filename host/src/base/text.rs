//! Text: decoding a file however it was saved, quoting for the shell, and plurals.
//!
//! Decoding happens once, here, for the configuration and for every BUILD format.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::error::{Error, Result};

/// The largest file that is read as text.
pub const MAX_SIZE: u64 = 64 << 20;

/// Decodes UTF-8 or UTF-16, drops a byte-order mark and ends every line with `\n`.
///
/// A legacy code page cannot be told from its neighbours, and a wrong guess would change a command
/// or a path. So its bytes are let through only in whole-line comments.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_but_for(bytes, &["#", "//"])
}

/// Like [`decode`], but refuses bad bytes in comments too, since those may hold annotations.
pub fn decode_strictly(bytes: &[u8]) -> Result<String> {
    decode_but_for(bytes, &[])
}

fn decode_but_for(bytes: &[u8], comments: &[&str]) -> Result<String> {
    let (text, damaged) = decode_lossily(bytes);
    if damaged || text.contains('\0') {
        let is_comment = |line: &str| comments.iter().any(|c| line.trim_start().starts_with(c));
        let is_bad = |line: &str| {
            line.contains('\0') || line.contains(char::REPLACEMENT_CHARACTER) && !is_comment(line)
        };
        if let Some((number, _)) = (1..).zip(text.lines()).find(|(_, line)| is_bad(line)) {
            return Err(Error::input("this line is not UTF-8 or UTF-16 text")
                .on_line(number)
                .hint("save the file as UTF-8"));
        }
    }
    Ok(text)
}

/// The text, with a replacement character for each bad byte, and whether there was one.
pub fn decode_lossily(bytes: &[u8]) -> (String, bool) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let mut text = text.into_owned();
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    (text, damaged)
}

/// Every format starts with an ASCII character, whose other half in UTF-16 is zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Makes any text one word to the shell.
pub fn shell_quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// "1 target", "2 targets".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_spelling_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            "\u{FEFF}a: é\r\n".into(),
            "a: é\r".into(),
            utf16("\u{FEFF}a: é\r\n", u16::to_le_bytes),
            utf16("\u{FEFF}a: é\n", u16::to_be_bytes),
            utf16("a: é\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "a: é\n");
        }
    }

    #[test]
    fn a_code_page_is_tolerated_only_in_comments() {
        assert!(decode(b"# caf\xE9\na: b\n").is_ok());
        let error = decode(b"# fine\na: caf\xE9\n").unwrap_err();
        assert_eq!(error.location.as_ref().unwrap().line, 2);
    }
}
