//! `tenon deps`, `rdeps` and `owners`.

use super::{assert_lists, diamond};

#[test]
fn deps_and_rdeps_list_each_label_once_and_not_the_target() {
    let ws = diamond();
    for (arguments, labels) in [
        ("deps web", "//lib:left //lib:right"),
        ("deps -t web", "//base:base //lib:core //lib:left //lib:right"),
        ("deps //base", ""),
        ("rdeps //base", "//base:base_test //lib:core //lib:left"),
        ("rdeps --transitive //lib:core", "//app:app //app:app_test //lib:right //lib:right_test"),
        (
            "rdeps -t //base --target-type test --exclude-tag slow",
            "//app:app_test //base:base_test",
        ),
        ("rdeps -t //base --target-type bin_output", "//app:app"),
        ("rdeps //lib:right --target-type no_test", "//app:app"),
        ("deps -t web --tag fast", "//lib:left"),
    ] {
        assert_lists(&ws.tenon(arguments), labels);
    }
}

#[test]
fn an_alias_is_filtered_as_what_it_stands_for() {
    let ws = diamond();
    ws.replace("base/BUILD.yaml", "type: library", "platforms: [plan9/mips]");
    assert_lists(&ws.tenon("deps -t //lib:right"), "");
    assert_lists(&ws.tenon("deps -t //lib:right --all-platforms"), "//base:base //lib:core");
}

#[test]
fn owners_matches_inputs_by_paths_from_the_current_directory() {
    let ws = diamond();
    assert_lists(
        &ws.tenon("-C lib owners left.c ../shared/version --tag none"),
        "//lib:left //lib:right",
    );
    assert_lists(&ws.tenon(&format!("owners {}", ws.path("base/util.c").display())), "//base:base");
    assert_lists(&ws.tenon("owners base/skip.c base/BUILD.yaml base/sub/x.c ../elsewhere"), "");
}
