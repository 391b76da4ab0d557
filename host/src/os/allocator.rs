//! Small blocks from mimalloc, and the rest from the system.
//!
//! Loading is mostly small allocations on several threads, where the system's allocator is slow. But
//! mimalloc spreads larger blocks over many huge pages, and the kernel must clear the whole of each.

use std::alloc::{GlobalAlloc, Layout, System};

use libmimalloc_sys::{mi_free, mi_malloc, mi_realloc, mi_zalloc};

pub struct Allocator;

/// Whether mimalloc has a fast path for it. Like `malloc`, that aligns a block for any plain type that fits.
fn is_small(size: usize, align: usize) -> bool {
    size <= 1024 && align <= size.min(16)
}

// SAFETY: a block's layout says whose it is, and every call on a block is given that layout.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match is_small(layout.size(), layout.align()) {
            true => unsafe { mi_malloc(layout.size()).cast() },
            false => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match is_small(layout.size(), layout.align()) {
            true => unsafe { mi_zalloc(layout.size()).cast() },
            false => unsafe { System.alloc_zeroed(layout) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match is_small(layout.size(), layout.align()) {
            true => unsafe { mi_free(block.cast()) },
            false => unsafe { System.dealloc(block, layout) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (is_small(layout.size(), layout.align()), is_small(size, layout.align())) {
            (true, true) => unsafe { mi_realloc(block.cast(), size).cast() },
            (false, false) => unsafe { System.realloc(block, layout, size) },
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}
