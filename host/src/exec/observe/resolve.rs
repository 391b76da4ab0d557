//! Follows a path as the kernel is about to, one part at a time, so that each link on the way is seen.

use rustix::process::Pid;

use super::report::PathState;
use crate::base::{Map, path};
use crate::os::trace::PathArgument;

/// Linux gives up after as many.
const MAX_LINKS: usize = 40;

/// An absolute path with no link before its last part, and what is there.
pub type Place = (String, PathState);

#[derive(Default)]
pub struct Resolver {
    /// Directories and links, most of which are passed again and again.
    known: Map<String, PathState>,
}

impl Resolver {
    /// `on_the_way` is given each link, and each directory that is entered and left again.
    pub fn resolve(
        &mut self,
        thread: Pid,
        argument: &PathArgument,
        mut on_the_way: impl FnMut(Place),
    ) -> Option<Place> {
        let mut rest = path::from_os(&argument.path).into_owned();
        if rest.is_empty() && argument.directory.is_none() {
            return None;
        }
        // The root is the empty text here.
        let mut place =
            if rest.starts_with('/') { String::new() } else { start(thread, argument.directory)? };
        let (mut position, mut links) = (0, 0);
        while position < rest.len() {
            let end = rest[position..].find('/').map_or(rest.len(), |length| position + length);
            let (name, after) = (&rest[position..end], &rest[end..]);
            position = end + 1;
            if name == ".." {
                on_the_way((place.clone(), PathState::Directory));
                place.truncate(place.rfind('/').unwrap_or(0));
            }
            if matches!(name, "" | "." | "..") {
                continue;
            }
            let parent = place.len();
            place.extend(["/", name]);
            match self.state(thread, &place) {
                PathState::Directory => {}
                PathState::Link(to) if argument.follows || !after.is_empty() => {
                    links += 1;
                    on_the_way((place.clone(), PathState::Link(to.clone())));
                    if links > MAX_LINKS || is_nameless(&place, &to) {
                        return None;
                    }
                    place.truncate(if to.starts_with('/') { 0 } else { parent });
                    (rest, position) = (to + after, 0);
                }
                // The whole path, so that it does not matter if only its directory appears.
                PathState::Absent
                    if let Some(below) = path::resolve("", after.trim_start_matches('/'))
                        .filter(|it| !it.is_empty() && !after.contains("..")) =>
                {
                    return Some((format!("{place}/{below}"), PathState::Absent));
                }
                state
                    if after.is_empty()
                        || state == PathState::Absent && after.bytes().all(|it| it == b'/') =>
                {
                    return Some((place, state));
                }
                state => {
                    on_the_way((place, state));
                    return None;
                }
            }
        }
        Some(match place.is_empty() {
            true => ("/".into(), PathState::Directory),
            false => (place.clone(), self.state(thread, &place)),
        })
    }

    fn state(&mut self, thread: Pid, place: &str) -> PathState {
        if let Some(state) = self.known.get(place) {
            return state.clone();
        }
        if matches!(place, "/proc/self" | "/proc/thread-self") {
            return PathState::Link(thread.as_raw_pid().to_string());
        }
        let state = PathState::of(place);
        if matches!(state, PathState::Directory | PathState::Link(_))
            && !place.starts_with("/proc/")
        {
            self.known.insert(place.into(), state.clone());
        }
        state
    }

    /// To be called when what is at a place is about to be replaced or removed.
    pub fn forget(&mut self, (place, state): &Place) {
        match state {
            PathState::Directory => self.known.retain(|known, _| !path::contains(place, known)),
            _ => _ = self.known.remove(place),
        }
    }
}

/// The path of a thread's working directory, or of one of its handles.
pub fn start(thread: Pid, handle: Option<i32>) -> Option<String> {
    let name = handle.map_or("cwd".into(), |handle| format!("fd/{handle}"));
    let link = format!("/proc/{}/{name}", thread.as_raw_pid());
    let place = path::from_os(&std::fs::read_link(&link).ok()?).into_owned();
    (!is_nameless(&link, &place)).then(|| place.trim_end_matches('/').into())
}

/// Whether a link stands for an open file that has no path, such as a pipe.
fn is_nameless(link: &str, to: &str) -> bool {
    link.starts_with("/proc/")
        && (to.ends_with(" (deleted)") || !to.starts_with('/') && to.contains(':'))
}
