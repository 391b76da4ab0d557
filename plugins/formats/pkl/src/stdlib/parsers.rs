//! The parsers behind `pkl:json` and `pkl:yaml`.

use jsonc_parser::ast;
use tenon_sdk::{Context, Data, Error, Result};

use crate::evaluator::Evaluator;
use crate::object::Kind;
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub(super) fn parse_json(&self, text: &str, use_mapping: bool) -> Result<Value<'a>> {
        let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &Default::default());
        let root =
            parsed.context("this is not JSON")?.value.context("this is not JSON: it is empty")?;
        self.convert_json(root, kind_of_maps(use_mapping))
    }

    pub(super) fn parse_yaml(&self, text: &str, use_mapping: bool) -> Result<Value<'a>> {
        let root = tenon_format_yaml_reader::read(text, 1).map_err(|error| {
            Error::new(format!("on line {} of the YAML: {error}", error.line()))
        })?;
        self.convert_yaml(root.data, kind_of_maps(use_mapping))
    }

    fn convert_json(&self, json: ast::Value, maps: Kind) -> Result<Value<'a>> {
        let convert = |inner| self.step(|| self.convert_json(inner, maps));
        match json {
            ast::Value::NullKeyword(_) => Ok(Value::Null),
            ast::Value::BooleanLit(boolean) => Ok(Value::Boolean(boolean.value)),
            ast::Value::NumberLit(spelling) => number(spelling.value),
            ast::Value::StringLit(text) => Ok(self.text(text.value)),
            ast::Value::Array(array) => self
                .listing_of(array.elements.into_iter().map(convert).collect::<Result<Vec<_>>>()?),
            ast::Value::Object(object) => {
                let members = object
                    .properties
                    .into_iter()
                    .map(|it| Ok((self.text(it.name.as_str()), convert(it.value)?)));
                self.object_of(maps, members.collect::<Result<Vec<_>>>()?)
            }
        }
    }

    fn convert_yaml(&self, yaml: Data, maps: Kind) -> Result<Value<'a>> {
        let convert = |inner: tenon_sdk::Value| self.step(|| self.convert_yaml(inner.data, maps));
        match yaml {
            Data::Null => Ok(Value::Null),
            Data::Boolean(boolean) => Ok(Value::Boolean(boolean)),
            Data::Number(spelling) => number(&spelling),
            Data::Text(text) => Ok(self.text(text)),
            Data::List(items) => {
                self.listing_of(items.into_iter().map(convert).collect::<Result<Vec<_>>>()?)
            }
            Data::Map(fields) => {
                let members =
                    fields.into_iter().map(|it| Ok((self.text(it.name), convert(it.value)?)));
                self.object_of(maps, members.collect::<Result<Vec<_>>>()?)
            }
        }
    }
}

fn kind_of_maps(use_mapping: bool) -> Kind {
    if use_mapping { Kind::Mapping } else { Kind::Dynamic }
}

fn number<'a>(spelling: &str) -> Result<Value<'a>> {
    Ok(spelling.parse().map(Value::Int).or_else(|_| spelling.parse().map(Value::Float))?)
}
