//! Converts between a [`Value`] and the flat list of nodes that crosses the component boundary.
//!
//! Neither direction recurses, so depth is limited by memory and not by the stack.

use std::collections::VecDeque;
use std::mem;

#[cfg(target_family = "wasm")]
use crate::component::types as flat;
use crate::{Data, Field, Value};

/// Lists the nodes with children before their parent and the root last. A missing line is filled
/// in from above.
pub(crate) fn flatten(root: Value) -> Vec<flat::Node> {
    if root.is_null() {
        return Vec::new();
    }

    // Breadth first, a node's position is known as soon as it joins the queue.
    let mut nodes = Vec::new();
    let mut queue = VecDeque::from([root]);
    while let Some(Value { data, line }) = queue.pop_front() {
        let mut enqueue = |child: Value, line_above: u32| {
            let line = known_or(child.line, line_above);
            queue.push_back(child.at(line));
            (nodes.len() + queue.len()) as u32
        };
        let value = match data {
            Data::Null => flat::Value::Null,
            Data::Boolean(boolean) => flat::Value::Boolean(boolean),
            Data::Number(number) => flat::Value::Number(number),
            Data::Text(text) => flat::Value::Text(text),
            Data::List(items) => {
                flat::Value::Items(items.into_iter().map(|item| enqueue(item, line)).collect())
            }
            Data::Map(fields) => {
                let fields = fields.into_iter().map(|field| {
                    let line = known_or(field.line, line);
                    flat::Field { name: field.name, line, value: enqueue(field.value, line) }
                });
                flat::Value::Fields(fields.collect())
            }
        };
        nodes.push(flat::Node { value, line });
    }

    reverse(&mut nodes);
    nodes
}

fn known_or(line: u32, fallback: u32) -> u32 {
    if line == 0 { fallback } else { line }
}

fn reverse(nodes: &mut [flat::Node]) {
    let last = nodes.len() as u32 - 1;
    let mirror = |id: &mut u32| *id = last - *id;
    nodes.reverse();
    for node in nodes {
        match &mut node.value {
            flat::Value::Items(items) => items.iter_mut().for_each(mirror),
            flat::Value::Fields(fields) => fields.iter_mut().for_each(|f| mirror(&mut f.value)),
            _ => {}
        }
    }
}

/// The inverse of [`flatten`].
pub(crate) fn unflatten(nodes: Vec<flat::Node>) -> Value {
    let mut values: Vec<Value> = Vec::with_capacity(nodes.len());
    for flat::Node { value, line } in nodes {
        let mut take = |id: u32| values.get_mut(id as usize).map(mem::take).unwrap_or_default();
        let data = match value {
            flat::Value::Null => Data::Null,
            flat::Value::Boolean(boolean) => Data::Boolean(boolean),
            flat::Value::Number(number) => Data::Number(number),
            flat::Value::Text(text) => Data::Text(text),
            flat::Value::Items(items) => Data::List(items.into_iter().map(take).collect()),
            flat::Value::Fields(fields) => Data::Map(
                fields
                    .into_iter()
                    .map(|flat::Field { name, line, value }| Field {
                        name,
                        line,
                        value: take(value),
                    })
                    .collect(),
            ),
        };
        values.push(Value { data, line });
    }
    values.pop().unwrap_or_default()
}

/// The contract's types, which are generated only inside a component.
#[cfg(not(target_family = "wasm"))]
mod flat {
    pub struct Node {
        pub value: Value,
        pub line: u32,
    }

    pub struct Field {
        pub name: String,
        pub line: u32,
        pub value: u32,
    }

    pub enum Value {
        Null,
        Boolean(bool),
        Number(String),
        Text(String),
        Items(Vec<u32>),
        Fields(Vec<Field>),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_survives_the_round_trip() {
        let target = Value::map().with("name", "a").with("virtual", true).with("doc", Value::NULL);
        let package =
            Value::map().with("targets", [target, Value::map()]).with("n", [[1, 2], [3, 4]]);
        assert_eq!(unflatten(flatten(package.clone())), package);
    }

    #[test]
    fn null_is_the_empty_document() {
        assert!(flatten(Value::NULL).is_empty());
        assert!(unflatten(Vec::new()).is_null());
    }

    #[test]
    fn a_missing_line_comes_from_above() {
        let inputs = [Value::from("a"), Value::from("b").at(9)];
        let target = unflatten(flatten(Value::map().with("inputs", inputs).at(7)));
        assert_eq!(target.fields()[0].line, 7);
        assert_eq!((target["inputs"][0].line, target["inputs"][1].line), (7, 9));
    }

    #[test]
    fn depth_does_not_overflow_the_stack() {
        let deep = (0..500_000).fold(Value::from("core"), |inner, _| Value::from([inner]));
        assert_eq!(flatten(unflatten(flatten(deep))).len(), 500_001);
    }
}
