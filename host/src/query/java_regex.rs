//! Regular expressions as Buck's users write them, which is in Java's syntax. Ours is nearly the
//! same, but for look-around and back-references, which would cost it its linear time.

use regex::Regex;

use crate::base::{Error, Result};

/// Java's `\p{Alpha}` is our `[[:alpha:]]`.
const CLASSES: [&str; 13] = [
    "ASCII", "Alnum", "Alpha", "Blank", "Cntrl", "Digit", "Graph", "Lower", "Print", "Punct",
    "Space", "Upper", "XDigit",
];

/// Finds a match anywhere in a text.
pub fn unanchored(pattern: &str) -> Result<Regex> {
    compile(&translate(pattern), pattern)
}

/// Matches only a whole text.
pub fn anchored(pattern: &str) -> Result<Regex> {
    // On its own first, since the brackets could make sense of a malformed one.
    compile(&format!("^(?:{})$", unanchored(pattern)?), pattern)
}

fn compile(ours: &str, written: &str) -> Result<Regex> {
    Regex::new(ours).map_err(|cause| {
        let cause = cause.to_string();
        let reason = cause.lines().last().unwrap_or_default().trim_start_matches("error: ");
        let error = Error::input(format!("`{written:.80}` is not a regular expression: {reason}"));
        match written.contains("(?!") {
            true => error.hint("a query leaves out what matches with `X - filter(REGEX, X)`"),
            false => error,
        }
    })
}

/// Rewrites `\Q...\E` and the named classes.
fn translate(mut rest: &str) -> String {
    let mut ours = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        let class = escape.strip_prefix("p{").and_then(|class| class.split_once('}'));
        let (piece, after) = match (escape.strip_prefix('Q'), class) {
            (Some(quoted), _) => {
                let (literal, after) = quoted.split_once("\\E").unwrap_or((quoted, ""));
                (regex::escape(literal), after)
            }
            (_, Some((name, after))) if CLASSES.contains(&name) => {
                (format!("[[:{}:]]", name.to_lowercase()), after)
            }
            _ => {
                let (first, after) = escape.split_at(escape.ceil_char_boundary(1));
                (format!("\\{first}"), after)
            }
        };
        ours.extend([plain, &piece]);
        rest = after;
    }
    ours + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoting_and_named_classes_are_javas() {
        for (pattern, hit, miss) in [
            (r"\Qa+b\E\d", "a+b1", "aab1"),
            (r"a\Q.*", "a.*", "ab"),
            (r"[\p{Upper}_]+\p{Digit}", "A_1", "a_1"),
            (r"\\Qa+", r"\Qaa", "a+"),
        ] {
            let regex = anchored(pattern).unwrap();
            assert!(regex.is_match(hit) && !regex.is_match(miss), "{pattern}");
        }
        assert!(anchored("a)(b").is_err() && anchored("\\").is_err());
    }
}
