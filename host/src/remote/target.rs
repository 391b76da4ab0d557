//! Which target a thread's requests are for, so that a server's dashboard can say.

use std::cell::RefCell;
use std::sync::Arc;

thread_local!(static CURRENT: RefCell<Option<Arc<str>>> = const { RefCell::new(None) });

pub fn for_target<T>(label: Option<Arc<str>>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(label);
    let result = work();
    CURRENT.set(outer);
    result
}

pub(super) fn current() -> Option<Arc<str>> {
    CURRENT.with_borrow(Clone::clone)
}
