//! Patterns for names, such as those of variables and BUILD files. Paths use [`super::glob`].

/// Matches a name against a pattern in which `*` stands for any run of characters.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(head).and_then(|name| name.strip_suffix(tail));
    let consume = |left, piece| str::split_once(left, piece).map(|(_, after)| after);
    inner.is_some_and(|inner| middle.split('*').try_fold(inner, consume).is_some())
}

/// Whether one of some wildcard patterns matches `name`, and none that starts with `!` does.
pub fn is_selected<'a>(patterns: impl IntoIterator<Item = &'a str>, name: &str) -> bool {
    let mut is_included = false;
    for pattern in patterns {
        match pattern.strip_prefix('!') {
            Some(excluded) if matches(excluded, name) => return false,
            Some(_) => {}
            None => is_included |= matches(pattern, name),
        }
    }
    is_included
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_span_any_run() {
        assert!(matches("*.job.sh", "a.job.sh") && matches("a*b*c", "a-b-c"));
        assert!(!matches("a*a", "a") && !matches("a*b*c", "ac"));
    }
}
