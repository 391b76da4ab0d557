//! Loads modules, each once.

use tenon_sdk::{Context, Error, Result, bail, path, workspace};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Frame, Location, Scope};
use crate::syntax::{self, Definition, Expr, ExprKind, Source};
use crate::uri;
use crate::value::Value;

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
            let uri = self.alloc_str(&file);
            let import =
                self.arena.alloc(Expr { line, kind: ExprKind::Import { uri, is_glob: false } });
            let definition = self.arena.alloc(Definition::from(Source::Import(import)));
            let content = Content::Lazy { definition, outer: scope, variables: &[] };
            let (key, location) = (Key::Text(uri), Location { file: scope.file, line });
            mapping.slots.insert(key, Slot { key, raw_key: Value::Text(uri), location, content });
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
        let syntax = syntax::parse(text, self.arena).map_err(|error| error.in_file(file))?;
        let scope = Frame::of_file(file, self.arena);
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
                let name = file.rsplit(['/', ':']).next().unwrap_or(file).trim_end_matches(".pkl");
                self.prototype(name, parent, syntax.body, scope)?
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
            self.subscript_or_none(declared.unwrap_or(Value::Null), self.text(dependency))?;
        let Some(Value::Object(entry)) = entry else { bail!("{}", undeclared()) };

        if let Some(package) = self.get(entry, Key::property("uri"))? {
            return uri::module(&format!("{}#/{inner}", package.text()?), from);
        }
        // A local dependency is the module of its own `PklProject`.
        let modules = self.modules.borrow();
        let mut files =
            modules.iter().filter(|(_, module)| module.is_some_and(|it| std::ptr::eq(it, entry)));
        Ok(path::join(path::parent(files.next().context(undeclared())?.0), inner))
    }
}
