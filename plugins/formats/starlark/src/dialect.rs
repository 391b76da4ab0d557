//! The language features that BUILD files may use.

use starlark::syntax::Dialect;

/// Grog's dialect, with the restrictions that only get in the way lifted.
pub const DIALECT: Dialect = Dialect {
    enable_keyword_only_arguments: true,
    enable_top_level_stmt: true,
    enable_f_strings: true,
    ..Dialect::Standard
};
