//! Evaluates expressions.

use tenon_sdk::{Context, Error, Result, bail, host};

use crate::evaluator::Evaluator;
use crate::location::Location;
use crate::member_access::Expected;
use crate::scope::{Binding, Scope};
use crate::syntax::{Expr, ExprKind, Type};
use crate::value::{Function, Value};

/// In characters. An error is copied as it is passed up.
const MAX_MESSAGE_LENGTH: usize = 10_000;

impl<'a> Evaluator<'a> {
    pub fn eval(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        self.eval_expecting(expr, scope, Expected::Anything)
    }

    pub fn eval_expecting(
        &self,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
        expected: Expected<'a>,
    ) -> Result<Value<'a>> {
        let location = Location { file: scope.file, line: expr.line };
        self.step(|| self.eval_kind(expr, scope, expected))
            .map_err(|error| location.annotate(error))
    }

    fn eval_kind(
        &self,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
        expected: Expected<'a>,
    ) -> Result<Value<'a>> {
        let eval = |inner| self.eval(inner, scope);
        match expr.kind {
            ExprKind::Null => Ok(Value::NULL),
            ExprKind::Boolean(boolean) => Ok(Value::Boolean(boolean)),
            ExprKind::Int(int) => Ok(Value::Int(int)),
            ExprKind::Float(float) => Ok(Value::Float(float)),
            ExprKind::Text(text) => Ok(Value::Text(text)),
            ExprKind::Interpolation(parts) => self.interpolate(parts.iter().map(eval)),
            ExprKind::Lambda(lambda) => {
                Ok(Value::Function(self.arena.alloc(Function::Lambda(lambda, scope))))
            }

            ExprKind::This => scope.receivers().next().context("there is no `this` here"),
            ExprKind::Outer { is_in_function } => {
                let outer = scope.members().nth(usize::from(!is_in_function));
                outer.map(|(this, _)| Value::Object(this)).context("there is no `outer` here")
            }
            ExprKind::Module => scope.receivers().last().context("there is no `module` here"),
            ExprKind::Unqualified(access) => self.eval_unqualified(access, scope),
            ExprKind::Qualified { receiver, access, may_be_null } => match eval(receiver)? {
                Value::Null(_) if may_be_null => Ok(Value::NULL),
                receiver => self.eval_qualified(receiver, access, scope),
            },
            ExprKind::Super(access) => self.eval_super(access, scope),
            ExprKind::Subscript(receiver, key) => self.subscript(eval(receiver)?, eval(key)?),
            ExprKind::SuperSubscript(key) => self.eval_super_subscript(eval(key)?, scope),

            ExprKind::New(Some(ty), body) => self.instantiate(ty, body, scope),
            ExprKind::New(None, body) => self.amend(self.expected(expected)?, body, scope),
            ExprKind::Amend(parent, body) => {
                self.amend(self.eval_expecting(parent, scope, expected)?, body, scope)
            }

            ExprKind::If { condition, then, otherwise } => {
                let branch = if eval(condition)?.boolean()? { then } else { otherwise };
                self.eval_expecting(branch, scope, expected)
            }
            ExprKind::Let { name, value, body } => {
                let variable =
                    Binding::Variable(name.name, self.eval_as(value, scope, name.ty, scope)?);
                self.eval_expecting(body, scope.with(variable, self.arena), expected)
            }
            ExprKind::Not(operand) => Ok(Value::Boolean(!eval(operand)?.boolean()?)),
            ExprKind::Negate(operand) => self.negate(eval(operand)?),
            ExprKind::NonNull(operand) => match eval(operand)? {
                Value::Null(_) => bail!("expected a value, found null"),
                value => Ok(value),
            },
            ExprKind::Binary(operator, left, right) => {
                self.binary(operator, eval(left)?, || eval(right))
            }
            ExprKind::Is(value, ty) => self.is(eval(value)?, ty, scope).map(Value::Boolean),
            ExprKind::As(value, ty) => self.eval_as(value, scope, Some(ty), scope),

            ExprKind::Throw(message) => {
                Err(Error::new(format!("{:.MAX_MESSAGE_LENGTH$}", eval(message)?.text()?)))
            }
            ExprKind::Trace(traced) => {
                let value = self.eval_expecting(traced, scope, expected)?;
                // The host keeps every warning.
                self.spend_memory(1000)?;
                host::warn(Error::new(self.to_source(value)?).in_file(scope.file).at(expr.line));
                Ok(value)
            }
            ExprKind::Import { uri, is_glob: false } => {
                self.import(uri, scope.file).map(Value::Object)
            }
            ExprKind::Import { uri, is_glob: true } => self.import_glob(uri, expr.line, scope),
            ExprKind::Read(mode, uri) => self.read_resource(mode, eval(uri)?.text()?, scope.file),
        }
    }

    /// Evaluates `expr` where a `ty`, written in `type_scope`, is wanted.
    pub fn eval_as(
        &self,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
        ty: Option<&'a Type<'a>>,
        type_scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let Some(ty) = ty else { return self.eval(expr, scope) };
        let value = self.eval_expecting(expr, scope, Expected::Type(ty, type_scope))?;
        self.check(value, ty, type_scope)
    }
}
