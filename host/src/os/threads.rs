//! Where a new thread starts.

/// Makes a new thread's `work` begin by moving to another core than the calling thread's.
pub fn on_another_core(work: impl FnOnce() + Send) -> impl FnOnce() + Send {
    #[cfg(target_os = "linux")]
    let parents = super::affinity::Core::current();
    move || {
        #[cfg(target_os = "linux")]
        parents.inspect(|core| core.leave());
        work();
    }
}
