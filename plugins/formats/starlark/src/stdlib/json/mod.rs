//! The `json` module. Encoding sorts keys, and decoding keeps their order.

mod decode;
mod encode;

use starlark::environment::GlobalsBuilder;
use starlark::starlark_module;
use starlark::values::{Heap, Value};

use crate::limits::LimitedString;

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    fn encode<'v>(
        #[starlark(require = pos)] x: Value<'v>,
        heap: Heap<'v>,
    ) -> anyhow::Result<String> {
        encode::encode(x, heap)
    }

    fn decode<'v>(
        x: &str,
        default: Option<Value<'v>>,
        heap: Heap<'v>,
    ) -> anyhow::Result<Value<'v>> {
        // The default stands in for bad JSON, and not for good JSON that is past a limit.
        decode::decode(x, heap)
            .or_else(|error| default.filter(|_| error.is::<decode::NotJson>()).ok_or(error))
    }

    fn indent(
        #[starlark(require = pos)] x: &str,
        #[starlark(require = named, default = "")] prefix: &str,
        #[starlark(require = named, default = "\t")] indent: &str,
        heap: Heap<'_>,
    ) -> anyhow::Result<String> {
        decode::decode(x, heap)?;
        indented(x, prefix, indent)
    }

    fn encode_indent<'v>(
        #[starlark(require = pos)] x: Value<'v>,
        #[starlark(require = named, default = "")] prefix: &str,
        #[starlark(require = named, default = "\t")] indent: &str,
        heap: Heap<'v>,
    ) -> anyhow::Result<String> {
        indented(&encode::encode(x, heap)?, prefix, indent)
    }
}

/// Changes only the space in `json`, which is valid. Space at its end is kept.
fn indented(json: &str, prefix: &str, indent: &str) -> anyhow::Result<String> {
    let (mut result, mut depth, mut is_just_opened) = (LimitedString::default(), 0, false);
    let mut rest = json.trim();
    while let Some(first) = rest.chars().next() {
        let is_closing = matches!(first, ']' | '}');
        depth -= usize::from(is_closing);
        // An empty array or object stays on one line.
        if is_just_opened != is_closing {
            start_line(&mut result, prefix, indent, depth)?;
        }
        let length = if first == '"' {
            decode::string_length(rest).unwrap_or(rest.len())
        } else {
            first.len_utf8()
        };
        result.push(if first == ':' { ": " } else { &rest[..length] })?;
        if first == ',' {
            start_line(&mut result, prefix, indent, depth)?;
        }
        is_just_opened = matches!(first, '[' | '{');
        depth += usize::from(is_just_opened);
        rest = rest[length..].trim_start();
    }
    result.push(&json[json.trim_end().len()..])?;
    Ok(result.0)
}

fn start_line(
    text: &mut LimitedString,
    prefix: &str,
    indent: &str,
    depth: usize,
) -> anyhow::Result<()> {
    ["\n", prefix]
        .into_iter()
        .chain(std::iter::repeat_n(indent, depth))
        .try_for_each(|it| text.push(it))
}

#[cfg(test)]
mod tests {
    use crate::tests::{assert_refused, assert_values, eval_error, eval_str};

    #[test]
    fn numbers_iterables_and_escapes_are_as_in_go() {
        assert_values(&[
            (
                "json.encode([range(2), set([1]), 1234567.0, 1 << 64])",
                "[[0,1],[1],1.234567e+06,18446744073709551616]",
            ),
            (r"json.encode(['a<b', 'a<b\n', 'é&'])", r#"["a<b","a\u003cb\n","é\u0026"]"#),
            ("json.decode('[18446744073709551616, 1e2]')", "[18446744073709551616, 100.0]"),
            (r#"json.decode(r'"\ud83d\ude3f\ud800\/"')"#, "😿\u{fffd}/"),
        ]);
        assert_refused(&[
            ("json.encode(float('nan'))", "cannot be written"),
            ("json.decode('[' * 200 + ']' * 200, None)", "levels deep"),
        ]);
    }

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
