//! Turns events, errors and summaries into text. Results go to stdout, and all else to stderr.

mod console;
mod critical_path;
mod diagnostic;
pub mod forecast;
mod github;
pub mod graph;
pub mod help;
mod live_view;
mod log_excerpt;
mod plugin_entry;
mod progress;
pub mod reports;
mod services;
mod stdout;
mod style;
mod summary;

pub use console::{configure, done, error, print_notices, say};
pub use plugin_entry::PluginEntry;
pub use progress::Progress;
pub use services::ServicePrinter;
pub use stdout::{print, print_lines, print_log, print_text};
pub use style::{NOTE, SUCCESS, WARNING};
