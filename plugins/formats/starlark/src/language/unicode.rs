//! Classes and cases of characters as Go has them: by Unicode 15.0, and one character for one.

use unicode_general_category::GeneralCategory::*;
use unicode_general_category::get_general_category as category;

/// A surrogate becomes U+FFFD.
pub fn from_code(code: i32) -> anyhow::Result<char> {
    anyhow::ensure!((0..=char::MAX as i32).contains(&code), "{code} is not a Unicode code point");
    Ok(char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
}

pub fn is_letter(c: char) -> bool {
    matches!(
        category(c),
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter
    )
}

pub fn is_digit(c: char) -> bool {
    category(c) == DecimalNumber
}

pub fn is_printable(c: char) -> bool {
    let is_invisible = matches!(category(c), Control | Format | PrivateUse | Unassigned);
    c == ' ' || !is_invisible && !c.is_whitespace()
}

/// Whether another character differs from this one only in case.
pub fn is_cased(c: char) -> bool {
    match c {
        // Each changes case into an ASCII letter, which does not change back.
        'İ' | 'ı' => false,
        'ß' => true,
        _ => to_lower(c) != c || to_upper(c) != c,
    }
}

/// Rust's tables are newer, and may map to or from a character that Go does not know.
fn if_known(c: char, mapped: Option<char>) -> char {
    mapped.filter(|&it| category(it) != Unassigned && category(c) != Unassigned).unwrap_or(c)
}

pub fn to_lower(c: char) -> char {
    if_known(c, c.to_lowercase().next())
}

pub fn to_upper(c: char) -> char {
    let mut upper = c.to_uppercase();
    let mapped = match c {
        // Greek letters with an iota below, which Rust spells out in two.
        'ᾀ'..='ᾯ' => char::from_u32(c as u32 | 8),
        'ᾳ' | 'ῃ' | 'ῳ' => char::from_u32(c as u32 + 9),
        _ if upper.len() == 1 => upper.next(),
        _ => None,
    };
    if_known(c, mapped)
}

pub fn to_title(c: char) -> char {
    match c {
        'Ǆ'..='ǆ' => 'ǅ',
        'Ǉ'..='ǉ' => 'ǈ',
        'Ǌ'..='ǌ' => 'ǋ',
        'Ǳ'..='ǳ' => 'ǲ',
        // Georgian starts no word with a capital.
        'ა'..='ჿ' => c,
        _ => to_upper(c),
    }
}

/// Whether each word has a capital and then small letters. Only ASCII's capitals count.
pub fn is_title(text: &str) -> bool {
    let (mut has_word, mut is_in_word) = (false, false);
    for c in text.chars() {
        is_in_word = match category(c) {
            UppercaseLetter if !c.is_ascii() => return false,
            UppercaseLetter | TitlecaseLetter if is_in_word => return false,
            LowercaseLetter if !is_in_word => return false,
            UppercaseLetter | TitlecaseLetter | LowercaseLetter => true,
            _ => false,
        };
        has_word |= is_in_word;
    }
    has_word
}
