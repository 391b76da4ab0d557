//! Arithmetic, comparison and subscripts.

use std::cmp::Ordering;

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::Object;
use crate::stdlib::Quantity;
use crate::syntax::Operator::{self, *};
use crate::types::all;
use crate::value::{Pair, Value};

impl<'a> Evaluator<'a> {
    /// `right` is evaluated only if the result depends on it.
    pub fn binary(
        &self,
        operator: Operator,
        left: Value<'a>,
        right: impl FnOnce() -> Result<Value<'a>>,
    ) -> Result<Value<'a>> {
        Ok(Value::Boolean(match operator {
            Coalesce => return if matches!(left, Value::Null) { right() } else { Ok(left) },
            Pipe => return self.apply(right()?, &[left]),
            Or => left.boolean()? || right()?.boolean()?,
            And => left.boolean()? && right()?.boolean()?,
            Equal => self.equal(left, right()?)?,
            NotEqual => !self.equal(left, right()?)?,
            Less => compare(left, right()?)?.is_some_and(Ordering::is_lt),
            LessOrEqual => compare(left, right()?)?.is_some_and(Ordering::is_le),
            Greater => compare(left, right()?)?.is_some_and(Ordering::is_gt),
            GreaterOrEqual => compare(left, right()?)?.is_some_and(Ordering::is_ge),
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
        use Value::{Float, Int, List, Map, Set, Text};

        Ok(match (operator, left, right) {
            (Add, Text(_), Text(_)) => self.join([Ok(left), Ok(right)], "")?,
            (Add, List(a), List(b) | Set(b)) => self.list(&[a, b].concat()),
            (Add, Set(a), List(b) | Set(b)) => self.set(&[a, b].concat())?,
            (Add, Map(a), Map(b)) => self.map([a, b].concat())?,
            (_, Int(a), Int(b)) if operator != Divide => Int(int_arithmetic(operator, a, b)
                .context("the result is not an `Int`: it is too large, or undefined")?),
            (_, Int(_) | Float(_), Int(_) | Float(_)) => {
                float_arithmetic(operator, left.number()?, right.number()?)
            }
            (Add | Subtract | Divide | Truncate, Value::Quantity(a), Value::Quantity(b))
                if a.has_same_dimension(b) =>
            {
                let unit = if a.unit.size > b.unit.size { a.unit } else { b.unit };
                let amount = float_arithmetic(operator, a.amount_in(unit), b.amount_in(unit));
                match operator {
                    Add | Subtract => self.quantity(Quantity::rounded(amount.number()?, unit)),
                    _ => amount,
                }
            }
            (Multiply | Divide | Truncate | Remainder, Value::Quantity(a), Int(_) | Float(_)) => {
                self.quantity(Quantity::rounded(
                    float_arithmetic(operator, a.amount.number()?, right.number()?).number()?,
                    a.unit,
                ))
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

    pub fn equal(&self, left: Value<'a>, right: Value<'a>) -> Result<bool> {
        use Value::*;

        let equal = |a, b| self.step(|| self.equal(a, b));
        Ok(match (left, right) {
            (Null, Null) => true,
            (Boolean(a), Boolean(b)) => a == b,
            (Text(a), Text(b)) | (Regex(a), Regex(b)) => a == b,
            (IntSeq(a), IntSeq(b)) => a == b,
            (Function(a), Function(b)) => std::ptr::eq(a, b),
            (Class(a), Class(b)) => std::ptr::eq(a, b),
            (Pair(a), Pair(b)) => equal(a.0, b.0)? && equal(a.1, b.1)?,
            (List(a), List(b)) => {
                a.len() == b.len() && all(a.iter().zip(b), |(&a, &b)| equal(a, b))?
            }
            (Set(a), Set(b)) => {
                a.len() == b.len() && all(a, |&a| Ok(!all(b, |&b| Ok(!equal(a, b)?))?))?
            }
            (Map(a), Map(b)) => self.same_entries(a, b)?,
            (Object(a), Object(b)) => self.equal_objects(a, b)?,
            _ => compare(left, right) == Ok(Some(Ordering::Equal)),
        })
    }

    fn equal_objects(&self, a: &'a Object<'a>, b: &'a Object<'a>) -> Result<bool> {
        Ok(std::ptr::eq(a, b)
            || a.type_name() == b.type_name()
                && self.same_entries(&self.members(a)?, &self.members(b)?)?)
    }

    fn same_entries(&self, a: &[Pair<'a>], b: &[Pair<'a>]) -> Result<bool> {
        let in_b = |&(key, value): &Pair<'a>| match self.look_up(b, key)? {
            Some(other) => self.step(|| self.equal(value, other)),
            None => Ok(false),
        };
        Ok(a.len() == b.len() && all(a, in_b)?)
    }

    pub fn look_up(&self, entries: &[Pair<'a>], wanted: Value<'a>) -> Result<Option<Value<'a>>> {
        for &(key, value) in entries {
            if self.equal(key, wanted)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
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
            Value::List(items) => items.get(index()?).copied(),
            Value::Text(text) => {
                text.chars().nth(index()?).map(|found| self.text(found.to_string()))
            }
            Value::Map(entries) => self.look_up(entries, key)?,
            Value::Object(object) => self.get(object, self.key(key)?)?,
            _ => bail!("{} cannot be subscripted", receiver.describe()),
        })
    }
}

/// `None` if either is NaN.
pub fn compare(left: Value, right: Value) -> Result<Option<Ordering>> {
    use Value::{Float, Int, Quantity, Text};

    Ok(match (left, right) {
        (Int(a), Int(b)) => Some(a.cmp(&b)),
        (Int(_) | Float(_), Int(_) | Float(_)) => left.number()?.partial_cmp(&right.number()?),
        (Text(a), Text(b)) => Some(a.encode_utf16().cmp(b.encode_utf16())),
        (Quantity(a), Quantity(b)) if a.has_same_dimension(b) => {
            a.amount_in(b.unit).partial_cmp(&b.amount_in(b.unit))
        }
        _ => bail!("a `{}` cannot be compared with a `{}`", left.type_name(), right.type_name()),
    })
}

fn int_arithmetic(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply => a.checked_mul(b),
        Remainder => a.checked_rem(b),
        Power => a.checked_pow(b.try_into().ok()?),
        _ => a.checked_div(b),
    }
}

fn float_arithmetic<'a>(operator: Operator, a: f64, b: f64) -> Value<'a> {
    Value::Float(match operator {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Remainder => a % b,
        Power => a.powf(b),
        Truncate => return Value::Int((a / b) as i64),
        _ => a / b,
    })
}
