//! The two sides of `--since`.

/// What to compare: a revision with the working copy, or the two ends of a range.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub(super) from: &'a str,
    /// `None` is the working copy.
    pub(super) to: Option<&'a str>,
    /// Whether to start where the histories of the two part.
    pub(super) from_merge_base: bool,
}

impl<'a> Comparison<'a> {
    /// Reads `REV`, `A..B` or `A...B`. The last always starts at the merge base, as in `git diff`.
    pub fn parse(written: &'a str, from_merge_base: bool) -> Self {
        let or_head = |end: &'a str| if end.is_empty() { "HEAD" } else { end };
        let range = |dots: &str| {
            // In brackets it is part of one of Jujutsu's expressions.
            let (from, to) = written.split_once(dots).filter(|_| !written.contains('('))?;
            let from_merge_base = from_merge_base || dots == "...";
            Some(Self { from: or_head(from), to: Some(or_head(to)), from_merge_base })
        };
        range("...").or(range("..")).unwrap_or(Self { from: written, to: None, from_merge_base })
    }
}
