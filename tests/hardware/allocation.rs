//! Scanning takes nothing from the heap, not even while it retries.

use grafcet_rt::Io;

use crate::failures::{Cabinet, PlantOutputs, cabinet};
use crate::models::NO_ACKNOWLEDGE;
use crate::read;

/// For what the models allocate.
pub fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let mut result = None;
    allocation_counter::opt_out(|| result = Some(work()));
    result.expect("the work was done")
}

pub fn allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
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
