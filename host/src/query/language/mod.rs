//! Buck's query language: [`substitute`] fills in the arguments, [`parse`] reads the result, and an
//! [`Evaluator`] answers it.

mod evaluate;
mod expression;
mod lex;
mod lookup;
mod parse;
mod substitute;

pub use evaluate::Evaluator;
pub use expression::QueryResult;
pub use parse::parse;
pub use substitute::{Queries, substitute};
