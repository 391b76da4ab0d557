//! What a YAML scalar means in each of the parser's modes: `1.1`, `1.2`, and `compat`, which takes
//! the spellings of both except numbers in base 60.

use tenon_sdk::{Error, Result, bail};

use super::bytes::decode_base64;
use crate::evaluator::Evaluator;
use crate::floats::parse_float;
use crate::regex::Anchor;
use crate::value::Value;

const TRUE: [&str; 11] = ["true", "True", "TRUE", "y", "Y", "yes", "Yes", "YES", "on", "On", "ON"];
const FALSE: [&str; 11] =
    ["false", "False", "FALSE", "n", "N", "no", "No", "NO", "off", "Off", "OFF"];
/// How many of each are also in YAML 1.2.
const MODERN_BOOLEANS: usize = 3;

/// The patterns for integers and for finite floats.
fn number_patterns(mode: &str) -> [&'static str; 2] {
    match mode {
        "1.1" => [
            r"[-+]?(0|0[0-7_]+|0b[01_]+|0x[0-9A-Fa-f_]+|[1-9][0-9_]*(:[0-5]?[0-9])*)",
            r"[-+]?(([0-9][0-9_]*)?\.[0-9_]*([Ee][-+][0-9]+)?|[0-9][0-9_]*(:[0-5]?[0-9])+\.[0-9_]*)",
        ],
        "1.2" => [
            r"[-+]?[0-9]+|0o[0-7]+|0x[0-9A-Fa-f]+",
            r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([Ee][-+]?[0-9]+)?",
        ],
        _ => [
            r"[-+]?(0|0o?[0-7_]+|0b[01_]+|0x[0-9A-Fa-f_]+|[1-9][0-9_]*)",
            r"[-+]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9_]+)([Ee][-+]?[0-9]+)?",
        ],
    }
}

impl<'a> Evaluator<'a> {
    /// `tag` is the name of one of YAML's own tags, or any other as it is written.
    pub(super) fn yaml_scalar(
        &self,
        text: &'a str,
        tag: Option<&str>,
        mode: &str,
    ) -> Result<Value<'a>> {
        let invalid = |kind| Error::new(format!("{} is not {kind}", Value::Text(text).describe()));
        Ok(match tag.map_or_else(|| self.implicit_tag(text, mode), Ok)? {
            "str" | "timestamp" | "!" => Value::Text(text),
            "null" => Value::NULL,
            "bool" => Value::Boolean(TRUE.contains(&text)),
            "int" => {
                Value::Int(int(&text.replace('_', ""), mode).ok_or_else(|| invalid("an `Int`"))?)
            }
            "float" => {
                Value::Float(float(&text.replace('_', "")).ok_or_else(|| invalid("a `Float`"))?)
            }
            "binary" => {
                let encoded: String = text.split_ascii_whitespace().collect();
                self.bytes(decode_base64(&encoded).ok_or_else(|| invalid("base64"))?)
            }
            tag => bail!("the tag `{tag}` is not supported here"),
        })
    }

    fn implicit_tag(&self, text: &str, mode: &str) -> Result<&'static str> {
        let booleans = if mode == "1.2" { MODERN_BOOLEANS } else { TRUE.len() };
        let [ints, floats] = number_patterns(mode);
        let matches = |pattern| -> Result<bool> {
            Ok(self.regex(pattern)?.find(text, 0, Anchor::Entire, &self.limits)?.is_some())
        };
        Ok(match text {
            "" | "~" | "null" | "Null" | "NULL" => "null",
            _ if TRUE[..booleans].contains(&text) || FALSE[..booleans].contains(&text) => "bool",
            _ if !text.starts_with(|it| matches!(it, '0'..='9' | '+' | '-' | '.')) => "str",
            _ if matches(ints)? => "int",
            _ if matches(floats)? || not_finite(text).is_some() => "float",
            _ => "str",
        })
    }
}

fn split_sign(text: &str) -> (i64, &str) {
    (if text.starts_with('-') { -1 } else { 1 }, text.strip_prefix(['+', '-']).unwrap_or(text))
}

fn int(text: &str, mode: &str) -> Option<i64> {
    let (sign, digits) = split_sign(text);
    let magnitude = match digits.split_at_checked(2) {
        _ if digits.contains(':') => digits
            .split(':')
            .try_fold(0_i64, |sum, part| sum.checked_mul(60)?.checked_add(part.parse().ok()?)),
        Some(("0b", digits)) => i64::from_str_radix(digits, 2).ok(),
        Some(("0o", digits)) => i64::from_str_radix(digits, 8).ok(),
        Some(("0x", digits)) => i64::from_str_radix(digits, 16).ok(),
        _ if digits.starts_with('0') && mode != "1.2" => i64::from_str_radix(digits, 8).ok(),
        _ => digits.parse().ok(),
    };
    magnitude?.checked_mul(sign)
}

fn float(text: &str) -> Option<f64> {
    let (sign, digits) = split_sign(text);
    let add_part = |sum: f64, part| Some(sum * 60.0 + parse_float(part).ok()??);
    match text {
        "." => Some(0.0),
        _ => not_finite(text)
            .or_else(|| Some(sign as f64 * digits.split(':').try_fold(0.0, add_part)?)),
    }
}

fn not_finite(text: &str) -> Option<f64> {
    match (text, split_sign(text)) {
        (".nan" | ".NaN" | ".NAN", _) => Some(f64::NAN),
        (_, (sign, ".inf" | ".Inf" | ".INF")) => Some(sign as f64 * f64::INFINITY),
        _ => None,
    }
}
