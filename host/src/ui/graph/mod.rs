//! Draws graphs, and prints what queries find. Whatever a name or a command holds stays text.

pub mod buck;
pub mod diagram;
pub mod grog;
pub mod html;
pub mod tree;

use serde::Serialize;

/// Compact JSON as Go writes it, which is also safe inside a `<script>`.
fn escaped_json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("our maps have text for keys");
    let escape = |json: String, c: char| json.replace(c, &format!("\\u{:04x}", u32::from(c)));
    ['<', '>', '&', '\u{2028}', '\u{2029}'].into_iter().fold(json, escape)
}
