//! Scanning takes nothing from the heap, not even while it retries.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use grafcet_rt::Io;

use crate::failures::{Cabinet, PlantOutputs, cabinet};
use crate::models::NO_ACKNOWLEDGE;
use crate::read;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[expect(unsafe_code, reason = "an allocator is an unsafe trait")]
// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// For what the models allocate.
pub fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let before = ALLOCATIONS.get();
    let result = work();
    ALLOCATIONS.set(before);
    result
}

pub fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[test]
fn scanning_and_going_safe_do_not_allocate() {
    let bench = cabinet();
    let mut io = None;
    assert!(allocations(|| io = bench.open::<Cabinet>().ok()) > 0, "the counter counts");
    let mut io = io.unwrap();
    bench.spoil(100, 2, NO_ACKNOWLEDGE);
    let count = allocations(|| {
        for scan in 0..200 {
            read(&mut io);
            io.write(&PlantOutputs::all(scan % 3 == 0)).unwrap();
        }
        io.make_safe().unwrap();
    });
    assert_eq!(count, 0);
}
