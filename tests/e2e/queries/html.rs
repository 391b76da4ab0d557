//! `tenon graph -o html`.

use crate::support::Workspace;

fn with_markup_in_names() -> Workspace {
    Workspace::with(
        r#"
        - { name: "<img src=x>", command: "echo '</script><!--<script>' /* SCRIPT */" }
        - { name: user, dependencies: [":<img src=x>"] }
        "#,
    )
}

#[test]
fn the_page_holds_the_graph_as_data_and_links_to_nothing() {
    let page = with_markup_in_names().sh("$TENON graph -o html");
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once('<').unwrap().0;
    let nodes: serde_json::Value = serde_json::from_str(data).unwrap();
    assert_eq!(nodes[0]["fields"]["command"], "echo '</script><!--<script>' /* SCRIPT */");
    assert_eq!(nodes[1]["dependencies"], serde_json::json!([0]));
    assert!(!page.contains("://") && page.contains("default-src 'none'"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_the_target_that_the_address_names() {
    let document = with_markup_in_names().sh(r#"
        $TENON graph -o html > page.html
        test "$(id -u)" != 0 || as_root=--no-sandbox
        chromium --headless --disable-gpu --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync ${as_root-} --user-data-dir=../profile \
            --dump-dom "file://$PWD/page.html#//:%3Cimg%20src=x%3E"
        "#);
    for shown in [
        ">2 targets</p>",
        ">//:&lt;img src=x&gt;</h1>",
        ">echo '&lt;/script&gt;&lt;!--&lt;script&gt;' /* SCRIPT */</pre>",
        ">dependents: 1</h2>",
    ] {
        assert!(document.contains(shown), "expected {shown}\n{document}");
    }
}
