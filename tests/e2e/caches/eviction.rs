//! Eviction from the local store, and the `tenon cache` commands.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use super::{COPY, ClientConfig, files_below};
use crate::support::Workspace;

const MEGABYTE: &str =
    "- { name: noise, inputs: [in], outputs: [out], command: head -c 1000000 /dev/urandom > out }";

fn with_max_size(size: &str) -> Workspace {
    ClientConfig::default().with(&format!("cache.max_size = '{size}'")).client(MEGABYTE)
}

/// Builds one version of the input, and says whether it was cached.
fn is_hit(ws: &Workspace, version: usize) -> bool {
    ws.write("in", &version.to_string());
    ws.build("").assert_success().with_status("built").is_empty()
}

fn size(ws: &Workspace) -> u64 {
    let files = ["v1/blobs", "v1/records"].map(|area| files_below(&ws.store.join(area))).concat();
    files.iter().map(|file| file.metadata().unwrap().len()).sum()
}

#[test]
fn the_most_recently_used_results_survive_under_the_cap() {
    let ws = with_max_size("10MB");
    for version in 0..30 {
        assert!(!is_hit(&ws, version));
        assert!(size(&ws) <= 10_000_000);
        if version % 4 == 3 {
            assert!(is_hit(&ws, 0));
        }
    }
    assert!([0, 26, 27, 28, 29].into_iter().all(|version| is_hit(&ws, version)));
    assert!(!is_hit(&ws, 1));
}

#[test]
fn a_result_that_every_build_finds_up_to_date_is_not_evicted() {
    let ws = with_max_size("5MB");
    let base = "- { name: base, inputs: [tenon.toml], outputs: [base], command: date > base }";
    ws.targets("", &format!("{MEGABYTE}\n{base}"));
    assert!((0..10).all(|version| !is_hit(&ws, version)));
    ws.remove("base");
    ws.build("").assert_ran([]);
}

#[test]
fn only_a_build_that_exceeds_the_limit_scans_the_store() {
    let ws = with_max_size("2.5MB");
    assert!(!is_hit(&ws, 0));
    let stale_file = ws.store.join("v1/tmp/litter");
    let last_week = SystemTime::now() - Duration::from_secs(7 * 24 * 60 * 60);
    fs::create_dir_all(ws.store.join("v1/tmp")).unwrap();
    File::create(&stale_file).unwrap().set_modified(last_week).unwrap();
    assert!(is_hit(&ws, 0) && !is_hit(&ws, 1) && stale_file.exists());
    assert!(!is_hit(&ws, 2) && !stale_file.exists());
}

#[test]
fn a_damaged_usage_file_is_rebuilt() {
    let ws = with_max_size("2.5MB");
    for version in 0..4 {
        assert!(!is_hit(&ws, version));
        assert!(size(&ws) <= 2_500_000);
        fs::write(ws.store.join("v1/usage"), "nonsense").unwrap();
    }
}

#[test]
fn builds_succeed_while_others_evict_from_under_them() {
    let first = with_max_size("1.5MB");
    let checkouts: Vec<_> = (0..4).map(|_| first.second_checkout()).collect();
    std::thread::scope(|scope| {
        for ws in &checkouts {
            scope.spawn(move || {
                for version in [0, 1, 0, 2, 1] {
                    is_hit(ws, version);
                    assert_eq!(ws.path("out").metadata().unwrap().len(), 1_000_000);
                    ws.tenon("cache gc --max-size 1.1MB").assert_success();
                }
            });
        }
    });
    assert!(size(&first) <= 1_500_000);
}

#[test]
fn gc_shrinks_what_stats_shows() {
    let mut ws = with_max_size("1GB");
    assert!((0..3).all(|version| !is_hit(&ws, version)));
    let stats = ws.tenon("cache stats --json").json();
    assert_eq!([&stats["results"], &stats["blobs"], &stats["max_size"]], [3, 3, 1_000_000_000]);
    ws.tenon("cache gc").assert_success().assert_says("Removed 0 files");

    ws.set_env("TENON_CACHE_MAX_SIZE", "2.5MB");
    ws.tenon("cache gc").assert_success();
    assert!(ws.tenon("cache stats").lines().contains(&"size     2.0 MB of 2.5 MB"));
    assert!(is_hit(&ws, 1) && !is_hit(&ws, 0));
}

#[test]
fn verify_removes_what_is_damaged() {
    let ws = ClientConfig::default().client(COPY);
    ws.build("").assert_ran(["//:copy"]);
    ws.tenon("cache verify").assert_success().assert_says("2 files").assert_says(": 0 damaged");
    for area in ["v1/blobs", "v1/records"] {
        let file = files_below(&ws.store.join(area)).remove(0);
        fs::write(&file, "the CONTENT").unwrap();
        ws.tenon("cache verify").assert_success().assert_says(": 1 damaged");
        assert!(!file.exists());
    }
}

#[test]
fn the_commands_need_no_workspace_and_no_store() {
    let ws = Workspace::empty_dir();
    assert_eq!(ws.tenon("cache stats --json").json()["size"], 0);
    ws.tenon("cache gc").assert_success();
    ws.tenon("cache verify").assert_success();
}
