//! Sets of characters, as Java defines them when its Unicode flags are on.

use unicode_properties::GeneralCategory::{self, *};
use unicode_properties::UnicodeGeneralCategory;

pub enum CharSet {
    Range(char, char),
    /// A range under the flag `i`.
    RangeInAnyCase(char, char),
    /// Any character whose [`fold_case`] is this.
    Folded(char),
    Test(fn(char) -> bool),
    /// The general categories whose abbreviation starts with this.
    Category(&'static str),
    Not(Box<CharSet>),
    Union(Vec<CharSet>),
    Intersection(Vec<CharSet>),
}

const CATEGORIES: [(&str, GeneralCategory); 28] = [
    ("Lu", UppercaseLetter),
    ("Ll", LowercaseLetter),
    ("Lt", TitlecaseLetter),
    ("Lm", ModifierLetter),
    ("Lo", OtherLetter),
    ("Mn", NonspacingMark),
    ("Mc", SpacingMark),
    ("Me", EnclosingMark),
    ("Nd", DecimalNumber),
    ("Nl", LetterNumber),
    ("No", OtherNumber),
    ("Pc", ConnectorPunctuation),
    ("Pd", DashPunctuation),
    ("Ps", OpenPunctuation),
    ("Pe", ClosePunctuation),
    ("Pi", InitialPunctuation),
    ("Pf", FinalPunctuation),
    ("Po", OtherPunctuation),
    ("Sm", MathSymbol),
    ("Sc", CurrencySymbol),
    ("Sk", ModifierSymbol),
    ("So", OtherSymbol),
    ("Zs", SpaceSeparator),
    ("Zl", LineSeparator),
    ("Zp", ParagraphSeparator),
    ("Cc", Control),
    ("Cf", Format),
    ("Co", PrivateUse),
];

impl CharSet {
    pub fn contains(&self, character: char) -> bool {
        match self {
            &Self::Range(low, high) => (low..=high).contains(&character),
            &Self::RangeInAnyCase(low, high) => {
                [character, upper_case(character), fold_case(character)]
                    .iter()
                    .any(|it| (low..=high).contains(it))
            }
            &Self::Folded(folded) => fold_case(character) == folded,
            Self::Test(test) => test(character),
            Self::Category(prefix) => category(character).starts_with(prefix),
            Self::Not(set) => !set.contains(character),
            Self::Union(sets) => sets.iter().any(|set| set.contains(character)),
            Self::Intersection(sets) => sets.iter().all(|set| set.contains(character)),
        }
    }

    pub fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { Self::Not(Box::new(self)) } else { self }
    }

    /// `\d`, `\D` and their like, by letter.
    pub fn shorthand(letter: char) -> Option<Self> {
        let test = match letter.to_ascii_lowercase() {
            'd' => is_digit,
            's' => char::is_whitespace,
            'w' => is_word,
            'h' => |it| matches!(it, '\t' | '\u{180e}') || category(it) == "Zs",
            'v' => is_vertical_space,
            _ => return None,
        };
        Some(Self::Test(test).negated_if(letter.is_ascii_uppercase()))
    }

    /// `\p{name}`
    pub fn property(name: &str, ignores_case: bool) -> Option<Self> {
        Some(match name.strip_prefix("Is").unwrap_or(name) {
            "Lu" | "Ll" | "Lt" | "Lower" | "Upper" if ignores_case => return None,
            "Lower" => Self::Test(char::is_lowercase),
            "Upper" => Self::Test(char::is_uppercase),
            "Alpha" => Self::Test(char::is_alphabetic),
            "Digit" => Self::Test(is_digit),
            "Alnum" => Self::Test(|it| it.is_alphabetic() || is_digit(it)),
            "Space" => Self::Test(char::is_whitespace),
            "Punct" => Self::Category("P"),
            "ASCII" => Self::Range('\0', '\x7f'),
            "" => return None,
            prefix => {
                let (name, _) = CATEGORIES.iter().find(|(name, _)| name.starts_with(prefix))?;
                Self::Category(&name[..prefix.len()])
            }
        })
    }
}

fn category(character: char) -> &'static str {
    let found = character.general_category();
    CATEGORIES.iter().find(|(_, category)| *category == found).map_or("Cn", |(name, _)| name)
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit() || !character.is_ascii() && category(character) == "Nd"
}

pub fn is_word(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || character == '_';
    }
    character.is_alphabetic()
        || matches!(character, '\u{200c}' | '\u{200d}')
        || matches!(category(character), "Mn" | "Mc" | "Me" | "Nd" | "Pc")
}

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

pub fn is_vertical_space(character: char) -> bool {
    is_line_end(character) || matches!(character, '\x0b' | '\x0c')
}

/// The same for all the cases of a letter.
pub fn fold_case(character: char) -> char {
    upper_case(character).to_lowercase().next().unwrap_or(character)
}

/// Unchanged if its upper case is several characters.
pub fn upper_case(character: char) -> char {
    let mut upper = character.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(character) } else { character }
}
