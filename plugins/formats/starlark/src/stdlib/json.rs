//! The `json` module. Encoding sorts keys, and decoding keeps their order.

use anyhow::{Context, bail};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ast};
use starlark::environment::GlobalsBuilder;
use starlark::starlark_module;
use starlark::values::dict::AllocDict;
use starlark::values::list::AllocList;
use starlark::values::{Heap, Value};
use tenon_format_common::{STRICT_JSON, check_depth, reword};

use crate::containers::{entries, items};
use crate::errors::native_error;

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    fn encode(#[starlark(require = pos)] x: Value) -> anyhow::Result<String> {
        encoded(x, 0)
    }

    fn decode<'v>(
        x: &str,
        default: Option<Value<'v>>,
        heap: Heap<'v>,
    ) -> anyhow::Result<Value<'v>> {
        parse(x).map(|tree| allocate(tree, heap)).or_else(|error| default.ok_or(error))
    }

    fn indent(
        #[starlark(require = pos)] x: &str,
        #[starlark(require = named, default = "")] prefix: &str,
        #[starlark(require = named, default = "\t")] indent: &str,
    ) -> anyhow::Result<String> {
        indented(x, prefix, indent)
    }

    fn encode_indent(
        #[starlark(require = pos)] x: Value,
        #[starlark(require = named, default = "")] prefix: &str,
        #[starlark(require = named, default = "\t")] indent: &str,
    ) -> anyhow::Result<String> {
        indented(&encoded(x, 0)?, prefix, indent)
    }
}

fn encoded(value: Value, depth: usize) -> anyhow::Result<String> {
    check_depth(depth).map_err(native_error)?;
    if let Some(items) = items(value) {
        let items = items.iter().map(|&item| encoded(item, depth + 1));
        return Ok(format!("[{}]", items.collect::<anyhow::Result<Vec<_>>>()?.join(",")));
    }
    if let Some(mut entries) = entries(value) {
        entries.sort_by_key(|(key, _)| key.unpack_str());
        let members = entries.into_iter().map(|(key, value)| {
            key.unpack_str().with_context(|| format!("the key {key} is not a string"))?;
            Ok(format!("{}:{}", key.to_json()?, encoded(value, depth + 1)?))
        });
        return Ok(format!("{{{}}}", members.collect::<anyhow::Result<Vec<_>>>()?.join(",")));
    }
    match value.get_type() {
        "NoneType" | "bool" | "int" | "float" | "string" => value.to_json(),
        other => bail!("a value of type `{other}` cannot be written as JSON"),
    }
}

fn parse(text: &str) -> anyhow::Result<ast::Value<'_>> {
    match jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &STRICT_JSON) {
        Ok(parsed) => parsed.value.context("this is not JSON: it is empty"),
        Err(error) => bail!("this is not JSON: {}", reword(&error.to_string())),
    }
}

fn allocate<'v>(tree: ast::Value, heap: Heap<'v>) -> Value<'v> {
    match tree {
        ast::Value::NullKeyword(_) => Value::new_none(),
        ast::Value::BooleanLit(boolean) => Value::new_bool(boolean.value),
        ast::Value::StringLit(text) => heap.alloc(&*text.value),
        ast::Value::NumberLit(number) => match number.value.parse::<i64>() {
            Ok(integer) => heap.alloc(integer),
            Err(_) => heap.alloc(number.value.parse().unwrap_or(f64::NAN)),
        },
        ast::Value::Array(array) => {
            let items: Vec<_> =
                array.elements.into_iter().map(|item| allocate(item, heap)).collect();
            heap.alloc(AllocList(items))
        }
        ast::Value::Object(object) => {
            let members = object.properties.into_iter();
            heap.alloc(AllocDict(
                members.map(|it| (it.name.into_string(), allocate(it.value, heap))),
            ))
        }
    }
}

fn indented(text: &str, prefix: &str, indent: &str) -> anyhow::Result<String> {
    Ok(pretty_print(text, &parse(text)?, &format!("\n{prefix}"), indent))
}

/// Scalars are copied from `text`. `margin` is the newline and indentation for `tree`'s level.
fn pretty_print(text: &str, tree: &ast::Value, margin: &str, indent: &str) -> String {
    let inner = format!("{margin}{indent}");
    let child = |tree| pretty_print(text, tree, &inner, indent);
    let (open, lines, close): (_, Vec<_>, _) = match tree {
        ast::Value::Array(array) => ('[', array.elements.iter().map(child).collect(), ']'),
        ast::Value::Object(object) => {
            let members = object.properties.iter();
            let lines = members.map(|it| format!("{}: {}", it.name.text(text), child(&it.value)));
            ('{', lines.collect(), '}')
        }
        scalar => return scalar.text(text).to_owned(),
    };
    if lines.is_empty() {
        return format!("{open}{close}");
    }
    format!("{open}{inner}{}{margin}{close}", lines.join(&format!(",{inner}")))
}

#[cfg(test)]
mod tests {
    use crate::tests::{eval_error, eval_str};

    #[test]
    fn encoding_sorts_keys() {
        let value = r#"{"b": (1, 2.5, None), "a": struct(y = True, x = "\n")}"#;
        let json = r#"{"a":{"x":"\n","y":true},"b":[1,2.5,null]}"#;
        assert_eq!(eval_str(&format!("json.encode({value})")), json);
        assert!(eval_error("json.encode({1: 2})").message.contains("not a string"));
    }

    #[test]
    fn decoding_keeps_order_and_may_have_a_default() {
        assert_eq!(
            eval_str(r#"json.decode('{"b": [1, 1.0], "a": null}')"#),
            r#"{"b": [1, 1.0], "a": None}"#
        );
        assert_eq!(eval_str("json.decode('{', default = 7)"), "7");
        assert!(eval_error("json.decode('[1,]')").message.starts_with("this is not JSON"));
    }

    #[test]
    fn indenting_changes_only_space() {
        assert_eq!(
            eval_str(r#"json.indent('{"b":[1.10,{}],"a":[]}', prefix = ">", indent = " ")"#),
            "{\n> \"b\": [\n>  1.10,\n>  {}\n> ],\n> \"a\": []\n>}"
        );
        assert_eq!(eval_str("json.encode_indent([1])"), "[\n\t1\n]");
    }
}
