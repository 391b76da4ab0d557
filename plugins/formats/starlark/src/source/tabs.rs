//! Replaces tabs with spaces. starlark-go, and so Grog, accepts a tab, and starlark-rust does not.

/// Turns each tab outside a string into spaces: at the start of a line up to the next multiple of
/// eight, as Go's does, and elsewhere into one, so that columns stay as they are.
pub fn to_spaces(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut indent = Some(0);
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let length = match c {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest),
            _ => c.len_utf8(),
        };
        let spaces =
            " ".repeat(if c == '\t' { indent.map_or(1, |width| 8 - width % 8) } else { 0 });
        let piece = if c == '\t' { &spaces } else { &rest[..length] };
        result.push_str(piece);
        indent = match c {
            '\n' => Some(0),
            ' ' | '\t' => indent.map(|width| width + piece.len()),
            _ => None,
        };
        rest = &rest[length..];
    }
    result
}

/// The length of the string that `text` starts with. One that is never closed takes the rest.
fn string_length(text: &str) -> usize {
    let quote = ["\"\"\"", "'''"].into_iter().find(|triple| text.starts_with(triple));
    let quote = quote.unwrap_or(&text[..1]);
    let mut chars = text.char_indices().skip(quote.len());
    while let Some((offset, c)) = chars.next() {
        if c == '\\' {
            chars.next();
        } else if text[offset..].starts_with(quote) {
            return offset + quote.len();
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tabs_outside_strings_change() {
        let text = "if a:  # it's\n  \tf(1,\t'\\'\t', \"\"\"\"\n\t\"\"\")";
        assert_eq!(to_spaces(text), "if a:  # it's\n        f(1, '\\'\t', \"\"\"\"\n\t\"\"\")");
    }
}
