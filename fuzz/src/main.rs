//! libFuzzer's entry. `FISSURA_FUZZ_TARGET` names the parser. Errors are what bad input should give: a finding is a
//! panic, an overflow, a hang or a huge allocation.
//!
//! libFuzzer is linked as the system has it. The crate that builds it changes a feature of `cc`, and burn with it.

#![no_main]

mod host;
mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        std::process::abort();
    }));
    targets::named(&std::env::var("FISSURA_FUZZ_TARGET").unwrap_or_default())
});

#[expect(unsafe_code, reason = "libFuzzer calls this by name, with a pointer")]
#[unsafe(no_mangle)]
unsafe extern "C" fn LLVMFuzzerTestOneInput(bytes: *const u8, count: usize) -> i32 {
    // SAFETY: libFuzzer passes this many bytes, which outlive the call.
    TARGET(if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(bytes, count) } });
    0
}
