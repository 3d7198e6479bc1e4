//! Tidying up elsewhere before this program ends.

const INTERRUPTED: i32 = 130;

/// On Ctrl-C, or when the program is asked to end.
pub fn on_interrupt(tidy: impl FnOnce() + Send + 'static) {
    std::thread::spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        if runtime.and_then(|runtime| runtime.block_on(interruption())).is_ok() {
            tidy();
            eprintln!("error: cancelled");
            std::process::exit(INTERRUPTED);
        }
    });
}

/// When the program that started this one closes its input, as it does by dying too.
pub fn on_end_of_input(tidy: impl FnOnce() + Send + 'static) {
    std::thread::spawn(move || {
        drop(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()));
        tidy();
        std::process::exit(INTERRUPTED);
    });
}

#[cfg(unix)]
async fn interruption() -> std::io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut signals = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    futures::future::select_all(signals.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    Ok(())
}

#[cfg(not(unix))]
async fn interruption() -> std::io::Result<()> {
    tokio::signal::ctrl_c().await
}
