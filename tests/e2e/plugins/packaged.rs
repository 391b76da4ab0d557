//! Built-in plugins that come compiled in a package.

use std::fs;

use crate::support::{TENON, Workspace};

#[test]
#[ignore = "compiles every built-in, which takes a minute unoptimised"]
fn a_package_spares_compiling_and_a_damaged_one_only_costs_it() {
    let mut ws = Workspace::with("- { name: t, command: touch out, outputs: [out] }");
    let cache = ws.path("../plugins");
    ws.set_env("TENON_PLUGIN_CACHE", cache.to_str().unwrap());
    ws.sh(&format!(
        "mkdir -p ../package/bin && cp '{TENON}' ../package/bin && ln -s package/bin/tenon ../link"
    ));
    ws.tenon("plugin precompile ../package/lib/tenon").assert_success();
    let compiled = || fs::read_dir(&cache).map_or(0, Iterator::count);

    ws.sh("../link build");
    assert_eq!((ws.exists("out"), compiled()), (true, 0));

    ws.sh("rm out; for code in ../package/lib/tenon/*; do printf x >> $code; done; ../link build");
    assert!(ws.exists("out") && compiled() > 0);
}
