//! Expands the braces of a glob, within limits.

const MAX_ALTERNATIVES: usize = 1024;

/// `a{b,c}` becomes `ab` and `ac`. Braces may nest and hold slashes.
pub fn expand(pattern: &str) -> Result<Vec<String>, String> {
    if pattern.len() > 4096 {
        return Err("it is longer than 4096 bytes".into());
    }
    let (mut pending, mut done) = (vec![pattern.to_owned()], Vec::new());
    while let Some(pattern) = pending.pop() {
        let Some(marks) = first_group(&pattern)? else {
            done.push(pattern);
            continue;
        };
        let (head, tail) = (&pattern[..marks[0]], &pattern[marks[marks.len() - 1] + 1..]);
        pending.extend(
            marks.windows(2).map(|pair| [head, &pattern[pair[0] + 1..pair[1]], tail].concat()),
        );
        if pending.len() + done.len() > MAX_ALTERNATIVES {
            return Err(format!("its braces give more than {MAX_ALTERNATIVES} alternatives"));
        }
    }
    Ok(done)
}

/// The offsets of the first group's opening brace, its commas and its closing brace.
fn first_group(pattern: &str) -> Result<Option<Vec<usize>>, String> {
    let (mut marks, mut depth, mut in_class) = (Vec::new(), 0, false);
    let mut bytes = pattern.bytes().enumerate();
    while let Some((offset, byte)) = bytes.next() {
        match (byte, depth) {
            (b'\\', _) => drop(bytes.next()),
            (b'[' | b']', _) => in_class = byte == b'[',
            _ if in_class => {}
            (b'{', 0) => (marks, depth) = (vec![offset], 1),
            (b'{', _) => depth += 1,
            (b',', 1) => marks.push(offset),
            (b'}', 1) => return Ok(Some([marks, vec![offset]].concat())),
            (b'}', 2..) => depth -= 1,
            _ => {}
        }
    }
    if depth == 0 { Ok(None) } else { Err("a `{` is never closed".into()) }
}
