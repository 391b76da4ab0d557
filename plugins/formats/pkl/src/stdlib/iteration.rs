//! What a loop sees of each kind of value, and the primitives of `IntSeq`.

use tenon_sdk::{Error, Result, bail};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::limits::check_item_count;
use crate::object::Kind;
use crate::value::{IntSeq, Pair, Value};

type Entries<'m, 'a> = Box<dyn Iterator<Item = Result<Pair<'a>>> + 'm>;

impl<'a> Evaluator<'a> {
    /// The keys and values that a loop over `source` sees.
    pub fn iterate(&self, source: Value<'a>) -> Result<Entries<'_, 'a>> {
        fn numbered<'a>(items: impl Iterator<Item = Value<'a>> + 'a) -> Entries<'a, 'a> {
            Box::new((0..).map(Value::Int).zip(items).map(Ok))
        }
        Ok(match source {
            Value::List(items) | Value::Set(items) => numbered(items.iter()),
            Value::IntSeq(&sequence) => {
                check_length(sequence)?;
                numbered(sequence.iter().map(Value::Int))
            }
            Value::Bytes(bytes) => numbered(bytes.iter().map(|&byte| Value::Int(byte.into()))),
            Value::Map(map) => Box::new(map.iter().map(Ok)),
            Value::Object(object) if object.kind == Kind::Typed => {
                return Err(Error::new(format!("cannot iterate over {}", source.describe()))
                    .hint("convert it with `toDynamic()` or `toMap()`"));
            }
            Value::Object(object) => Box::new(
                self.visible(object)?
                    .iter()
                    .map(move |it| Ok((it.raw_key, self.value_of(object, it.key)?))),
            ),
            _ => bail!("cannot iterate over {}", source.describe()),
        })
    }

    pub(super) fn sequence_member(
        &self,
        sequence: IntSeq,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let mut ints = sequence.iter().map(Value::Int);
        Ok(Some(match (name, arguments) {
            ("start", None) => Value::Int(sequence.start),
            ("end", None) => Value::Int(sequence.end),
            ("step", None) => Value::Int(sequence.step),
            ("step", Some([Value::Int(0)])) => bail!("a step cannot be 0"),
            ("step", Some(&[step])) => {
                Value::IntSeq(self.arena.alloc(IntSeq { step: step.int()?, ..sequence }))
            }
            ("fold", Some(&[initial, function])) => {
                check_length(sequence)?;
                ints.try_fold(initial, |so_far, int| self.apply(function, &[so_far, int]))?
            }
            ("toList", Some([])) => {
                check_length(sequence)?;
                self.list(ints)?
            }
            _ => return Ok(None),
        }))
    }
}

fn check_length(sequence: IntSeq) -> Result<()> {
    let Some(last) = sequence.last() else { return Ok(()) };
    let steps = last.abs_diff(sequence.start) / sequence.step.unsigned_abs();
    check_item_count(usize::try_from(steps.saturating_add(1)).unwrap_or(usize::MAX))
}
