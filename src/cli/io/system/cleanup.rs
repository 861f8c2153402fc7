//! The temporary files to remove if the process ends without running destructors.
//!
//! A signal handler reads this list, and it may have interrupted any code. So it can neither take a
//! lock nor allocate. The list is therefore a chain of slots that only ever grows. A slot that has
//! been emptied is used again.

use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr};

use super::Entry;

struct Slot {
    /// Null, or a `Box` that belongs to one [`RemoveOnExit`].
    entry: AtomicPtr<Entry>,
    next: OnceLock<Box<Slot>>,
}

impl Slot {
    const fn empty() -> Self {
        Self { entry: AtomicPtr::new(null_mut()), next: OnceLock::new() }
    }
}

static FIRST: Slot = Slot::empty();

/// Once this is set, no entry is freed, because [`remove_all`] may be reading it.
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// While it lives, a fatal signal or a lack of memory removes a file before the process ends.
pub struct RemoveOnExit(&'static Slot);

impl RemoveOnExit {
    pub fn new(entry: Entry) -> Self {
        super::catch_fatal_signals();
        let entry = Box::into_raw(Box::new(entry));
        let mut slot = &FIRST;
        while slot.entry.compare_exchange(null_mut(), entry, SeqCst, SeqCst).is_err() {
            slot = slot.next.get_or_init(|| Box::new(Slot::empty()));
        }
        Self(slot)
    }
}

impl Drop for RemoveOnExit {
    fn drop(&mut self) {
        let entry = self.0.entry.swap(null_mut(), SeqCst);
        if !IS_ENDING.load(SeqCst) {
            // SAFETY: it came from `Box::into_raw`. `remove_all` has not begun, so it will find
            // the slot without this entry.
            drop(unsafe { Box::from_raw(entry) });
        }
    }
}

/// Removes every listed file. The caller then ends the process.
///
/// It leaves the slots filled: if two threads get here at once, neither may end the process in the
/// belief that the other has finished.
pub fn remove_all() {
    IS_ENDING.store(true, SeqCst);
    let mut next = Some(&FIRST);
    while let Some(slot) = next {
        // SAFETY: a pointer in a slot is valid, and stays so now that `IS_ENDING` is set.
        if let Some(entry) = unsafe { slot.entry.load(SeqCst).as_ref() } {
            let _ = entry.remove();
        }
        next = slot.next.get().map(Box::as_ref);
    }
}
