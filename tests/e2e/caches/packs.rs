//! Results with many files, or files that compress, travel as a few packs.

use std::fs;

use super::mock::Mock;
use super::{ClientConfig, files_below, shared_directory};

const MANY: &str = r#"
    - name: many
      inputs: [in]
      outputs: ["dir::d"]
      command: |
        mkdir d; cp in d/1500.changed
        awk 'BEGIN { srand(1); for (n = 0; n < 3000; n++) { for (i = 0; i < 400; i++) print rand() > ("d/" n); close("d/" n) } }'
"#;

fn stored_bytes(mock: &Mock) -> usize {
    mock.state().objects.values().map(Vec::len).sum()
}

fn take_requests(mock: &Mock) -> usize {
    std::mem::take(&mut mock.state().requests).len()
}

#[test]
fn many_files_take_few_requests_and_one_change_few_bytes() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    let (first, second) = (config.client(MANY), config.client(MANY));
    first.build("").assert_ran(["//:many"]).assert_warnings(0);
    assert!(take_requests(&mock) < 100);
    second.build("").assert_ran([]).assert_warnings(0);
    assert!(take_requests(&mock) < 100);
    assert_eq!(second.tree("d"), first.tree("d"));

    let whole = stored_bytes(&mock);
    [&first, &second].iter().for_each(|ws| ws.write("in", "other content"));
    first.build("").assert_ran(["//:many"]);
    assert!(stored_bytes(&mock) - whole < whole / 10);
    take_requests(&mock);
    second.build("").assert_ran([]).assert_warnings(0);
    assert!(take_requests(&mock) < 6);
    assert_eq!(second.tree("d"), first.tree("d"));
}

#[test]
fn what_compresses_is_compressed() {
    let mock = Mock::healthy();
    let targets = "- { name: t, inputs: [in], outputs: [large, small], command: yes line | head -c 9000000 > large; head -c 90000 large > small }";
    let config = ClientConfig::remote(&mock.url());
    let (first, second) = (config.client(targets), config.client(targets));
    first.build("").assert_ran(["//:t"]);
    assert!(stored_bytes(&mock) < 10_000);
    second.build("").assert_ran([]);
    assert_eq!(second.sh("cksum large small"), first.sh("cksum large small"));
}

#[test]
fn a_pack_that_is_lost_or_damaged_is_made_and_sent_again() {
    let (directory, config) = shared_directory();
    let targets = MANY.replace("3000", "100");
    config.client(&targets).build("").assert_ran(["//:many"]);
    let largest = || {
        files_below(directory.path())
            .into_iter()
            .max_by_key(|it| it.metadata().unwrap().len())
            .unwrap()
    };
    fs::remove_file(largest()).unwrap();
    config.client(&targets).build("").assert_ran(["//:many"]);
    config.client(&targets).build("").assert_ran([]);
    let mut content = fs::read(largest()).unwrap();
    content[5000] ^= 1;
    fs::write(largest(), content).unwrap();
    config.client(&targets).build("").assert_ran(["//:many"]).assert_says("damaged");
    config.client(&targets).build("").assert_ran([]).assert_warnings(0);
}

#[test]
fn a_packed_result_that_was_only_looked_up_is_downloaded_by_a_later_build() {
    let (_directory, config) = shared_directory();
    let targets = MANY.replace("3000", "100");
    let (first, second) = (config.client(&targets), config.client(&targets));
    first.build("").assert_ran(["//:many"]);
    second.build("--load-outputs=minimal").assert_ran([]);
    assert!(!second.exists("d"));
    second.build("").assert_ran([]).assert_warnings(0);
    assert_eq!(second.tree("d"), first.tree("d"));
}
