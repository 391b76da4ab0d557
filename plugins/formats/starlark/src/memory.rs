//! Counts the memory in use.
//!
//! The interpreter can count only one module's heap, and not the tables of dicts and sets or the
//! digits of integers, so a file could reach the host's cap unnoticed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// A component has one thread, and each native test has its own.
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

pub fn bytes_in_use() -> usize {
    BYTES.get().max(0) as usize
}

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Counts a change of size, unless the allocation that gave `pointer` failed.
fn count(pointer: *mut u8, old_size: usize, new_size: usize) -> *mut u8 {
    if !pointer.is_null() {
        BYTES.set(BYTES.get().wrapping_add_unsigned(new_size).wrapping_sub_unsigned(old_size));
    }
    pointer
}

// SAFETY: each call is passed unchanged to the system's allocator, and counting does not allocate.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(unsafe { System.alloc(layout) }, 0, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(unsafe { System.realloc(pointer, layout, size) }, layout.size(), size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(count(pointer, layout.size(), 0), layout) }
    }
}
