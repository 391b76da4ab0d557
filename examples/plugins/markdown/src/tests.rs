use tenon_sdk::testing::Host;

use super::*;

const TASKS: &str = "\
# Tasks

## sort
Prose is for people.

- inputs: `words`, `more words`
- outputs: `sorted`

```sh
## Not a heading.
sort *words > sorted
```

## all
- dependencies: `:sort`
";

#[test]
fn headings_become_targets() {
    let targets = &Host::new().parse::<Markdown>("TASKS.md", TASKS).unwrap()["targets"];
    assert_eq!(targets[0]["name"], "sort");
    assert_eq!(targets[0]["inputs"].to_string(), r#"["words", "more words"]"#);
    assert_eq!(targets[0]["command"], "## Not a heading.\nsort *words > sorted");
    assert_eq!(targets[1].to_string(), r#"{name: "all", dependencies: [":sort"]}"#);
    assert_eq!((targets[1].line, targets[1]["dependencies"].line), (14, 15));
}

#[test]
fn a_command_needs_a_heading_of_its_own() {
    let error = Host::new().parse::<Markdown>("TASKS.md", "## a\n```sh\nx\n```\n```sh\ny\n```");
    assert_eq!(error.unwrap_err().line(), 5);
}
