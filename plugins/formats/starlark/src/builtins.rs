//! The functions through which a BUILD file declares things and learns about its package.

use anyhow::{anyhow, bail};
use starlark::environment::GlobalsBuilder;
use starlark::eval::{Arguments, Evaluator};
use starlark::starlark_module;
use starlark::values::list_or_tuple::UnpackListOrTuple;
use starlark::values::none::{NoneOr, NoneType};
use starlark::values::tuple::UnpackTuple;
use starlark::values::{Heap, Value};
use tenon_sdk::{Error, host, workspace};

use crate::errors::{at_span, is_in_workspace, native_error};
use crate::language;
use crate::limits::{LimitedString, check_memory};
use crate::package::{NamedArguments, Package};

/// A function that adds to one section of the package.
struct Declaration {
    section: &'static str,
    /// The fields that may be given by position. Any keyword is passed on, for Tenon to validate.
    positional: &'static [&'static str],
}

const TARGET: Declaration = Declaration {
    section: "targets",
    positional: &[
        "name",
        "command",
        "dependencies",
        "inputs",
        "exclude_inputs",
        "outputs",
        "bin_output",
        "binary_requires_push",
        "output_checks",
        "tags",
        "fingerprint",
        "platforms",
        "environment_variables",
        "timeout",
        "concurrency_group",
        "oci_push",
    ],
};
const ALIAS: Declaration = Declaration { section: "aliases", positional: &["name", "actual"] };
const SHORTCUT: Declaration = Declaration { section: "shortcuts", positional: &["name", "labels"] };
const RESOURCE: Declaration = Declaration {
    section: "resources",
    positional: &["name", "up", "down", "ready", "timeout", "exports", "dependencies"],
};
const ENVIRONMENT: Declaration = Declaration {
    section: "environments",
    positional: &["name", "type", "dependencies", "oci_image"],
};

impl Declaration {
    /// Declares what `arguments` describe, and returns its label.
    fn call<'v>(
        &self,
        arguments: &Arguments<'v, '_>,
        eval: &Evaluator<'v, '_, '_>,
    ) -> starlark::Result<String> {
        let package = Package::of(eval);
        let entry = package
            .entry(self.name_arguments(arguments, eval.heap())?, eval)
            .map_err(native_error)?;
        let name =
            entry["name"].as_str().ok_or_else(|| anyhow!("`name` must be given as a string"))?;
        let label = format!("//{}:{name}", package.name());
        package.add(self.section, entry);
        Ok(label)
    }

    fn name_arguments<'v>(
        &self,
        arguments: &Arguments<'v, '_>,
        heap: Heap<'v>,
    ) -> starlark::Result<NamedArguments<'v>> {
        let mut values = arguments.positions(heap)?;
        let mut named: NamedArguments = self.positional.iter().copied().zip(&mut values).collect();
        if values.next().is_some() {
            return Err(anyhow!("only {} arguments may be given by position", named.len()).into());
        }
        named
            .extend(arguments.names_map()?.into_iter().map(|(name, value)| (name.as_str(), value)));
        Ok(named)
    }
}

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    fn target<'v>(
        args: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<String> {
        TARGET.call(args, eval)
    }

    fn alias<'v>(
        args: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<String> {
        ALIAS.call(args, eval)
    }

    fn shortcut<'v>(
        args: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<NoneType> {
        SHORTCUT.call(args, eval).map(|_| NoneType)
    }

    fn resource<'v>(
        args: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<String> {
        RESOURCE.call(args, eval)
    }

    fn environment<'v>(
        args: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<String> {
        ENVIRONMENT.call(args, eval)
    }

    fn option<'v>(
        name: &str,
        #[starlark(default = NoneType)] default: Value<'v>,
        #[starlark(default = NoneType)] doc: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> anyhow::Result<Value<'v>> {
        let package = Package::of(eval);
        let fields = vec![("name", eval.heap().alloc(name)), ("default", default), ("doc", doc)];
        let entry = package.entry(fields, eval).map_err(native_error)?;
        package.add_option(entry);
        match workspace::option_value(name) {
            Some(given) => parse_option(name, &given, default, eval.heap()),
            None => Ok(default),
        }
    }

    fn glob(
        include: UnpackListOrTuple<String>,
        #[starlark(default = UnpackListOrTuple::default())] exclude: UnpackListOrTuple<String>,
        eval: &mut Evaluator,
    ) -> anyhow::Result<Vec<String>> {
        check_memory(0)?;
        let mut patterns = include.items;
        patterns.extend(exclude.items.iter().map(|pattern| format!("!{pattern}")));
        workspace::glob(Package::of(eval).name(), &patterns).map_err(native_error)
    }

    fn read_file(path: &str, eval: &mut Evaluator) -> anyhow::Result<NoneOr<String>> {
        check_memory(0)?;
        let in_package = || tenon_sdk::path::join(Package::of(eval).name(), path);
        let path = path.strip_prefix("//").map_or_else(in_package, String::from);
        workspace::read_text(&path).map(NoneOr::from_option).map_err(native_error)
    }

    fn package_name(eval: &mut Evaluator) -> anyhow::Result<String> {
        Ok(Package::of(eval).name().to_owned())
    }

    fn print<'v>(
        #[starlark(args)] values: UnpackTuple<Value<'v>>,
        #[starlark(require = named, default = " ")] sep: &str,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> anyhow::Result<NoneType> {
        let message = join_message(&values, sep, eval.heap())?;
        let calls = eval.call_stack().into_frames().into_iter().rev();
        host::warn(match calls.filter_map(|call| call.location).find(is_in_workspace) {
            Some(site) => at_span(message, &site),
            None => message,
        });
        Ok(NoneType)
    }

    // The interpreter's own lacks `sep`.
    fn fail<'v>(
        #[starlark(args)] values: UnpackTuple<Value<'v>>,
        #[starlark(require = named, default = " ")] sep: &str,
        heap: Heap<'v>,
    ) -> anyhow::Result<NoneType> {
        let mut error = join_message(&values, sep, heap)?;
        if error.message.is_empty() {
            error.message = "`fail` was called".into();
        }
        Err(native_error(error))
    }
}

fn join_message<'v>(
    values: &UnpackTuple<Value<'v>>,
    separator: &str,
    heap: Heap<'v>,
) -> anyhow::Result<Error> {
    let mut message = LimitedString::default();
    for (index, &value) in values.items.iter().enumerate() {
        message.push(if index == 0 { "" } else { separator })?;
        message.push(&language::text(value, heap)?)?;
    }
    Ok(Error::new(message.0.trim_end()))
}

/// Gives an option's value the type of its default. As a string, `OFF` would be true.
fn parse_option<'v>(
    name: &str,
    given: &str,
    default: Value,
    heap: Heap<'v>,
) -> anyhow::Result<Value<'v>> {
    Ok(match (default.get_type(), given.to_ascii_lowercase().as_str()) {
        ("bool", "on" | "true" | "yes" | "1") => Value::new_bool(true),
        ("bool", "off" | "false" | "no" | "0") => Value::new_bool(false),
        ("bool", _) => bail!("the option `{name}` is ON or OFF, not `{given}`"),
        ("int", _) if let Ok(number) = given.parse::<i64>() => heap.alloc(number),
        ("int", _) => bail!("the option `{name}` is a whole number, not `{given}`"),
        _ => heap.alloc(given),
    })
}
