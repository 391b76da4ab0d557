//! The primitives of numbers.

use tenon_sdk::{Context, Result, bail};

use super::Arguments;
use super::quantities::{Quantity, Unit};
use crate::evaluator::Evaluator;
use crate::floats::{float_to_int, format_fixed};
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub(super) fn number_member(
        &self,
        this: Value<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        use Value::{Float, Int, Text};

        let amount = this.number()?;
        let quantity = |unit| self.quantity(Quantity { amount, unit });
        Ok(Some(match (this, name, arguments) {
            (_, _, None) if let Some(unit) = Unit::named(name) => quantity(unit),
            (_, "toDuration", Some([Text(unit)])) => quantity(Unit::of("Duration", unit)?),
            (_, "toDataSize", Some([Text(unit)])) => quantity(Unit::of("DataSize", unit)?),
            (_, "toFloat", Some([])) => Float(amount),

            (Float(float), "abs", None) => Float(float.abs()),
            (Float(float), "sign", None) => {
                Float(if float == 0.0 { float } else { float.signum() })
            }
            (Float(float), "ceil", None) => Float(float.ceil()),
            (Float(float), "floor", None) => Float(float.floor()),
            (Float(float), "round", Some([])) => Float(float.round_ties_even()),
            (Float(float), "truncate", Some([])) => Float(float.trunc()),
            (Float(float), "toInt", Some([])) => Int(float_to_int(float)?),
            (Float(float), "toFixed", Some(&[Int(digits @ 0..=20)])) => {
                self.text(format_fixed(float, digits as usize)?)
            }

            (Int(_), "ceil" | "floor", None)
            | (Int(_), "round" | "truncate" | "toInt", Some([])) => this,
            (Int(int), "sign", None) => Int(int.signum()),
            (Int(int), "inv", None) => Int(!int),
            (Int(int), "and", Some(&[Int(other)])) => Int(int & other),
            (Int(int), "or", Some(&[Int(other)])) => Int(int | other),
            (Int(int), "xor", Some(&[Int(other)])) => Int(int ^ other),
            (Int(int), "shl", Some(&[Int(bits)])) => Int(int.wrapping_shl(bits as u32)),
            (Int(int), "shr", Some(&[Int(bits)])) => Int(int.wrapping_shr(bits as u32)),
            (Int(int), "ushr", Some(&[Int(bits)])) => {
                Int((int as u64).wrapping_shr(bits as u32) as i64)
            }
            (Int(int), "toRadixString", Some(&[Int(radix @ 2..=36)])) => {
                // Pkl writes the least `Int` with two minus signs.
                if int == i64::MIN {
                    bail!("`toRadixString` is not supported for the least `Int`");
                }
                self.text(in_radix(int, radix as u64))
            }
            (Int(int), "toChar", Some([])) => {
                let character = u32::try_from(int).ok().and_then(char::from_u32);
                self.text(
                    character
                        .context(format_args!("{int} is not the code point of a character"))?,
                )
            }
            _ => return Ok(None),
        }))
    }
}

fn in_radix(int: i64, radix: u64) -> String {
    let quotients =
        std::iter::successors(Some(int.unsigned_abs()), |it| Some(it / radix).filter(|&it| it > 0));
    let digits = quotients.filter_map(|it| char::from_digit((it % radix) as u32, radix as u32));
    let reversed: Vec<_> = digits.chain((int < 0).then_some('-')).collect();
    reversed.into_iter().rev().collect()
}
