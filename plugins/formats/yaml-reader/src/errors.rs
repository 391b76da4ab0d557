//! Error messages and hints for common mistakes in YAML. Most are missing quotes.

use granit_parser::ErrorKind::*;
use granit_parser::{ErrorKind, Marker, ScanError};
use tenon_format_common::too_deep;
use tenon_sdk::Error;

const QUOTE_HINT: &str = "put the whole value in quotes, or on the lines below a `|`";

/// Converts the parser's error about `text`, and adds a hint.
pub fn syntax_error(text: &str, error: &ScanError) -> Error {
    let (kind, at) = (error.kind(), *error.marker());
    if let Some(line) = tab_indented_line(text, kind, at.line()) {
        return Error::new("YAML cannot be indented with tabs").at(line).hint("indent with spaces");
    }

    if let Some(line) = line_with_no_break_space(text, at.line()) {
        let error = Error::new("YAML does not take a no-break space for a space");
        return error.at(line).hint("type the spaces of this line again");
    }

    let (before, rest) = split_line(text, at);
    let word = first_word(rest);
    let converted = match kind {
        RecursionLimitExceeded => too_deep(),
        UnknownAnchor | MissingAnchorOrAliasName if word.starts_with('*') => {
            Error::new(format!("`{word}` is read as an alias, and no anchor has that name"))
                .hint(format!("if it is a pattern, quote it: \"{word}\""))
        }
        _ if word.starts_with('!') => return tag_error(text, at),
        _ => {
            // "while parsing a node, did not find ..." reads as well without its first half.
            let message = error.info();
            let gist = message.strip_prefix("while ").and_then(|rest| rest.split_once(", "));
            let mut converted = Error::new(gist.map_or(message.as_str(), |(_, gist)| gist));
            converted.hints.extend(hint_for(kind, before).map(String::from));
            converted
        }
    };
    let last_line = text.lines().count().max(1);
    converted.at(at.line().min(last_line) as u32).column(at.col() as u32 + 1)
}

/// The error for the tag that starts at `at`.
pub fn tag_error(text: &str, at: Marker) -> Error {
    let word = first_word(split_line(text, at).1);
    let error = Error::new(format!("`{word}` is read as a YAML tag"));
    let error = error.at(at.line() as u32).column(at.col() as u32 + 1);
    if word == "!" { error.hint(QUOTE_HINT) } else { error.hint(format!("quote it: \"{word}\"")) }
}

pub fn complex_key_error() -> Error {
    Error::new("a key cannot be a list or a map").hint(QUOTE_HINT)
}

/// `before` is the line up to the mistake.
fn hint_for(kind: &ErrorKind, before: &str) -> Option<&'static str> {
    let value = before.split_once(": ").map_or(before, |(_, value)| value);
    Some(match kind {
        UnknownQuotedScalarEscape | InvalidQuotedScalarHexEscape => {
            r"between double quotes `\` starts an escape: write `\\`, or use single quotes"
        }
        UnclosedQuotedScalar => "close the quote that opens here",
        UnexpectedCharacter { .. } => QUOTE_HINT,
        MappingValueNotAllowed if before.contains(": ") => {
            "a value that contains `: ` needs quotes, or a `|` and a line of its own"
        }
        _ if value.trim_start_matches([' ', '-']).starts_with(['"', '\'', '[', '{']) => {
            "if the quote or bracket that starts this value is part of it, quote the whole value"
        }
        ExpectedFlowMappingSeparator
        | ExpectedFlowSequenceSeparator
        | BlockEntryInFlowCollection
        | UnclosedFlowCollection { .. } => {
            "look here and above for a missing comma or closing bracket"
        }
        ExpectedBlockMappingKey
        | ExpectedBlockSequenceEntry
        | BlockSequenceEntryNotAllowed
        | MappingValueNotAllowed
        | SimpleKeyExpected => {
            "check that this line is indented like its siblings, and that each key has a `: `"
        }
        _ => return None,
    })
}

/// The tab-indented line that caused the error, if any. The parser may report the line above.
fn tab_indented_line(text: &str, kind: &ErrorKind, line: usize) -> Option<u32> {
    let reach = if matches!(kind, TabInPlainScalar) { usize::MAX } else { 1 };
    let mut onwards = (1..).zip(text.lines()).skip(line.saturating_sub(1)).take(reach);
    let tabbed = onwards.find(|(_, line)| line.trim_start_matches(' ').starts_with('\t'));
    tabbed.map(|(number, _)| number)
}

/// A line with a no-break space after its key or in its indentation, as pasted text may have.
fn line_with_no_break_space(text: &str, line: usize) -> Option<u32> {
    let has_no_break_space = |line: &str| {
        line.contains(":\u{a0}") || line.trim_start_matches([' ', '-']).starts_with('\u{a0}')
    };
    (1..)
        .zip(text.lines())
        .take(line)
        .find(|(_, line)| has_no_break_space(line))
        .map(|(number, _)| number)
}

/// The line that `at` is on, cut in two there.
fn split_line(text: &str, at: Marker) -> (&str, &str) {
    let line = text.lines().nth(at.line().saturating_sub(1)).unwrap_or_default();
    line.split_at(line.char_indices().nth(at.col()).map_or(line.len(), |(offset, _)| offset))
}

/// The start of `text`, up to a space or the end of its item in a `[list]` or `{map}`.
fn first_word(text: &str) -> &str {
    let mut open = 0_i32;
    let end = text.find(|character| {
        open +=
            i32::from(matches!(character, '[' | '{')) - i32::from(matches!(character, ']' | '}'));
        character == ' ' || open < 0 || (character == ',' && open == 0)
    });
    &text[..end.unwrap_or(text.len())]
}

#[cfg(test)]
mod tests {
    use crate::read;

    #[track_caller]
    fn assert_hint(text: &str, line: u32, hint: &str) {
        let error = read(text, 1).unwrap_err();
        assert!(error.line() == line && error.hints.concat().contains(hint), "{error:?}");
    }

    #[test]
    fn a_tab_is_named_on_its_own_line() {
        assert_hint("targets:\n\t- name: a\n", 2, "spaces");
        assert_hint("targets:\n  - name: a\n\tcommand: b\n", 3, "spaces");
        assert_hint("a: |\n\tb\n", 2, "spaces");
    }

    #[test]
    fn a_no_break_space_is_named() {
        assert_hint("- name:\u{a0}a\n  command: b\n", 1, "type the spaces");
    }

    #[test]
    fn a_pattern_is_shown_with_its_quotes() {
        assert_hint("inputs:\n  - *.c\n", 2, r#""*.c""#);
        assert_hint("é: [a, **/*.{c,h}, b]", 1, r#""**/*.{c,h}""#);
        assert_hint("inputs: [*]", 1, r#""*""#);
    }

    #[test]
    fn an_exclusion_is_never_taken_for_a_tag() {
        assert_hint("inputs:\n  - !tmp\n\n  - src\n", 2, r#""!tmp""#);
        assert_hint("inputs: [src, !*.svg]", 1, r#""!*.svg""#);
        assert_hint("inputs: [!a!b]", 1, r#""!a!b""#);
        assert_hint("a: 1\ncommand: ! grep -q TODO x", 2, "whole value in quotes");
    }

    #[test]
    fn shell_that_looks_like_yaml_is_explained() {
        assert_hint("command: echo note: done", 1, "contains `: `");
        assert_hint("command: [ -f x ] && echo", 1, "quote the whole value");
        assert_hint("command: \"$CC\" main.c", 1, "quote the whole value");
        assert_hint("command: \"grep \\d\"", 1, "single quotes");
        assert_hint("command: @echo", 1, "whole value in quotes");
    }

    #[test]
    fn an_unclosed_quote_or_bracket_is_explained() {
        assert_hint("a: 1\nb: 'x\n", 2, "close the quote");
        assert_hint("a: [x,\n  y\n", 1, "closing bracket");
    }
}
