//! The parser behind `pkl:yaml`. Unlike that of `BUILD.yaml`, it does not merge at `<<`.

use std::collections::{HashMap, HashSet};

use granit_parser::{Event, Options, Parser, ScalarStyle, StrInput};
use tenon_sdk::{Context, Error, Result, bail};

use super::converters::{Converters, Step};
use crate::evaluator::Evaluator;
use crate::object::{Key, Object};
use crate::value::{Pair, Value};

impl<'a> Evaluator<'a> {
    /// The one document in `text`, or with `is_stream` a list of all of them.
    pub(super) fn parse_yaml(
        &self,
        parser: &'a Object<'a>,
        text: &'a str,
        is_stream: bool,
    ) -> Result<Value<'a>> {
        let setting = |name| self.value_of(parser, Key::property(name));
        self.check_conversion(text.as_bytes())?;
        let mut options = Options::default();
        options.block_scalar_eof_without_line_feed = true;
        options.block_scalar_indent_at_least_one = true;
        let mut reader = Reader {
            evaluator: self,
            events: Parser::new_from_str_with_options(text, options),
            line: 1,
            converters: Converters::of(parser, self)?,
            mode: setting("mode")?.text()?,
            anchors: HashMap::new(),
            aliases_left: setting("maxCollectionAliases")?.int()?,
        };
        let documents = reader.documents(is_stream);
        let documents = documents.context(format_args!("on line {} of the YAML", reader.line))?;
        match documents.items()? {
            _ if is_stream => Ok(documents),
            items if items.len() > 1 => {
                Err(Error::new("this YAML has several documents").hint("read it with `parseAll`"))
            }
            items => Ok(items.get(0).unwrap_or(Value::NULL)),
        }
    }
}

struct Reader<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    events: Parser<'a, StrInput<'a>>,
    line: usize,
    converters: Converters<'m, 'a>,
    mode: &'a str,
    anchors: HashMap<usize, Value<'a>>,
    aliases_left: i64,
}

impl<'a> Reader<'_, 'a> {
    fn documents(&mut self, is_stream: bool) -> Result<Value<'a>> {
        let mut documents = self.evaluator.no_items();
        loop {
            match self.next()? {
                Event::StreamEnd { .. } => return Ok(Value::List(documents)),
                Event::DocumentStart { .. } => {
                    self.converters.path = vec![Step::Top];
                    let value = self.next().and_then(|event| self.value(event))?;
                    // In Pkl's `parse`, no path matches the document itself.
                    self.converters.path.truncate(usize::from(is_stream));
                    documents =
                        self.evaluator.add_to_list(documents, self.converters.convert(value)?)?;
                }
                _ => {}
            }
        }
    }

    fn next(&mut self) -> Result<Event<'a>> {
        let Some(next) = self.events.next_event() else { return Ok(Event::stream_end()) };
        let (event, span) = next.map_err(|error| {
            self.line = error.marker().line();
            Error::new(error.info())
        })?;
        self.line = span.start.line();
        Ok(event)
    }

    /// The value that `event` begins, before its own converter is applied.
    fn value(&mut self, event: Event<'a>) -> Result<Value<'a>> {
        let (evaluator, anchor) = (self.evaluator, event.anchor_id());
        let tag = event.tag().map(|tag| match tag.suffix_in_namespace("tag:yaml.org,2002:") {
            Some(name) => name.into_owned(),
            None => tag.original(),
        });
        let tag = tag.as_deref();
        let value = evaluator.step(|| match (event, tag) {
            (Event::Alias { anchor_id, .. }, _) => self.alias(anchor_id),
            (Event::Scalar { value, style, .. }, _) => {
                let is_plain = matches!(style, ScalarStyle::Plain { .. });
                let tag = tag.or((!is_plain).then_some("str"));
                evaluator.yaml_scalar(evaluator.alloc_str(value), tag, self.mode)
            }
            (Event::SequenceStart { .. }, None | Some("!" | "seq")) => self.sequence(),
            (Event::MappingStart { .. }, None | Some("!" | "map")) => {
                evaluator.object_of(self.converters.kind_of_maps, self.entries(false)?)
            }
            (Event::MappingStart { .. }, Some("set")) => {
                evaluator.listing_of(self.entries(true)?.into_iter().map(|(key, _)| key))
            }
            _ => bail!("the tag `{}` is not supported here", tag.unwrap_or_default()),
        })?;
        self.anchors.extend(anchor.map(|anchor| (anchor, value)));
        Ok(value)
    }

    fn alias(&mut self, anchor: usize) -> Result<Value<'a>> {
        let &value = self
            .anchors
            .get(&anchor)
            .context("an alias inside the value that it refers to is not supported")?;
        self.aliases_left -= i64::from(matches!(value, Value::Object(_)));
        if self.aliases_left < 0 {
            return Err(Error::new("there are too many aliases of lists and maps")
                .hint("raise the parser's `maxCollectionAliases`"));
        }
        Ok(value)
    }

    fn converted(&mut self, step: Step<'a>, event: Event<'a>) -> Result<Value<'a>> {
        self.converters.path.push(step);
        let value = self.value(event).and_then(|value| self.converters.convert(value));
        self.converters.path.pop();
        value
    }

    fn sequence(&mut self) -> Result<Value<'a>> {
        let mut items = self.evaluator.no_items();
        loop {
            match self.next()? {
                Event::SequenceEnd { .. } => return self.evaluator.listing_of(items.iter()),
                event => {
                    items =
                        self.evaluator.add_to_list(items, self.converted(Step::Element, event)?)?
                }
            }
        }
    }

    fn entries(&mut self, is_set: bool) -> Result<Vec<Pair<'a>>> {
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        loop {
            let event = match self.next()? {
                Event::MappingEnd { .. } => return Ok(entries),
                event => event,
            };
            // A key has no path, unless it is an element of a set.
            let outer_path = self.converters.path.clone();
            if is_set {
                self.converters.path.push(Step::Element)
            } else {
                self.converters.path.clear()
            }
            let key = self.value(event)?;
            let converted_key = self.converters.convert(key)?;
            self.converters.path = outer_path;
            if !seen.insert(self.evaluator.key(key)?) {
                bail!("the key {} is repeated", key.describe());
            }

            let step =
                if let Value::Text(name) = key { Step::Property(name) } else { Step::AnyProperty };
            self.evaluator.spend_memory(3 * size_of::<Pair>())?;
            entries
                .push((converted_key, self.next().and_then(|event| self.converted(step, event))?));
        }
    }
}
