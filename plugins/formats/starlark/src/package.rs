//! What a BUILD file has declared so far, and at which of its lines.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use starlark::any::ProvidesStaticType;
use starlark::codemap::Span;
use starlark::eval::Evaluator;
use starlark::syntax::AstModule;
use starlark::syntax::ast::{Argument, AstExpr, Expr};
use tenon_format_common::Budget;
use tenon_sdk::{Field, Result, Value, path};

use crate::convert::convert;

/// The arguments of a call, by name.
pub type NamedArguments<'v> = Vec<(&'v str, starlark::values::Value<'v>)>;

#[derive(Default, ProvidesStaticType)]
pub struct Package {
    /// The BUILD file.
    pub file: String,
    /// The line of the `load` being run. What a module declares while loading gets this line.
    pub load_line: Cell<u32>,
    /// For each call in the BUILD file, the line of each keyword.
    keywords: RefCell<HashMap<Span, HashMap<String, u32>>>,
    sections: RefCell<Vec<(&'static str, Vec<Value>)>>,
    /// Each option that is declared, as text, which has no line numbers.
    options: RefCell<HashSet<String>>,
    budget: RefCell<Budget>,
}

impl Package {
    pub fn new(file: &str) -> Self {
        Self { file: file.to_owned(), ..Self::default() }
    }

    /// The package that `evaluator` is working for.
    pub fn of<'a>(evaluator: &Evaluator<'_, 'a, '_>) -> &'a Self {
        evaluator.extra.and_then(|extra| extra.downcast_ref()).expect("the loader sets it")
    }

    pub fn name(&self) -> &str {
        path::parent(&self.file)
    }

    pub fn record_keyword_lines(&self, ast: &AstModule) {
        ast.statement().visit_expr(|expression| self.record_keyword_lines_in(ast, expression));
    }

    fn record_keyword_lines_in(&self, ast: &AstModule, expression: &AstExpr) {
        if let Expr::Call(_, arguments) = &expression.node {
            let file = ast.file_span(expression.span).file;
            let keywords = arguments.args.iter().filter_map(|argument| match &argument.node {
                Argument::Named(name, _) => {
                    Some((name.node.clone(), file.find_line(name.span.begin()) as u32 + 1))
                }
                _ => None,
            });
            self.keywords.borrow_mut().insert(expression.span, keywords.collect());
        }
        expression.visit_expr(|inner| self.record_keyword_lines_in(ast, inner));
    }

    /// Converts a builtin's arguments to a map. It gets the line of the outermost call, which is
    /// the one in the BUILD file, and each field gets the line of that call's keyword of the same
    /// name.
    pub fn entry(&self, arguments: NamedArguments, evaluator: &Evaluator) -> Result<Value> {
        let calls = evaluator.call_stack().into_frames().into_iter();
        let outermost = calls.filter_map(|call| call.location).next();
        let site = outermost.filter(|site| site.filename() == self.file);
        let line = match &site {
            Some(site) => site.file.find_line(site.span.begin()) as u32 + 1,
            None => self.load_line.get(),
        };
        let keywords = self.keywords.borrow();
        let keywords = site.and_then(|site| keywords.get(&site.span));

        let budget = &mut self.budget.borrow_mut();
        let fields = arguments.into_iter().map(|(name, value)| {
            let keyword = keywords.and_then(|lines| lines.get(name));
            let value = convert(name, value, budget)?;
            Ok(Field::new(name, value.at(keyword.copied().unwrap_or(line))))
        });
        Ok(fields.collect::<Result<Value>>()?.at(line))
    }

    pub fn add(&self, section: &'static str, entry: Value) {
        let mut sections = self.sections.borrow_mut();
        match sections.iter_mut().find(|(name, _)| *name == section) {
            Some((_, entries)) => entries.push(entry),
            None => sections.push((section, vec![entry])),
        }
    }

    /// Adds an option unless the same is there already: a macro that reads one is called often.
    pub fn add_option(&self, entry: Value) {
        if self.options.borrow_mut().insert(entry.to_string()) {
            self.add("options", entry);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sections.borrow().is_empty()
    }

    pub fn into_value(self) -> Value {
        let sections = self.sections.into_inner().into_iter();
        sections.map(|(name, entries)| Field::new(name, entries)).collect()
    }
}
