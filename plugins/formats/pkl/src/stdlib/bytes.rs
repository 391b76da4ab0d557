//! The primitives of `Bytes`: digests, base64 and character sets.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use sha2::Digest;
use tenon_sdk::{Result, bail};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::value::Value;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Padding may be left out, but not in part.
pub fn decode_base64(text: &str) -> Option<Vec<u8>> {
    BASE64.decode(text).ok().filter(|_| !text.ends_with('=') || text.len().is_multiple_of(4))
}

fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

impl<'a> Evaluator<'a> {
    pub(super) fn bytes_of(&self, items: &mut dyn Iterator<Item = Value<'a>>) -> Result<Value<'a>> {
        let byte = |item: Value| u8::try_from(item.int()?).map_err(|_| item.type_error("UInt8"));
        Ok(self.bytes(items.map(byte).collect::<Result<_>>()?))
    }

    pub(super) fn bytes_member(
        &self,
        bytes: &'a [u8],
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(bytes.len()),
            ("toList", Some([])) => self.list(bytes.iter().map(|&byte| Value::Int(byte.into())))?,
            ("hex", None) => self.convert_text(bytes, || hexadecimal(bytes))?,
            ("decodeToString", Some(&[Value::Text(charset)])) => {
                self.check_conversion(bytes)?;
                self.text(decode(bytes, charset)?)
            }
            ("textOfFile", None) => {
                self.convert_text(bytes, || String::from_utf8_lossy(bytes).into_owned())?
            }
            (_, None) => return self.digest(bytes, name),
            _ => return Ok(None),
        }))
    }

    /// The properties that strings and bytes have in common.
    pub(super) fn digest(&self, bytes: &[u8], name: &str) -> Result<Option<Value<'a>>> {
        let digest = match name {
            "base64" => return self.convert_text(bytes, || BASE64.encode(bytes)).map(Some),
            "md5" => md5::Md5::digest(bytes).to_vec(),
            "sha1" => sha1::Sha1::digest(bytes).to_vec(),
            "sha256" | "sha256Int" => sha2::Sha256::digest(bytes).to_vec(),
            _ => return Ok(None),
        };
        self.limits.spend_reading(2 * bytes.len())?;
        Ok(Some(match (name, digest.first_chunk()) {
            ("sha256Int", Some(&first)) => Value::Int(i64::from_le_bytes(first)),
            _ => self.text(hexadecimal(&digest)),
        }))
    }

    /// Makes a string from `source`, which it may be up to three times as long as.
    pub(super) fn convert_text(
        &self,
        source: impl AsRef<[u8]>,
        convert: impl FnOnce() -> String,
    ) -> Result<Value<'a>> {
        self.check_conversion(source.as_ref())?;
        Ok(self.text(convert()))
    }

    pub(super) fn check_conversion(&self, source: &[u8]) -> Result<()> {
        self.limits.spend_reading(source.len())?;
        self.check_memory(source.len().saturating_mul(4))
    }
}

pub fn encode(text: &str, charset: &str) -> Result<Vec<u8>> {
    Ok(match charset {
        "UTF-8" => text.into(),
        "UTF-16" if text.is_empty() => Vec::new(),
        "UTF-16" => {
            [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect()
        }
        "ISO-8859-1" => text.chars().map(|it| u8::try_from(it).unwrap_or(b'?')).collect(),
        _ => return Err(Value::Text(charset).type_error("Charset")),
    })
}

fn decode(bytes: &[u8], charset: &str) -> Result<String> {
    let decoded = match charset {
        "UTF-8" => String::from_utf8(bytes.to_vec()).ok(),
        "UTF-16" => {
            let (rest, to_unit): (_, fn([u8; 2]) -> u16) = match bytes {
                [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
                [0xfe, 0xff, rest @ ..] | rest => (rest, u16::from_be_bytes),
            };
            let (pairs, odd) = rest.as_chunks();
            let characters = char::decode_utf16(pairs.iter().copied().map(to_unit));
            characters.collect::<Result<String, _>>().ok().filter(|_| odd.is_empty())
        }
        "ISO-8859-1" => Some(bytes.iter().copied().map(char::from).collect()),
        _ => return Err(Value::Text(charset).type_error("Charset")),
    };
    let Some(text) = decoded else { bail!("these bytes are not valid {charset}") };
    Ok(text)
}
