//! `read`: variables, options and files.

use tenon_sdk::{Result, host, workspace};

use crate::evaluator::Evaluator;
use crate::limits::check_text_length;
use crate::object::{Kind, Object};
use crate::syntax::ReadMode;
use crate::uri;
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub fn read_resource(&self, mode: ReadMode, uri: &str, from: &str) -> Result<Value<'a>> {
        if mode == ReadMode::Glob {
            return self.read_glob(uri, from);
        }
        match self.resource(uri, from)? {
            Some(value) => Ok(value),
            None if mode == ReadMode::Optional => Ok(Value::NULL),
            None => Err(tenon_sdk::Error::new(format!("cannot find the resource `{uri}`"))
                .hint(format!("if it is optional, write `read?(\"{uri}\") ?? \"default\"`"))),
        }
    }

    fn read_glob(&self, pattern: &str, from: &str) -> Result<Value<'a>> {
        let entries = uri::glob(pattern, from)?.into_iter().map(|file| {
            Ok((self.text(&file), self.read_resource(ReadMode::Required, &file, from)?))
        });
        self.object_of(Kind::Mapping, entries.collect::<Result<Vec<_>>>()?)
    }

    fn resource(&self, uri: &str, from: &str) -> Result<Option<Value<'a>>> {
        let text = match uri.split_once(':') {
            Some(("env", name)) => {
                workspace::variable(name).map_or_else(|| host::env(name), |it| Ok(Some(it)))?
            }
            Some(("prop", name)) => workspace::option_value(name),
            _ => {
                let Some(file) = uri::file(uri, from)? else { return Ok(None) };
                return workspace::read(&file)?
                    .map(|bytes| self.file_resource(&file, bytes))
                    .transpose();
            }
        };
        Ok(text.map(|text| self.text(text)))
    }

    fn file_resource(&self, file: &str, bytes: Vec<u8>) -> Result<Value<'a>> {
        check_text_length(bytes.len())?;
        self.check_memory(bytes.len())?;
        let members = [("path", self.text(file)), ("bytes", self.bytes(bytes))];
        let resource = Object::amending(self.base_class("Resource")?);
        self.with_members(resource, members.map(|(name, value)| (Value::Text(name), value)))
    }
}
