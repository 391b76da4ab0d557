//! Turns the evaluated BUILD file into Tenon's values, each at the line of it that gave rise to it.

use tenon_format_common::{Budget, check_depth};
use tenon_sdk::{self as sdk, Context, Field, Result, bail};

use crate::evaluator::Machine;
use crate::object::{Key, Kind, Object, Slot};
use crate::scope::Place;
use crate::stringify::spell_float;
use crate::value::Value;

/// The properties of a module that Tenon looks at. A template may have any others for its own use.
const SECTIONS: [&str; 7] = [
    "targets",
    "aliases",
    "resources",
    "options",
    "environments",
    "default_platforms",
    "default_platform",
];

pub fn package<'a>(
    machine: &Machine<'a>,
    file: &'a str,
    module: &'a Object<'a>,
) -> Result<sdk::Value> {
    // Only a stray property of a BUILD file that amends the schema can be called a mistake.
    let is_wanted = |slot: &&Slot<'a>| {
        let is_stray =
            module.class.is_none() && module.parent.is_some_and(|it| it.find(slot.key).is_none());
        SECTIONS.map(Key::property).contains(&slot.key)
            || is_stray && slot.key != Key::property("output")
    };
    let slots: Vec<_> = module.visible().into_iter().filter(is_wanted).collect();
    let mut exporter = Exporter { machine, file, budget: Budget::default() };
    Ok(exporter.fields(module, &slots, 0)?.at(1))
}

struct Exporter<'m, 'a> {
    machine: &'m Machine<'a>,
    file: &'a str,
    budget: Budget,
}

impl<'a> Exporter<'_, 'a> {
    fn value(&mut self, value: Value<'a>, depth: usize) -> Result<sdk::Value> {
        check_depth(depth)?;
        self.budget.spend(if let Value::Text(text) = value { text } else { "" })?;
        Ok(match value {
            Value::Null => sdk::Value::NULL,
            Value::Boolean(boolean) => boolean.into(),
            Value::Int(int) => int.into(),
            Value::Float(float) => sdk::Value::number(spell_float(float)),
            Value::Text(text) => text.into(),
            Value::Quantity(quantity) if let Some(duration) = quantity.as_go_duration() => {
                duration.into()
            }
            Value::List(items) | Value::Set(items) => {
                items.iter().map(|&item| self.value(item, depth + 1)).collect::<Result<_>>()?
            }
            Value::Map(entries) => {
                self.value(self.machine.object_of(Kind::Mapping, entries.iter().copied())?, depth)?
            }
            Value::Object(object) => self.object(object, depth + 1)?,
            _ => bail!("{} cannot be used here", value.describe()),
        })
    }

    fn object(&mut self, object: &'a Object<'a>, depth: usize) -> Result<sdk::Value> {
        let slots = object.visible();
        if object.kind != Kind::Listing && object.length == 0 {
            return self.fields(object, &slots, depth);
        }
        if slots.len() as i64 != object.length {
            bail!("this has both named members and values with no name");
        }
        slots.into_iter().map(|slot| self.member(object, slot, depth)).collect()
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
            let is_blank = matches!(self.machine.get(object, slot.key)?, Some(Value::Object(it)) if it.kind == Kind::Dynamic)
                && value.data == sdk::Data::Map(Vec::new());
            if !value.is_null() && !is_blank {
                let name = slot
                    .label
                    .text()
                    .context("in a key")
                    .map_err(|error| slot.place.blame(error))?;
                self.budget.spend(name)?;
                fields.push(Field::new(name, value));
            }
        }
        Ok(fields.into_iter().collect())
    }

    /// A member from another file has no line, and so takes that of what holds it.
    fn member(
        &mut self,
        object: &'a Object<'a>,
        slot: &Slot<'a>,
        depth: usize,
    ) -> Result<sdk::Value> {
        let Place { file, line } = slot.place;
        let value = self.machine.get(object, slot.key)?.unwrap_or(Value::Null);
        let exported = self.value(value, depth).map_err(|error| slot.place.blame(error))?;
        Ok(exported.at(if file == self.file { line } else { 0 }))
    }
}
