//! Shows what resources and programs do, and labels the lines of those that share the screen.

use std::io::IsTerminal;

use anstyle::AnsiColor;
use anstyle::AnsiColor::{Blue, BrightCyan, BrightMagenta, Cyan, Green, Magenta, Yellow};
use unicode_width::UnicodeWidthStr;

use super::style::{FAILURE, NOTE, SUCCESS, WARNING, sanitize};
use super::{console, log_excerpt};
use crate::build::services::{Ending, LabelColumn, ServiceEvent, ServiceListener};
use crate::config::LogLevel;
use crate::graph::Label;

const LABEL_COLORS: [AnsiColor; 7] =
    [Cyan, Magenta, Yellow, Blue, Green, BrightMagenta, BrightCyan];

pub struct ServicePrinter;

impl ServiceListener for ServicePrinter {
    fn on_event(&self, label: &Label, event: ServiceEvent) {
        match event {
            ServiceEvent::Starting => console::done(NOTE, "starting", label),
            ServiceEvent::Ready => console::done(SUCCESS, "ready", label),
            ServiceEvent::Stopping => console::done(NOTE, "stopping", label),
            ServiceEvent::Terminal(event) => console::lend(event),
            ServiceEvent::Ended(ending) => print_ending(label, ending),
            ServiceEvent::Printed { line, column: LabelColumn { position, width } } => {
                let style = LABEL_COLORS[position % LABEL_COLORS.len()].on_default();
                let label = sanitize(label.as_str());
                let padding = " ".repeat(width.saturating_sub(label.width()));
                console::print_program_line(format!("{style}{label}{padding} |{style:#} {line}\n"));
            }
        }
    }

    fn has_color_terminal(&self) -> bool {
        std::io::stdout().is_terminal() && console::stdout_uses_color()
    }
}

fn print_ending(label: &Label, Ending { how, status, .. }: &Ending) {
    let (style, level) =
        if *status == 0 { (WARNING, LogLevel::Info) } else { (FAILURE, LogLevel::Error) };
    let what = sanitize(&format!("{label}: {}", how.error.message));
    let printed = how.log_tail().map(log_excerpt::excerpt).unwrap_or_default();
    console::say_at(level, &format!("{style}{:>8}{style:#} {what}{printed}", "ended"));
}
