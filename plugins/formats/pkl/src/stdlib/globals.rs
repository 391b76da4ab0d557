//! The functions and classes that need no import.

use tenon_sdk::{Result, bail};

use crate::evaluator::Evaluator;
use crate::scope::Scope;
use crate::syntax::Access;
use crate::uri;
use crate::value::{Function, IntSeq, Value};

const FUNCTIONS: [&str; 10] =
    ["List", "Set", "Map", "Pair", "IntSeq", "Regex", "Bytes", "Null", "Undefined", "TODO"];

impl<'a> Evaluator<'a> {
    /// Reads or calls one of the names that every file can use.
    pub fn global(
        &self,
        Access { name, arguments }: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let Some(arguments) = arguments else { return self.built_in_class(name) };
        if name.starts_with("native") && uri::is_built_in(scope.file) {
            self.call_native(name, &self.eval_all(arguments, scope)?).map(Some)
        } else if FUNCTIONS.contains(&name) {
            self.call_global(name, &self.eval_all(arguments, scope)?).map(Some)
        } else {
            Ok(None)
        }
    }

    #[inline(never)]
    fn call_global(&self, name: &str, arguments: &[Value<'a>]) -> Result<Value<'a>> {
        Ok(match (name, arguments) {
            ("List", items) => self.list(items.iter().copied())?,
            ("Set", items) => self.set(items.iter().copied())?,
            ("Bytes", items) => self.bytes_of(&mut items.iter().copied())?,
            ("Map", flat) if flat.len() % 2 == 0 => {
                self.map(flat.chunks(2).map(|it| (it[0], it[1])))?
            }
            ("Pair", &[first, second]) => self.pair(first, second),
            ("IntSeq", &[Value::Int(start), Value::Int(end)]) => {
                Value::IntSeq(self.arena.alloc(IntSeq { start, end, step: 1 }))
            }
            ("Regex", &[Value::Text(pattern)]) => Value::Regex(self.regex(pattern)?),
            ("Null", &[default @ (Value::Object(_) | Value::Function(_))]) => {
                Value::Null(Some(self.arena.alloc(Function::Constant(default))))
            }
            ("Undefined", []) => bail!("this value is undefined"),
            ("TODO", []) => bail!("this value is marked `TODO()`"),
            _ => bail!("these are not the arguments that `{name}` takes"),
        })
    }

    /// The functions that only the modules in `std` can call.
    #[inline(never)]
    fn call_native(&self, name: &str, arguments: &[Value<'a>]) -> Result<Value<'a>> {
        Ok(match (name, arguments) {
            ("nativeParseJson", &[Value::Object(parser), Value::Text(text)]) => {
                self.parse_json(parser, text)?
            }
            (
                "nativeParseYaml",
                &[Value::Object(parser), Value::Text(text), Value::Boolean(all)],
            ) => self.parse_yaml(parser, text, all)?,
            ("nativeFileUri", &[Value::Text(file)]) => self.text(uri::absolute(file)),
            ("nativeSqrt", [x]) => Value::Float(x.number()?.sqrt()),
            ("nativeExp", [x]) => Value::Float(libm::exp(x.number()?)),
            ("nativeLog", [x]) => Value::Float(libm::log(x.number()?)),
            ("nativeFileUri", _) => bail!("this `Resource` has no `uri`"),
            _ => bail!("these are not the arguments that `{name}` takes"),
        })
    }

    pub(super) fn pair(&self, first: Value<'a>, second: Value<'a>) -> Value<'a> {
        Value::Pair(self.arena.alloc((first, second)))
    }
}
