//! Loads modules, each once.

use tenon_sdk::{Context, Error, Result, bail, path, workspace};

use crate::evaluator::Evaluator;
use crate::location::Location;
use crate::object::{Class, Content, Key, Kind, Object, Slot};
use crate::scope::{Frame, Scope};
use crate::syntax::{self, Definition, Expr, ExprKind, Source};
use crate::uri;
use crate::value::Value;

/// What a token and its part of the syntax tree can take while a module is parsed.
const BYTES_PER_TOKEN: usize = 100;

impl<'a> Evaluator<'a> {
    /// The module that `uri` means in the file `from`.
    pub fn import(&self, uri: &str, from: &str) -> Result<&'a Object<'a>> {
        match uri.strip_prefix('@').and_then(|rest| rest.split_once('/')) {
            Some((dependency, inner)) => self.load(&self.in_dependency(dependency, inner, from)?),
            None => self.load(&uri::module(uri, from)?),
        }
    }

    /// A mapping from each matching path to its module, which is loaded when it is read.
    pub fn import_glob(&self, pattern: &str, line: u32, scope: Scope<'a>) -> Result<Value<'a>> {
        let mut mapping = Object::empty(Kind::Mapping);
        for file in uri::glob(pattern, scope.file)? {
            let uri = self.alloc_str(file);
            let import =
                self.arena.alloc(Expr { line, kind: ExprKind::Import { uri, is_glob: false } });
            let definition = self.arena.alloc(Definition::from(Source::Import(import)));
            let content = Content::Lazy { definition, outer: scope, variables: &[] };
            let (key, location) = (Key::Text(uri), Location { file: scope.file, line });
            self.insert_slot(
                &mut mapping,
                Slot { key, raw_key: Value::Text(uri), location, content },
            )?;
        }
        Ok(Value::Object(self.object(mapping)))
    }

    pub fn load(&self, file: &str) -> Result<&'a Object<'a>> {
        if let Some(&loaded) = self.modules.borrow().get(file) {
            return loaded.context(format_args!("`{file}` amends or extends itself"));
        }
        let text = match uri::built_in_text(file) {
            Some(text) => text.to_owned(),
            None => workspace::read_text(file)?.ok_or_else(|| {
                let error = Error::new(format!("cannot find the module `{file}`"));
                match uri::in_schema(file) {
                    Some(_) => error.hint(format!(
                        "for the schema, write \"@tenon/{}\"",
                        path::file_name(file)
                    )),
                    None => error,
                }
            })?,
        };
        self.step(|| self.define_module(self.alloc_str(file), &text))
    }

    pub fn define_module(&self, file: &'a str, text: &str) -> Result<&'a Object<'a>> {
        self.check_memory(syntax::max_tokens(text).saturating_mul(BYTES_PER_TOKEN))
            .map_err(|error| error.in_file(file))?;
        let syntax = syntax::parse(text, self.arena).map_err(|error| error.in_file(file))?;
        let scope = Frame::of_file(file, self.arena);
        let name = file.rsplit(['/', ':']).next().unwrap_or(file).trim_end_matches(".pkl");
        self.module_names.borrow_mut().insert(file, syntax.name.unwrap_or(name));
        self.modules.borrow_mut().insert(file, None);
        let parent = syntax.parent.as_ref().map(|clause| {
            self.import(clause.uri, file)
                .map_err(|error| Location { file, line: clause.line }.annotate(error))
        });

        let module = match parent.transpose()? {
            Some(parent) if syntax.parent.is_some_and(|clause| clause.is_amended) => {
                self.build(Object::amending(parent), syntax.body, scope)?
            }
            parent => {
                let class = Class { name, file, is_module: true, modifiers: syntax.modifiers };
                self.prototype(class, parent, syntax.body, scope)?
            }
        };
        self.modules.borrow_mut().insert(file, Some(module));
        Ok(module)
    }

    /// The file that `@dependency/inner` means, according to the nearest `PklProject`.
    fn in_dependency(&self, dependency: &str, inner: &str, from: &str) -> Result<String> {
        if let ("grog" | "tenon", Some(file)) = (dependency, uri::in_schema(inner)) {
            return Ok(file);
        }
        let undeclared = || format!("no `PklProject` declares the dependency `@{dependency}`");
        let project =
            uri::search_upwards(path::parent(from), "PklProject")?.context(undeclared())?;
        let declared = self.get(self.load(&project)?, Key::property("dependencies"))?;
        let entry =
            self.subscript_or_none(declared.unwrap_or(Value::NULL), self.text(dependency))?;
        let Some(Value::Object(entry)) = entry else { bail!("{}", undeclared()) };

        if let Some(package) = self.get(entry, Key::property("uri"))? {
            return uri::module(&format!("{}#/{inner}", package.text()?), from);
        }
        // A local dependency is the module of its own `PklProject`.
        Ok(path::join(path::parent(self.file_of(entry).context(undeclared())?), inner))
    }

    /// The file that `object` is the module of, if it is one.
    pub fn file_of(&self, object: &'a Object<'a>) -> Option<&'a str> {
        let modules = self.modules.borrow();
        let found =
            modules.iter().find(|(_, module)| module.is_some_and(|it| std::ptr::eq(it, object)));
        found.map(|(&file, _)| file)
    }
}
