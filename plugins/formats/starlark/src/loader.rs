//! Runs a BUILD file, after the modules that it loads. Each of those runs once.

use std::collections::HashMap;

use starlark::environment::{FrozenModule, Module};
use starlark::eval::{Evaluator, ReturnFileLoader};
use starlark::syntax::AstModule;
use tenon_format_common::{check_depth, check_program_size};
use tenon_sdk::{Context, Error, Result, bail, path, workspace};

use crate::errors::{at_span, convert_error, with_stack_trace};
use crate::globals::{self, GLOBALS};
use crate::limits::{Limits, check_freezable};
use crate::package::Package;
use crate::prelude::{self, Hook, Preludes};
use crate::source::Source;

pub struct Loader<'a> {
    package: &'a Package,
    variable_names: Vec<String>,
    preludes: Preludes,
    loaded: HashMap<String, FrozenModule>,
    /// The files being loaded, each by the one before.
    load_stack: Vec<String>,
}

impl<'a> Loader<'a> {
    pub fn new(package: &'a Package) -> Self {
        let mut variable_names = workspace::variable_names();
        variable_names.retain(|name| !globals::hides_variable(name));
        let (preludes, loaded, load_stack) = Default::default();
        Self { package, variable_names, preludes, loaded, load_stack }
    }

    /// Runs the BUILD file, whose content is `text`. Returns false if a prelude parses it and
    /// declares nothing, in which case it is not a BUILD file.
    pub fn run(mut self, text: &str) -> Result<bool> {
        let file = &self.package.file;
        for written in prelude::configured_for(file)? {
            let module = self.load(&resolve("", &written));
            self.preludes.push(module.context(format_args!("in the prelude `{written}`"))?);
        }
        if self.call_hook(Hook::Parse, &[text])?.is_some() {
            return Ok(!self.package.is_empty());
        }
        Module::with_temp_heap(|module| self.evaluate(file, text, &module)).map(|()| true)
    }

    /// `None` if no prelude has the hook. Otherwise its result, if that is a string.
    fn call_hook(&self, hook: Hook, arguments: &[&str]) -> Result<Option<Option<String>>> {
        Module::with_temp_heap(|module| {
            let heap = module.heap();
            let Some(function) = self.preludes.hook(hook, heap) else { return Ok(None) };
            let arguments: Vec<_> = arguments.iter().map(|text| heap.alloc(*text)).collect();
            self.with_evaluator(&module, &[], |evaluator| {
                let result = evaluator.eval_function(function, &arguments, &[])?;
                Ok(Some(result.unpack_str().map(String::from)))
            })
        })
    }

    fn evaluate(&mut self, file: &str, text: &str, module: &Module) -> Result<()> {
        check_program_size(text).map_err(|error| error.in_file(file))?;
        let source = Source::new(file, text);
        for name in source.mentioned_variables(&self.variable_names) {
            predeclare(module, name);
        }
        let ast = source.parse()?;
        if file == self.package.file {
            self.package.record_keyword_lines(&ast);
        }

        self.load_stack.push(file.to_owned());
        let loads = self.load_all(&ast)?;
        self.load_stack.pop();
        self.with_evaluator(module, &loads, |evaluator| {
            self.preludes.predeclare(&ast, &GLOBALS, evaluator)?;
            evaluator.eval_module(ast, &GLOBALS).map(drop)
        })
    }

    fn with_evaluator<'v, T>(
        &self,
        module: &Module<'v>,
        loads: &[(String, FrozenModule)],
        run: impl FnOnce(&mut Evaluator<'v, '_, '_>) -> starlark::Result<T>,
    ) -> Result<T> {
        let modules = loads.iter().map(|(written, module)| (written.as_str(), module)).collect();
        let loader = ReturnFileLoader { modules: &modules };

        let limits = Limits::start();
        let mut evaluator = Evaluator::new(module);
        // Collecting needs twice the memory, and a stack as deep as the deepest value.
        evaluator.disable_gc();
        evaluator.extra = Some(self.package);
        evaluator.set_loader(&loader);
        evaluator.set_check_cancelled(Box::new(|| limits.should_cancel()));
        run(&mut evaluator).map_err(|error| match limits.exceeded() {
            Some(exceeded) => with_stack_trace(exceeded, &error),
            None => convert_error(error),
        })
    }

    /// The modules that `ast` loads, by the names that it gives them.
    fn load_all(&mut self, ast: &AstModule) -> Result<Vec<(String, FrozenModule)>> {
        let mut modules = Vec::new();
        for load in ast.loads() {
            let (from, line) = (load.span.filename(), load.span.resolve_span().begin.line + 1);
            if from == self.package.file {
                self.package.load_line.set(line as u32);
            }
            let module = self.call_hook(Hook::Load, &[load.module_id, from]).and_then(|chosen| {
                self.load(&chosen.flatten().unwrap_or_else(|| resolve(from, load.module_id)))
            });
            let module = module.map_err(|mut error| {
                if error.location.is_none() {
                    return at_span(error, &load.span);
                }
                error.message += &format!("\n  loaded at {from}:{line}");
                error
            })?;
            modules.push((load.module_id.to_owned(), module));
        }
        Ok(modules)
    }

    fn load(&mut self, file: &str) -> Result<FrozenModule> {
        if let Some(module) = self.loaded.get(file) {
            return Ok(module.clone());
        }
        if let Some(start) = self.load_stack.iter().position(|loading| loading == file) {
            bail!(
                "these files load each other: {} -> {file}",
                self.load_stack[start..].join(" -> ")
            );
        }
        check_depth(self.load_stack.len())?;
        let text = match prelude::built_in(file) {
            Some(text) => Some(text.into()),
            None => workspace::read_text(file)?,
        };
        let text = text.ok_or_else(|| {
            Error::new(format!("cannot load `{file}`: there is no such file"))
                .hint("a path is relative to this file, or to the workspace root after `//`")
        })?;

        let frozen = Module::with_temp_heap(|module| {
            self.evaluate(file, &text, &module)?;
            let frozen = check_freezable(&module)
                .and_then(|()| module.freeze().map_err(|error| Error::new(error.err_msg)));
            frozen.context(format_args!("cannot load `{file}`"))
        })?;
        self.loaded.insert(file.to_owned(), frozen.clone());
        Ok(frozen)
    }
}

/// The file that `load(written)` means in the file `from`.
fn resolve(from: &str, written: &str) -> String {
    match written.strip_prefix("//") {
        Some(label) => {
            let (package, file) = label.split_once(':').unwrap_or(("", label));
            path::join(package, file)
        }
        None if written.starts_with(prelude::BUILT_IN) => written.into(),
        None => path::join(path::parent(from), written.strip_prefix(':').unwrap_or(written)),
    }
}

fn predeclare(module: &Module, name: &str) {
    let value = workspace::variable(name).unwrap_or_default();
    let value = match name {
        "GROG_PLATFORM_TAGS" | "TENON_PLATFORM_TAGS" => {
            module.heap().alloc(value.split_terminator(',').collect::<Vec<_>>())
        }
        _ => module.heap().alloc(value),
    };
    module.set(name, value);
}
