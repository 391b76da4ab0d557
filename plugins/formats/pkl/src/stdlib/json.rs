//! The parser behind `pkl:json`.

use jsonc_parser::ast;
use tenon_format_common::STRICT_JSON;
use tenon_sdk::{Context, Result};

use super::converters::{Converters, Step};
use crate::evaluator::Evaluator;
use crate::object::Object;
use crate::value::Value;

/// What the syntax tree can take for each value, in a list that has just doubled.
const BYTES_PER_VALUE: usize = 3 * size_of::<ast::ObjectProp>();

impl<'a> Evaluator<'a> {
    pub(super) fn parse_json(&self, parser: &'a Object<'a>, text: &str) -> Result<Value<'a>> {
        let bytes = text.matches([',', '[', '{']).count().saturating_mul(BYTES_PER_VALUE);
        self.limits.spend_reading(text.len())?;
        self.spend_memory(bytes)?;
        let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &STRICT_JSON);
        let root =
            parsed.context("this is not JSON")?.value.context("this is not JSON: it is empty")?;
        let value = self.convert_json(root, &mut Converters::of(parser, self)?);
        self.limits.uncount_memory(bytes);
        value
    }

    fn convert_json(
        &self,
        json: ast::Value,
        converters: &mut Converters<'_, 'a>,
    ) -> Result<Value<'a>> {
        let kind_of_maps = converters.kind_of_maps;
        let mut convert = |step, inner| {
            converters.path.push(step);
            let value = self.step(|| self.convert_json(inner, converters));
            converters.path.pop();
            value
        };
        let value = match json {
            ast::Value::NullKeyword(_) => Value::NULL,
            ast::Value::BooleanLit(boolean) => Value::Boolean(boolean.value),
            ast::Value::NumberLit(ast::NumberLit { value, .. }) => {
                value.parse().map(Value::Int).or_else(|_| value.parse().map(Value::Float))?
            }
            ast::Value::StringLit(text) => self.text(text.value),
            ast::Value::Array(array) => {
                let elements = array.elements.into_iter().map(|it| convert(Step::Element, it));
                self.listing_of(elements.collect::<Result<Vec<_>>>()?)?
            }
            ast::Value::Object(object) => {
                let members = object.properties.into_iter().map(|it| {
                    let name = self.alloc_str(it.name.as_str());
                    Ok((Value::Text(name), convert(Step::Property(name), it.value)?))
                });
                self.object_of(kind_of_maps, members.collect::<Result<Vec<_>>>()?)?
            }
        };
        converters.convert(value)
    }
}
