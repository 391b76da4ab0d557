//! Finds the column that a place in a rewritten file had in the file as it was written.
//!
//! Rewriting keeps every line where it was, so only columns need this.

use std::cell::RefCell;
use std::collections::BTreeMap;

use starlark::codemap::FileSpan;

/// From this offset on, the rewritten text follows the original from that one.
pub struct Shift {
    pub rewritten: usize,
    pub original: usize,
}

thread_local! {
    /// By file, its original text and its shifts. The interpreter's spans can hold nothing of ours.
    static FILES: RefCell<BTreeMap<String, (String, Vec<Shift>)>> = RefCell::default();
}

pub fn record(file: &str, original: &str, shifts: Vec<Shift>) {
    FILES.with_borrow_mut(|files| files.insert(file.to_owned(), (original.to_owned(), shifts)));
}

pub fn forget_all() {
    FILES.take();
}

/// The column at which `span` starts, counted from 0.
pub fn original_column(span: &FileSpan) -> usize {
    let offset = span.span.begin().get() as usize;
    let column = FILES.with_borrow(|files| {
        let (text, shifts) = files.get(span.filename())?;
        let shift = shifts[..shifts.partition_point(|it| it.rewritten <= offset)].last()?;
        let before = text.get(..shift.original + (offset - shift.rewritten))?;
        Some(before.chars().rev().take_while(|&c| c != '\n').count())
    });
    column.unwrap_or_else(|| span.resolve_span().begin.column)
}
