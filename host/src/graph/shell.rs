//! Finds the `.` and `source` statements in a command, without running a shell.

/// Whether shell text may run more text that we cannot see.
pub fn sources_a_script(command: &str) -> bool {
    sourced_words(command).next().is_some()
}

/// The word after each `.` or `source` in shell text.
pub fn sourced_words(command: &str) -> impl Iterator<Item = &str> {
    let may_source = [". ", ".\t", "source"].iter().any(|sign| command.contains(sign));
    let statements = if may_source { command } else { "" }.split(['\n', ';', '&', '|', '(', '{']);
    statements.filter_map(|statement| {
        let is_keyword = |word: &&str| matches!(*word, "if" | "then" | "else" | "do");
        let mut words = statement.split_whitespace().skip_while(is_keyword);
        matches!(words.next()?, "." | "source").then(|| words.next().unwrap_or_default())
    })
}
