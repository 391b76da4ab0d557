//! The primitives of objects. Those about keys evaluate no member.

use std::cell::OnceCell;

use tenon_sdk::{Context, Result, path};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::try_iter::any;
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub(super) fn object_member(
        &self,
        object: &'a Object<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        use Kind::*;

        let this = Value::Object(object);
        let has = |key| self.find(object, key).map(|found| Value::Boolean(found.is_some()));
        let get = |key| self.value_of(object, key);
        let to_list = || self.try_list((0..object.length).map(|index| get(Key::Int(index))));
        let to_map = || {
            let named = self.visible(object)?.iter().filter(|slot| !object.is_element(slot.key));
            self.put_all(self.empty_map(), named.map(|slot| Ok((slot.raw_key, get(slot.key)?))))
        };
        Ok(Some(match (object.kind, name, arguments) {
            (Listing | Mapping | Dynamic, "default", None) => self.default_function(None),
            (Listing, "length", None) | (Dynamic, "length", Some([])) => Value::Int(object.length),
            (Listing, "toList", Some([])) => cached(&object.converted, to_list)?,
            (Dynamic, "toList", Some([])) => to_list()?,
            (Mapping | Dynamic | Typed, "toMap", Some([])) => cached(&object.converted, to_map)?,
            (Listing, "contains", Some(&[sought])) => Value::Boolean(self.has_value(this, sought)?),
            (Listing, "any", Some(&[test])) => {
                Value::Boolean(any(self.iterate(this)?, |it| self.passes(test, &[it?.1]))?)
            }
            (Mapping, "length", None) => Value::count(self.visible(object)?.len()),
            (Mapping, "keys", None) => cached(&object.unchecked().keys, || {
                self.set(self.visible(object)?.iter().map(|slot| slot.raw_key))
            })?,
            (Mapping, "containsKey", Some(&[raw_key])) => has(self.key(raw_key)?)?,
            (Mapping | Listing, "getOrNull", Some(&[raw_key])) => get(self.key(raw_key)?)?,
            (Mapping | Listing, "getOrDefault", Some(&[raw_key])) => {
                let found = self.get(object, self.key(raw_key)?)?;
                found.map_or_else(|| self.default_item(object, raw_key), Ok)?
            }
            (Mapping, ..) => return self.entries_member(this, name, arguments),
            (Dynamic | Typed, "hasProperty", Some(&[name])) => has(Key::property(name.text()?))?,
            (Dynamic | Typed, "getPropertyOrNull", Some(&[name])) => {
                get(Key::property(name.text()?))?
            }
            (Dynamic, "toTyped", Some(&[class])) => self.to_typed(this, class)?,
            (Typed, "toDynamic", Some([])) => self.to_dynamic(object)?,
            (Typed, "relativePathTo", Some(&[Value::Object(other)])) => {
                self.relative_path(object, other)?
            }
            _ => return Ok(None),
        }))
    }

    /// The directories from one module down to another.
    fn relative_path(&self, from: &'a Object<'a>, to: &'a Object<'a>) -> Result<Value<'a>> {
        let file = |module| self.file_of(module).context("`relativePathTo` takes two modules");
        let (from, to) = (file(from)?, file(to)?);
        let directories = |file| path::parent(file).split('/').filter(|name| !name.is_empty());
        let mut rest = directories(to);
        let is_below = directories(from).all(|name| rest.next() == Some(name));
        is_below
            .then_some(())
            .context(format_args!("`{to}` is not in or below the directory of `{from}`"))?;
        self.list(rest.map(Value::Text))
    }
}

fn cached<'a>(
    cell: &OnceCell<Value<'a>>,
    compute: impl FnOnce() -> Result<Value<'a>>,
) -> Result<Value<'a>> {
    cell.get()
        .map_or_else(|| compute().map(|value| *cell.get_or_init(|| value)), |&value| Ok(value))
}
