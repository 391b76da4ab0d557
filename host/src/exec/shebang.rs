//! Explains a script that exists and yet cannot be run, which the system reports as "not found".

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// What is wrong with the script's first line, if anything. `shown` is its name for the user.
pub fn diagnose(script: &Path, shown: &str) -> Option<String> {
    let mut head = Vec::new();
    File::open(script).ok()?.take(256).read_to_end(&mut head).ok()?;
    let head = String::from_utf8_lossy(&head);
    let (first_line, _) = head.split_once('\n')?;
    let interpreter = first_line.strip_prefix("#!").and_then(|line| line.split_whitespace().next());
    if first_line.starts_with("\u{FEFF}#!") {
        Some(format!(
            "{shown} starts with a byte-order mark, which hides its `#!`; save it without one"
        ))
    } else if first_line.ends_with('\r') && (interpreter.is_some() || shown.ends_with(".sh")) {
        Some(format!(
            "{shown} has Windows line ends (CRLF); save it with LF, \
             and keep that with `eol=lf` in .gitattributes"
        ))
    } else {
        let missing = interpreter.filter(|interpreter| !Path::new(interpreter).exists())?;
        Some(format!("the first line of {shown} names {missing}, which does not exist"))
    }
}
