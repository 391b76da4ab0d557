//! Converts floats to text and back, as Java does.

use tenon_sdk::{Result, bail};

/// `2.0`, `0.001`, `1.0E7`.
pub fn format_float(float: f64) -> String {
    if !float.is_finite() || float == 0.0 {
        return format!("{float:?}").replace("inf", "Infinity");
    }
    let (digits, exponent) = shortest_digits(float);
    let sign = if float < 0.0 { "-" } else { "" };
    if (-3..7).contains(&exponent) {
        let (whole, fraction) = split_at_point(&digits, exponent);
        format!("{sign}{whole}.{fraction:0<1}")
    } else {
        format!("{sign}{}.{:0<1}E{exponent}", &digits[..1], &digits[1..])
    }
}

/// With that many digits after the point. Those past the float's own are zeros.
pub fn format_fixed(float: f64, length: usize) -> Result<String> {
    if !float.is_finite() {
        return Ok(format_float(float));
    }
    let (digits, exponent) = shortest_digits(float);
    let (whole, fraction) = split_at_point(&digits, exponent);
    if fraction.len() > length {
        return Ok(format!("{float:.length$}"));
    }
    // How many of such a float's digits Java prints depends on its algorithm.
    if fraction.is_empty() && format!("{:.0}", float.abs()) != whole {
        bail!("`toFixed` is not supported for a float as large as {}", format_float(float));
    }
    let sign = if float.is_sign_negative() { "-" } else { "" };
    Ok(format!("{sign}{whole}{}{fraction:0<length$}", if length > 0 { "." } else { "" }))
}

/// The fewest digits that identify the float, and the power of ten of the first.
fn shortest_digits(float: f64) -> (String, i32) {
    let magnitude = float.abs();
    let shortest = format!("{magnitude:e}");
    // Java always considers a second digit, and breaks a tie towards an even one.
    let precision = shortest.find('e').unwrap_or(0).saturating_sub(2).max(1);
    let nearest = format!("{magnitude:.precision$e}");
    let chosen = if nearest.parse() == Ok(magnitude) { nearest } else { shortest };
    let (mantissa, exponent) = chosen.split_once('e').unwrap_or_default();
    (mantissa.replace('.', "").trim_end_matches('0').to_owned(), exponent.parse().unwrap_or(0))
}

fn split_at_point(digits: &str, exponent: i32) -> (String, String) {
    let Ok(exponent) = usize::try_from(exponent) else {
        return ("0".to_owned(), "0".repeat(exponent.unsigned_abs() as usize - 1) + digits);
    };
    let (whole, fraction) = digits.split_at(digits.len().min(exponent + 1));
    (whole.to_owned() + &"0".repeat(exponent + 1 - whole.len()), fraction.to_owned())
}

/// Java allows spaces around a float and a letter for its type after it, but not `inf` or `nan`.
pub fn parse_float(text: &str) -> Result<Option<f64>> {
    let text = text.trim_matches(|it| it <= ' ');
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    if matches!(unsigned.get(..2), Some("0x" | "0X")) && unsigned.contains(['p', 'P']) {
        bail!("hexadecimal floats are not supported");
    }
    Ok(match unsigned {
        "NaN" | "Infinity" => text.parse().ok(),
        _ if unsigned.starts_with(char::is_alphabetic) => None,
        _ => text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text).parse().ok(),
    })
}

/// Drops the fraction.
pub fn float_to_int(float: f64) -> Result<i64> {
    if !(i64::MIN as f64..-(i64::MIN as f64)).contains(&float) {
        bail!("{} cannot be converted to an `Int`", format_float(float));
    }
    Ok(float as i64)
}
