//! Sharing pieces of one task among threads.

use std::sync::Mutex;

/// Each thread takes the next piece when it is free. This thread is one of them.
pub fn in_parallel<T: Send>(threads: usize, pieces: impl Iterator<Item = T>, work: impl Fn(T) + Sync) {
    // A browser's workers share no memory.
    let threads = if cfg!(target_arch = "wasm32") { 1 } else { threads };
    let pieces = Mutex::new(pieces.collect::<Vec<T>>());
    let next = || pieces.lock().ok()?.pop();
    let work_through = || std::iter::from_fn(next).for_each(&work);
    std::thread::scope(|scope| {
        (1..threads).for_each(|_| drop(scope.spawn(work_through)));
        work_through();
    });
}
