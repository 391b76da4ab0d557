//! Sizes that break tools which recurse, leak handles or walk a graph without remembering where they were.

use crate::support::Workspace;

#[test]
fn a_chain_of_fifty_thousand_targets() {
    let links: String = (1..50_000)
        .map(|n| format!("- {{ name: t{n}, dependencies: [':t{}'] }}\n", n - 1))
        .collect();
    let ws = Workspace::with(&format!("- name: t0\n{links}"));
    assert_eq!(ws.build(":t49999").assert_success().with_status("built").len(), 50_000);
    assert_eq!(ws.tenon("deps -t :t49999").assert_success().lines().len(), 49_999);
}

#[test]
fn a_chain_of_fifty_thousand_aliases() {
    let links: String =
        (1..50_000).map(|n| format!("- {{ name: t{n}, actual: ':t{}' }}\n", n - 1)).collect();
    let ws = Workspace::with(&format!("- name: t0\naliases:\n{links}"));
    ws.build("").assert_ran(["//:t0"]);
}

#[test]
fn twenty_thousand_options() {
    let ws = Workspace::new();
    ws.write("BUILD.star", "target([option('o%d' % n, 'unset') for n in range(20000)][-1])");
    ws.tenon("list -Do19999=set").assert_prints(["//:set"]);
}

#[test]
fn a_hundred_stacked_diamonds() {
    let diamond = |n: usize| {
        format!(
            "- {{ name: l{n}, dependencies: [':j{0}'] }}\n- {{ name: r{n}, dependencies: [':j{0}'] }}\n- {{ name: j{n}, dependencies: [':l{n}', ':r{n}'] }}\n",
            n - 1
        )
    };
    let ws = Workspace::with(&format!(
        "- {{ name: j0, outputs: [out], command: touch out }}\n{}\
         - {{ name: top, dependencies: [':j100'], command: 'transitive_outputs | wc -l' }}",
        (1..=100).map(diamond).collect::<String>()
    ));
    ws.build(":top").assert_success();
    assert_eq!(ws.tenon("logs :top").stdout.trim(), "1");
}

#[test]
fn twenty_thousand_files_with_few_handles() {
    let ws = Workspace::with(
        "- { name: t, deps: [src], outputs: ['dir::dist', count], command: 'cp -R src dist; deps | wc -l > count' }",
    );
    (0..20_000).for_each(|n| ws.write(&format!("src/{}/{n}", n % 100), &n.to_string()));
    ws.sh("ulimit -n 256; $TENON build; rm -r dist; $TENON build --report ../report");
    assert!(ws.read("../report").contains("cached"));
    assert_eq!(ws.read("count").trim(), "20000");
    assert!(ws.tree("dist") == ws.tree("src"));
}

#[test]
fn what_is_past_a_limit_is_refused_clearly() {
    let ws = Workspace::new();
    std::fs::File::create(ws.path("BUILD.yaml")).unwrap().set_len(65 << 20).unwrap();
    ws.build("").assert_refused("limit of 64 MiB");
    ws.targets("", &format!("- {{ name: t, inputs: ['{}'] }}", "{a,b}".repeat(30)));
    ws.build("").assert_refused("more than 1024 alternatives");
    ws.targets("", &(0..200_001).map(|n| format!("- name: t{n}\n")).collect::<String>());
    ws.build("").assert_refused("more than 200000 targets");
    ws.write("tenon.toml", &format!("a = {}", "[".repeat(100_000)));
    ws.build("").assert_refused("tenon.toml:1");
}
