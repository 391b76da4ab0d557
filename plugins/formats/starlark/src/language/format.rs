//! Fills in a template, for the `%` operator and the `format` method.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};
use starlark::collections::SmallMap;
use starlark::values::dict::DictRef;
use starlark::values::tuple::TupleRef;
use starlark::values::{Heap, StringValue, Value};

use super::{numbers, repr, text, unicode};
use crate::limits::LimitedString;

pub fn percent<'v>(mut template: &str, operand: Value<'v>, heap: Heap<'v>) -> Result<String> {
    let alone = [operand];
    let values = TupleRef::from_value(operand).map_or(&alone[..], TupleRef::content);
    let dict = DictRef::from_value(operand);
    let (mut result, mut used) = (LimitedString::default(), 0);
    while let Some((literal, mut rest)) = template.split_once('%') {
        result.push(literal)?;
        if let Some(after) = rest.strip_prefix('%') {
            result.push("%")?;
            template = after;
            continue;
        }
        let value = if let Some(keyed) = rest.strip_prefix('(') {
            let key;
            (key, rest) = keyed.split_once(')').context("a `%(` has no `)`")?;
            let dict = dict.as_ref().with_context(|| format!("`%({key})` needs a dict"))?;
            dict.get_str(key).with_context(|| format!("the dict has no key `{key}`"))?
        } else {
            *values.get(used).context("the format has more `%` conversions than values")?
        };
        let conversion = rest.chars().next().context("the format ends in `%`; write `%%`")?;
        result.push(&convert(conversion, value, heap)?)?;
        (template, used) = (&rest[conversion.len_utf8()..], used + 1);
    }
    let has_used_all = used >= values.len() || dict.is_some();
    ensure!(has_used_all, "the format has fewer `%` conversions than values");
    result.push(template)?;
    Ok(result.0)
}

fn convert<'v>(conversion: char, value: Value<'v>, heap: Heap<'v>) -> Result<Cow<'v, str>> {
    Ok(Cow::Owned(match conversion {
        's' => return text(value, heap),
        'r' => repr(value, heap)?,
        'd' | 'i' => numbers::truncate(value)?.to_string(),
        'o' => numbers::truncate(value)?.to_str_radix(8),
        'x' => numbers::truncate(value)?.to_str_radix(16),
        'X' => numbers::truncate(value)?.to_str_radix(16).to_ascii_uppercase(),
        'e' | 'f' | 'g' | 'E' | 'G' => {
            let float = numbers::to_float(value);
            let float = float.with_context(|| format!("`%{conversion}` takes a number"))?;
            numbers::format_float(float, conversion)
        }
        'c' => match (value.unpack_i32(), value.unpack_str()) {
            (Some(code), _) => unicode::from_code(code)?.into(),
            (_, Some(text)) if text.chars().count() == 1 => text.into(),
            _ => bail!("`%c` takes a code point or one character"),
        },
        '%' => "%".into(),
        _ => bail!("`%{conversion}` is not a conversion; there is no padding, and `%%` is a `%`"),
    }))
}

pub fn braces<'v>(
    mut template: &str,
    positional: &[Value<'v>],
    named: &SmallMap<StringValue<'v>, Value<'v>>,
    heap: Heap<'v>,
) -> Result<String> {
    let mut result = LimitedString::default();
    let (mut automatic, mut is_numbered) = (0, false);
    while let Some(offset) = template.find(['{', '}']) {
        result.push(&template[..offset])?;
        let (brace, rest) = template[offset..].split_at(1);
        if let Some(after) = rest.strip_prefix(brace) {
            result.push(brace)?;
            template = after;
            continue;
        }
        let field;
        (field, template) = (rest.split_once('}').filter(|_| brace == "{"))
            .with_context(|| format!("the format has a lone `{brace}`; write it twice"))?;
        let bare = field.strip_suffix(':').unwrap_or(field);
        ensure!(!bare.contains(':'), "`{{{field}}}` has a width or a precision, and cannot");
        let (name, conversion) = bare.split_once('!').unwrap_or((bare, "s"));
        let value = if name.is_empty() {
            automatic += 1;
            positional.get(automatic - 1)
        } else if name.bytes().all(|byte| byte.is_ascii_digit()) {
            is_numbered = true;
            name.parse().ok().and_then(|index: usize| positional.get(index))
        } else {
            named.get(&heap.alloc_str(name))
        };
        ensure!(automatic == 0 || !is_numbered, "a format cannot have both `{{}}` and `{{0}}`");
        let value = *value.with_context(|| format!("`format` has no value for `{{{field}}}`"))?;
        match conversion {
            "s" => result.push(&text(value, heap)?)?,
            "r" => result.push(&repr(value, heap)?)?,
            _ => bail!("`!{conversion}` is not a conversion; there are `!s` and `!r`"),
        }
    }
    result.push(template)?;
    Ok(result.0)
}
