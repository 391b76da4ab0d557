//! The methods of strings, but for `format`. Offsets count bytes.

use anyhow::{Context, Result};
use starlark::values::list::AllocList;
use starlark::values::tuple::TupleRef;
use starlark::values::{Heap, Value};

use super::arguments::Positional;
use super::bytes::{self, require_text};
use super::elements::Elements;
use super::unicode::{self, is_cased, to_lower, to_title, to_upper};
use crate::limits::{check_items, check_iterable, check_string};

pub const METHODS: &[&str] = &[
    "format",
    "join",
    "replace",
    "split",
    "rsplit",
    "splitlines",
    "startswith",
    "endswith",
    "removeprefix",
    "removesuffix",
    "partition",
    "rpartition",
    "strip",
    "lstrip",
    "rstrip",
    "count",
    "find",
    "rfind",
    "index",
    "rindex",
    "capitalize",
    "lower",
    "title",
    "upper",
    "codepoint_ords",
    "codepoints",
    "elem_ords",
    "elems",
    "isalnum",
    "isalpha",
    "isdigit",
    "islower",
    "isspace",
    "istitle",
    "isupper",
];

pub fn call<'v>(
    receiver: Value<'v>,
    arguments: &Positional<'v, '_>,
    heap: Heap<'v>,
) -> starlark::Result<Value<'v>> {
    let method = arguments.method;
    let content = bytes::of_string(receiver).unwrap_or_default();
    let text = || require_text(receiver, method);
    Ok(match method {
        "join" => {
            arguments.expect(1..=1)?;
            join(content, arguments.values[0], heap)?
        }
        "replace" => heap.alloc(replace(text()?, arguments)?),
        "split" | "rsplit" => heap.alloc(AllocList(split(text()?, arguments)?)),
        "splitlines" => {
            arguments.expect(0..=1)?;
            let keeps_ends = arguments.get(0).is_some_and(Value::to_bool);
            let lines = text()?.split_inclusive('\n');
            let lines = lines.map(|it| if keeps_ends { it } else { it.trim_end_matches('\n') });
            heap.alloc(AllocList(collect(lines)?))
        }
        "startswith" | "endswith" => Value::new_bool(has_affix(content, arguments)?),
        "removeprefix" | "removesuffix" | "strip" | "lstrip" | "rstrip" => {
            heap.alloc(strip(text()?, arguments)?)
        }
        "partition" | "rpartition" => {
            arguments.expect(1..=1)?;
            let (text, separator) = (text()?, arguments.separator()?);
            let (found, otherwise) = match method {
                "partition" => (text.split_once(separator), (text, "", "")),
                _ => (text.rsplit_once(separator), ("", "", text)),
            };
            heap.alloc(found.map_or(otherwise, |(before, after)| (before, separator, after)))
        }
        "count" | "find" | "rfind" | "index" | "rindex" => heap.alloc(search(text()?, arguments)?),
        _ => {
            arguments.expect(0..=0)?;
            match method {
                "capitalize" | "lower" | "title" | "upper" => heap.alloc(recase(text()?, method)),
                _ if method.starts_with("is") => Value::new_bool(is_of_class(content, method)),
                _ => heap.alloc(Elements::new(content, method, false)),
            }
        }
    })
}

fn join<'v>(separator: &[u8], items: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
    check_iterable(items)?;
    let mut joined = Vec::new();
    for (index, item) in items.iterate(heap)?.enumerate() {
        let Some(item) = bytes::of_string(item) else {
            refuse!("`join` takes strings, not a value of type `{}`", item.get_type())
        };
        let separator = if index == 0 { &[] } else { separator };
        check_string(joined.len() + separator.len() + item.len())?;
        joined.extend_from_slice(separator);
        joined.extend_from_slice(item);
    }
    Ok(bytes::new_string(&joined, heap))
}

fn replace(text: &str, arguments: &Positional) -> Result<String> {
    arguments.expect(2..=3)?;
    let (old, new) = (arguments.string(0)?, arguments.string(1)?);
    let count = text.matches(old).take(arguments.count(2)?).count();
    check_string(new.len().saturating_mul(count).saturating_add(text.len() - old.len() * count))?;
    Ok(text.replacen(old, new, count))
}

fn collect<'t>(parts: impl Iterator<Item = &'t str>) -> Result<Vec<&'t str>> {
    parts.enumerate().map(|(index, part)| check_items(index + 1).map(|()| part)).collect()
}

fn split<'t>(text: &'t str, arguments: &Positional) -> Result<Vec<&'t str>> {
    arguments.expect(0..=2)?;
    let (splits, is_forward) = (arguments.count(1)?, arguments.method == "split");
    if arguments.get(0).is_none() {
        return split_at_spaces(text, splits, is_forward);
    }
    let separator = arguments.separator()?;
    // Both directions find separators from the left, which matters if they overlap.
    let unsplit =
        if is_forward { 0 } else { text.matches(separator).count().saturating_sub(splits) };
    let cuts = text.match_indices(separator).map(|(offset, _)| offset).skip(unsplit).take(splits);
    let mut start = 0;
    collect(cuts.chain([text.len()]).map(|end| {
        let part = &text[start..end];
        start = end + separator.len();
        part
    }))
}

fn split_at_spaces(text: &str, splits: usize, is_forward: bool) -> Result<Vec<&str>> {
    let (mut parts, mut rest) = (Vec::new(), text);
    loop {
        rest = if is_forward { rest.trim_start() } else { rest.trim_end() };
        let cut = match is_forward {
            true => rest.split_once(char::is_whitespace),
            false => rest.rsplit_once(char::is_whitespace).map(|(before, word)| (word, before)),
        };
        let Some((word, remaining)) = cut.filter(|_| parts.len() < splits) else { break };
        check_items(parts.len() + 1)?;
        parts.push(word);
        rest = remaining;
    }
    parts.extend(Some(rest).filter(|rest| !rest.is_empty()));
    if !is_forward {
        parts.reverse();
    }
    Ok(parts)
}

fn has_affix(content: &[u8], arguments: &Positional) -> Result<bool> {
    arguments.expect(1..=3)?;
    let (method, content) = (arguments.method, &content[arguments.range(1, content.len())?]);
    let tuple = TupleRef::from_value(arguments.values[0]);
    for &affix in tuple.map_or(&arguments.values[..1], TupleRef::content) {
        let affix = bytes::of_string(affix)
            .with_context(|| format!("`{method}` takes a string or a tuple of strings"))?;
        let is_found = match method {
            "startswith" => content.starts_with(affix),
            _ => content.ends_with(affix),
        };
        if is_found {
            return Ok(true);
        }
    }
    Ok(false)
}

fn strip<'t>(text: &'t str, arguments: &Positional) -> Result<&'t str> {
    arguments.expect(usize::from(arguments.method.starts_with("remove"))..=1)?;
    let given = arguments.get(0).map_or(Ok(""), |_| arguments.string(0))?;
    let is_unwanted =
        |c: char| if given.is_empty() { c.is_whitespace() } else { given.contains(c) };
    Ok(match arguments.method {
        "removeprefix" => text.strip_prefix(arguments.string(0)?).unwrap_or(text),
        "removesuffix" => text.strip_suffix(arguments.string(0)?).unwrap_or(text),
        "lstrip" => text.trim_start_matches(is_unwanted),
        "rstrip" => text.trim_end_matches(is_unwanted),
        _ => text.trim_matches(is_unwanted),
    })
}

fn search(text: &str, arguments: &Positional) -> Result<i64> {
    arguments.expect(1..=3)?;
    let (method, wanted) = (arguments.method, arguments.string(0)?);
    let mut range = arguments.range(1, text.len())?;
    if !wanted.is_empty() {
        // No match starts or ends within a character.
        range.start = text.ceil_char_boundary(range.start);
        range.end = text.floor_char_boundary(range.end).max(range.start);
    }
    let part = text.get(range.clone()).ok_or_else(bytes::fragment_error)?;
    let found = match method {
        "count" => return Ok(part.matches(wanted).count() as i64),
        "find" | "index" => part.find(wanted),
        _ => part.rfind(wanted),
    };
    match found {
        Some(offset) => Ok((range.start + offset) as i64),
        None if method.ends_with("find") => Ok(-1),
        None => refuse!("`{wanted}` is not in the string; `find` would give -1"),
    }
}

fn recase(text: &str, method: &str) -> String {
    let mut previous = None;
    let changed = text.chars().map(|c| {
        let changed = match method {
            "upper" => to_upper(c),
            "capitalize" if previous.is_none() => to_title(c),
            "title" if !previous.is_some_and(is_cased) => to_title(c),
            _ => to_lower(c),
        };
        previous = Some(changed);
        changed
    });
    changed.collect()
}

fn is_of_class(content: &[u8], method: &str) -> bool {
    let text = bytes::lossy_text(content);
    let all = |test: fn(char) -> bool| !text.is_empty() && text.chars().all(test);
    let is_in_case = |case| text.chars().any(is_cased) && recase(&text, case).as_bytes() == content;
    match method {
        "isalnum" => all(|c| unicode::is_letter(c) || unicode::is_digit(c)),
        "isalpha" => all(unicode::is_letter),
        "isdigit" => all(unicode::is_digit),
        "isspace" => all(char::is_whitespace),
        "islower" => is_in_case("lower"),
        "isupper" => is_in_case("upper"),
        _ => unicode::is_title(&text),
    }
}
