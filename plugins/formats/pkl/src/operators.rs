//! Arithmetic, comparison and subscripts.

use std::cmp::Ordering;

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::floats::float_to_int;
use crate::limits::check_text_length;
use crate::stdlib::Quantity;
use crate::syntax::Operator::{self, *};
use crate::value::Value;

impl<'a> Evaluator<'a> {
    /// `right` is evaluated only if the result depends on it.
    pub fn binary(
        &self,
        operator: Operator,
        left: Value<'a>,
        right: impl FnOnce() -> Result<Value<'a>>,
    ) -> Result<Value<'a>> {
        Ok(Value::Boolean(match operator {
            Coalesce => return if left.is_null() { right() } else { Ok(left) },
            Pipe => return self.apply(right()?, &[left]),
            Or => left.boolean()? || right()?.boolean()?,
            And => left.boolean()? && right()?.boolean()?,
            Equal => self.equal(left, right()?)?,
            NotEqual => !self.equal(left, right()?)?,
            Less => self.compare(left, right()?)?.is_some_and(Ordering::is_lt),
            LessOrEqual => self.compare(left, right()?)?.is_some_and(Ordering::is_le),
            Greater => self.compare(left, right()?)?.is_some_and(Ordering::is_gt),
            GreaterOrEqual => self.compare(left, right()?)?.is_some_and(Ordering::is_ge),
            _ => return self.arithmetic(operator, left, right()?),
        }))
    }

    pub fn negate(&self, value: Value<'a>) -> Result<Value<'a>> {
        self.arithmetic(Multiply, value, Value::Int(-1))
    }

    fn arithmetic(
        &self,
        operator: Operator,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Result<Value<'a>> {
        use Value::{Bytes, Float, Int, List, Map, Set, Text};

        Ok(match (operator, left, right) {
            (Add, Text(_), Text(_)) => self.join([Ok(left), Ok(right)], "")?,
            (Add, Bytes(a), Bytes(b)) => {
                check_text_length(a.len() + b.len())?;
                self.bytes([a, b].concat())
            }
            (Add, List(_) | Set(_), List(b) | Set(b)) => {
                self.limits.spend_steps(b.len() / 4)?;
                self.add_all(left, b.iter())?
            }
            (Add, Map(&a), Map(b)) => self.put_all(a, b.iter().map(Ok))?,
            (Power, Int(a), Int(b @ ..0)) => float_arithmetic(Power, a as f64, b as f64)?,
            (_, Int(a), Int(b)) if operator != Divide => Int(int_arithmetic(operator, a, b)
                .context("the result is not an `Int`: it is too large, or undefined")?),
            (_, Int(_) | Float(_), Int(_) | Float(_)) => {
                float_arithmetic(operator, left.number()?, right.number()?)?
            }
            (Add | Subtract | Divide | Truncate, Value::Quantity(a), Value::Quantity(b))
                if a.has_same_dimension(b) =>
            {
                let (unit, amounts) = (a.larger_unit(b), a.amounts_with(b));
                let amount = float_arithmetic(operator, amounts.0, amounts.1)?;
                match operator {
                    Add | Subtract => self.quantity(Quantity { amount: amount.number()?, unit }),
                    _ => amount,
                }
            }
            (
                Multiply | Divide | Truncate | Remainder | Power,
                Value::Quantity(a),
                Int(_) | Float(_),
            ) => {
                let amount = float_arithmetic(operator, a.amount, right.number()?)?.number()?;
                self.quantity(Quantity { amount, unit: a.unit })
            }
            (Multiply, Int(_) | Float(_), Value::Quantity(_)) => {
                self.arithmetic(operator, right, left)?
            }
            _ => bail!(
                "this operator does not apply to a `{}` and a `{}`",
                left.type_name(),
                right.type_name()
            ),
        })
    }

    /// `None` if either is NaN.
    pub fn compare(&self, left: Value, right: Value) -> Result<Option<Ordering>> {
        use Value::{Float, Int, Quantity, Text};

        Ok(match (left, right) {
            (Int(a), Int(b)) => Some(a.cmp(&b)),
            (Int(_) | Float(_), Int(_) | Float(_)) => left.number()?.partial_cmp(&right.number()?),
            (Text(a), Text(b)) => {
                self.limits.spend_reading(a.len().min(b.len()))?;
                Some(a.encode_utf16().cmp(b.encode_utf16()))
            }
            (Quantity(a), Quantity(b)) if a.has_same_dimension(b) => Some(a.compare(b)),
            _ => {
                bail!("a `{}` cannot be compared with a `{}`", left.type_name(), right.type_name())
            }
        })
    }

    pub fn subscript(&self, receiver: Value<'a>, key: Value<'a>) -> Result<Value<'a>> {
        let found = self.subscript_or_none(receiver, key)?;
        found.context(format_args!("{} has nothing at `[{}]`", receiver.describe(), key.describe()))
    }

    pub fn subscript_or_none(
        &self,
        receiver: Value<'a>,
        key: Value<'a>,
    ) -> Result<Option<Value<'a>>> {
        let index = || Ok::<_, tenon_sdk::Error>(usize::try_from(key.int()?).unwrap_or(usize::MAX));
        Ok(match receiver {
            Value::List(items) => items.get(index()?),
            Value::Bytes(bytes) => bytes.get(index()?).map(|&byte| Value::Int(byte.into())),
            Value::Text(text) => {
                self.substring(text, index()?..index()?.saturating_add(1))?.map(Value::Text)
            }
            Value::Map(&map) => self.look_up(map, key)?,
            Value::Object(object) => self.get(object, self.key(key)?)?,
            _ => bail!("{} cannot be subscripted", receiver.describe()),
        })
    }
}

fn int_arithmetic(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply => a.checked_mul(b),
        Remainder => (b != 0).then(|| a.wrapping_rem(b)),
        Power if (-1..=1).contains(&a) && b > 2 => a.checked_pow(2 - (b % 2) as u32),
        Power => a.checked_pow(b.try_into().ok()?),
        _ => a.checked_div(b),
    }
}

fn float_arithmetic<'a>(operator: Operator, a: f64, b: f64) -> Result<Value<'a>> {
    Ok(Value::Float(match operator {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Remainder => a % b,
        Power => power(a, b),
        Truncate => return float_to_int(a / b).map(Value::Int),
        _ => a / b,
    }))
}

/// Unlike C, Java gives NaN for 1 to a power that is not finite.
fn power(base: f64, exponent: f64) -> f64 {
    if base.abs() == 1.0 && !exponent.is_finite() { f64::NAN } else { libm::pow(base, exponent) }
}
