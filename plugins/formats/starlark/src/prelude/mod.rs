//! Preludes: modules whose names a file can use without loading them, which make it a dialect.
//!
//! The setting `preludes` gives them by the file's name. Besides its public names, a prelude may
//! define the functions of [`Hook`].

use std::collections::{BTreeMap, BTreeSet};

use starlark::environment::{FrozenModule, Globals};
use starlark::eval::Evaluator;
use starlark::syntax::AstModule;
use starlark::syntax::ast::{AstExpr, Expr};
use starlark::values::structs::AllocStruct;
use starlark::values::{Heap, Value};
use tenon_sdk::{Context, Data, Result, bail, host, path};

/// What the path of a module that comes with this plugin starts with.
pub const BUILT_IN: &str = "@tenon/";

/// Holds every name of the dialect, as it does in Buck and Bazel.
const NAMESPACE: &str = "native";

macro_rules! modules {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../preludes/", $name)))),*] };
}

/// The text of a module that comes with this plugin.
pub fn built_in(file: &str) -> Option<&'static str> {
    let modules = modules![
        "buck.star",
        "buckconfig.star",
        "buck/cells.star",
        "buck/config.star",
        "buck/files.star",
        "buck/macros.star",
        "buck/rule.star",
        "buck/other_rules.star",
        "buck/shell_rules.star"
    ];
    let wanted = file.strip_prefix(BUILT_IN)?;
    modules.into_iter().find_map(|(name, text)| (name == wanted).then_some(text))
}

/// The preludes that the settings give for a BUILD file, as `load` would name them.
pub fn configured_for(file: &str) -> Result<Vec<String>> {
    let settings = host::settings();
    settings.allow_only(&["preludes"])?;
    let table = &settings["preludes"];
    let written = match &table.data {
        Data::Null | Data::Map(_) => &table[path::file_name(file)],
        _ => bail!("the setting `preludes` must be a table, by the names of files"),
    };
    let paths = match &written.data {
        Data::Null => &[],
        Data::List(paths) => &paths[..],
        _ => std::slice::from_ref(written),
    };
    let paths = paths.iter().map(|path| path.as_str().map(String::from));
    paths.collect::<Option<_>>().context("in the setting `preludes`, give a path or a list of them")
}

/// A function by which a prelude changes how files are read.
#[derive(Clone, Copy)]
pub enum Hook {
    /// Given a name that a file calls and nothing defines, returns the function to call.
    Missing,
    /// Given what `load` was given and the loading file, returns a path from the root, or `None`.
    Load,
    /// Is given the BUILD file's text, which is then not run as Starlark.
    Parse,
}

/// The preludes of one BUILD file. A later one's names hide an earlier one's.
#[derive(Default)]
pub struct Preludes(Vec<FrozenModule>);

impl Preludes {
    pub fn push(&mut self, module: FrozenModule) {
        self.0.push(module);
    }

    pub fn hook<'v>(&self, hook: Hook, heap: Heap<'v>) -> Option<Value<'v>> {
        let name = match hook {
            Hook::Missing => "__missing__",
            Hook::Load => "__load__",
            Hook::Parse => "__parse__",
        };
        let (function, _) = self.0.iter().rev().find_map(|it| it.get_any_visibility(name).ok())?;
        Some(heap.access_owned_frozen_value(&function))
    }

    /// Gives the dialect's names to the module that is about to run `ast`.
    pub fn predeclare<'v>(
        &self,
        ast: &AstModule,
        globals: &Globals,
        evaluator: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let (module, heap) = (evaluator.module(), evaluator.heap());
        let mut names: BTreeMap<String, Value> =
            globals.iter().map(|(name, value)| (name.into(), value.to_value())).collect();
        for prelude in &self.0 {
            for name in prelude.names() {
                if let Ok(value) = prelude.get(name.as_str()) {
                    let value = heap.access_owned_frozen_value(&value);
                    module.set(name.as_str(), value);
                    names.insert(name.as_str().into(), value);
                }
            }
        }
        if let Some(missing) = self.hook(Hook::Missing, heap) {
            let mut called = BTreeSet::new();
            ast.statement().visit_expr(|expression| find_called_names(expression, &mut called));
            called.retain(|name| !names.contains_key(name));
            for name in called {
                let function = evaluator.eval_function(missing, &[heap.alloc(&name)], &[])?;
                if !function.is_none() {
                    module.set(&name, function);
                    names.insert(name, function);
                }
            }
        }
        module.set(NAMESPACE, heap.alloc(AllocStruct(names)));
        Ok(())
    }
}

/// Adds each name that is called, or is taken from the namespace.
fn find_called_names(expression: &AstExpr, names: &mut BTreeSet<String>) {
    match &expression.node {
        Expr::Call(function, _) if let Expr::Identifier(name) = &function.node => {
            names.insert(name.ident.clone());
        }
        Expr::Dot(object, name) if matches!(&object.node, Expr::Identifier(object) if object.ident == NAMESPACE) =>
        {
            names.insert(name.node.clone());
        }
        _ => {}
    }
    expression.visit_expr(|inner| find_called_names(inner, names));
}

#[cfg(test)]
mod tests;
