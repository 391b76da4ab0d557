//! Calls functions and methods.

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::member_access::Expected;
use crate::scope::{Binding, Scope};
use crate::syntax::{Body, Expr, Parameter};
use crate::value::{Function, Value};

impl<'a> Evaluator<'a> {
    pub fn eval_all(
        &self,
        expressions: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Result<Vec<Value<'a>>> {
        expressions.iter().map(|expr| self.eval(expr, scope)).collect()
    }

    /// Calls a method. An argument that is a bare `new { ... }` gets the type of its parameter.
    pub fn call(
        &self,
        method: Value<'a>,
        arguments: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let expected = |position: usize| match method {
            Value::Function(&Function::Lambda(lambda, closure_scope)) => {
                Some(Expected::Type(lambda.parameters.get(position)?.ty?, closure_scope))
            }
            _ => None,
        };
        let values = arguments.iter().enumerate().map(|(position, argument)| {
            self.eval_expecting(argument, scope, expected(position).unwrap_or(Expected::Anything))
        });
        self.apply(method, &values.collect::<Result<Vec<_>>>()?)
    }

    pub fn apply(&self, function: Value<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
        let Value::Function(function) = function else {
            return Err(function.type_error("Function"));
        };
        match *function {
            Function::Lambda(lambda, closure_scope) => {
                let scope = self.bind(lambda.parameters, arguments, closure_scope)?;
                self.eval_as(lambda.body, scope, lambda.returns, scope)
            }
            Function::Amended { inner, body, mut scope, .. } => {
                if !body.parameters.is_empty() {
                    scope = self.bind(body.parameters, arguments, scope)?;
                }
                let result = self.step(|| self.apply(inner, arguments))?;
                self.amend(result, Body { parameters: &[], ..body }, scope)
            }
            Function::Constant(value) => Ok(value),
            Function::Template(Some((ty, closure_scope))) => self.template_of(ty, closure_scope),
            Function::Template(None) => Ok(self.dynamic()),
        }
    }

    fn bind(
        &self,
        parameters: &'a [Parameter<'a>],
        arguments: &[Value<'a>],
        mut scope: Scope<'a>,
    ) -> Result<Scope<'a>> {
        if parameters.len() != arguments.len() {
            let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
            bail!("expected the arguments ({}), found {}", names.join(", "), arguments.len());
        }
        for (&Parameter { name, ty }, mut value) in parameters.iter().zip(arguments.iter().copied())
        {
            if let Some(ty) = ty {
                value = self
                    .check(value, ty, scope)
                    .context(format_args!("in the argument `{name}`"))?;
            }
            scope = scope.with(Binding::Variable(name, value), self.arena);
        }
        Ok(scope)
    }
}
