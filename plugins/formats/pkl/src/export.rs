//! Converts the evaluated BUILD file to Tenon's values, each with the line that produced it.

use tenon_format_common::{Budget, check_depth};
use tenon_sdk::{self as sdk, Context, Field, Result, bail};

use crate::evaluator::Evaluator;
use crate::floats::format_float;
use crate::location::Location;
use crate::object::{Key, Kind, Object, Slot};
use crate::value::Value;

/// The properties of a module that Tenon looks at. A template may have any others for its own use.
const SECTIONS: [&str; 8] = [
    "targets",
    "aliases",
    "shortcuts",
    "resources",
    "options",
    "environments",
    "default_platforms",
    "default_platform",
];

pub fn package<'a>(
    evaluator: &Evaluator<'a>,
    file: &'a str,
    module: &'a Object<'a>,
) -> Result<sdk::Value> {
    // An unknown property is passed on, for Tenon to report, only if the file amends the schema.
    let is_wanted = |slot: &&Slot<'a>| {
        let is_unknown =
            module.class.is_none() && module.parent.is_some_and(|it| it.find(slot.key).is_none());
        SECTIONS.map(Key::property).contains(&slot.key)
            || is_unknown && slot.key != Key::property("output")
    };
    let slots: Vec<_> = evaluator.visible(module)?.iter().copied().filter(is_wanted).collect();
    let mut exporter = Exporter { evaluator, file, budget: Budget::default() };
    Ok(exporter.fields(module, &slots, 0)?.at(1))
}

struct Exporter<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    file: &'a str,
    budget: Budget,
}

impl<'a> Exporter<'_, 'a> {
    fn spend(&mut self, text: &str) -> Result<()> {
        self.budget.spend(text)?;
        self.evaluator.spend_memory(2 * size_of::<sdk::Value>() + text.len())
    }

    fn value(&mut self, value: Value<'a>, depth: usize) -> Result<sdk::Value> {
        check_depth(depth)?;
        self.spend(if let Value::Text(text) = value { text } else { "" })?;
        Ok(match value {
            Value::Null(_) => sdk::Value::NULL,
            Value::Boolean(boolean) => boolean.into(),
            Value::Int(int) => int.into(),
            Value::Float(float) => sdk::Value::number(format_float(float)),
            Value::Text(text) => text.into(),
            Value::Quantity(quantity) if let Some(duration) = quantity.as_go_duration() => {
                duration.into()
            }
            Value::List(items) | Value::Set(items) => {
                items.iter().map(|item| self.value(item, depth + 1)).collect::<Result<_>>()?
            }
            Value::Map(entries) => {
                self.value(self.evaluator.object_of(Kind::Mapping, entries.iter())?, depth)?
            }
            Value::Object(object) => self.object(object, depth + 1)?,
            _ => bail!("{} cannot be used here", value.describe()),
        })
    }

    fn object(&mut self, object: &'a Object<'a>, depth: usize) -> Result<sdk::Value> {
        let slots = self.evaluator.visible(object)?;
        if object.kind != Kind::Listing && object.length == 0 {
            return self.fields(object, slots, depth);
        }
        if slots.len() as i64 != object.length {
            bail!("this has both named members and values with no name");
        }
        slots.iter().map(|slot| self.member(object, slot, depth)).collect()
    }

    fn fields(
        &mut self,
        object: &'a Object<'a>,
        slots: &[&Slot<'a>],
        depth: usize,
    ) -> Result<sdk::Value> {
        let mut fields = Vec::new();
        for slot in slots {
            let value = self.member(object, slot, depth)?;
            // An empty `name {}` with no type could be a list as well as a map.
            let is_empty_dynamic = matches!(self.evaluator.get(object, slot.key)?, Some(Value::Object(it)) if it.kind == Kind::Dynamic)
                && value.data == sdk::Data::Map(Vec::new());
            if !value.is_null() && !is_empty_dynamic {
                let name = slot
                    .raw_key
                    .text()
                    .context("in a key")
                    .map_err(|error| slot.location.annotate(error))?;
                self.spend(name)?;
                fields.push(Field::new(name, value));
            }
        }
        Ok(fields.into_iter().collect())
    }

    /// A member from another file gets no line, so its parent's line is used.
    fn member(
        &mut self,
        object: &'a Object<'a>,
        slot: &Slot<'a>,
        depth: usize,
    ) -> Result<sdk::Value> {
        let Location { file, line } = slot.location;
        let value = self.evaluator.value_of(object, slot.key)?;
        let exported = self.value(value, depth).map_err(|error| slot.location.annotate(error))?;
        Ok(exported.at(if file == self.file { line } else { 0 }))
    }
}
