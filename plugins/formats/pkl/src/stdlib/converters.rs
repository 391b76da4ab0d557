//! A parser's `converters`, which change each parsed value that has some class or some path.

use tenon_sdk::{Context, Result};

use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::value::Value;

/// A part of the path to a value, or of a pattern for paths.
#[derive(Clone, Copy, PartialEq)]
pub enum Step<'a> {
    /// `^`
    Top,
    Property(&'a str),
    /// `*`, and the step to a value whose key is not a string.
    AnyProperty,
    /// `[*]`
    Element,
    /// `[key]`, which matches nothing in a parsed document.
    Entry,
}

/// The settings that both parsers have.
pub struct Converters<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    by_path: Vec<(Vec<Step<'a>>, Value<'a>)>,
    by_class: Vec<(&'a str, Value<'a>)>,
    /// What a JSON object or a YAML mapping becomes.
    pub kind_of_maps: Kind,
    /// The path to the value that is being parsed.
    pub path: Vec<Step<'a>>,
}

impl<'m, 'a> Converters<'m, 'a> {
    pub fn of(parser: &'a Object<'a>, evaluator: &'m Evaluator<'a>) -> Result<Self> {
        let setting = |name| evaluator.value_of(parser, Key::property(name));
        let (mut by_path, mut by_class) = (Vec::new(), Vec::new());
        for entry in evaluator.iterate(setting("converters")?)? {
            match entry? {
                (Value::BuiltInClass(class), function) => by_class.push((class, function)),
                (Value::Class(_), _) => {}
                (key, function) => {
                    let pattern = key.text()?;
                    let steps = parse_pattern(pattern).context(format_args!(
                        "a converter's path is like `^a.*[*].b`, not {}",
                        key.describe()
                    ))?;
                    by_path.push((steps, function));
                }
            }
        }
        let kind_of_maps =
            if setting("useMapping")?.boolean()? { Kind::Mapping } else { Kind::Dynamic };
        Ok(Self { evaluator, by_path, by_class, kind_of_maps, path: vec![Step::Top] })
    }

    /// Applies the first converter for the current path, or else the one for the value's class.
    pub fn convert(&self, value: Value<'a>) -> Result<Value<'a>> {
        let matches = |pattern: &[Step]| {
            pattern.len() <= self.path.len()
                && pattern.iter().rev().zip(self.path.iter().rev()).all(|steps| match steps {
                    (Step::AnyProperty, Step::Property(_)) | (Step::Element, Step::AnyProperty) => {
                        true
                    }
                    (wanted, step) => wanted == step,
                })
        };
        let for_path = self.by_path.iter().find(|(pattern, _)| matches(pattern)).map(|it| it.1);
        let for_class = || self.by_class.iter().find(|it| it.0 == value.type_name()).map(|it| it.1);
        for_path.or_else(for_class).map_or(Ok(value), |it| self.evaluator.apply(it, &[value]))
    }
}

fn parse_pattern(pattern: &str) -> Option<Vec<Step<'_>>> {
    let is_name = |name: &str| !name.is_empty() && !name.contains(['^', '.', '[', ']', '*']);
    let mut rest = pattern.strip_prefix('^').unwrap_or(pattern);
    let mut steps = if rest.len() < pattern.len() { vec![Step::Top] } else { Vec::new() };
    let mut is_first = true;
    while !rest.is_empty() {
        let name;
        if let Some(inside) = rest.strip_prefix('[') {
            (name, rest) = inside.split_once(']')?;
            steps.push(if name == "*" {
                Step::Element
            } else {
                is_name(name).then_some(Step::Entry)?
            });
        } else {
            let start = if is_first { rest } else { rest.strip_prefix('.')? };
            (name, rest) = start.split_at(start.find(['.', '[']).unwrap_or(start.len()));
            steps.push(if name == "*" {
                Step::AnyProperty
            } else {
                is_name(name).then_some(Step::Property(name))?
            });
        }
        is_first = false;
    }
    (!steps.is_empty()).then_some(steps)
}
