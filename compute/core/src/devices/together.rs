//! Running several pieces of work so that a GPU answers their reads with one wait.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use futures::future::{MaybeDone, maybe_done};

use crate::error::Result;

/// The CPU keeps none of them waiting, so there each runs to its end in turn.
pub async fn together<T>(pieces: impl Iterator<Item = impl Future<Output = Result<T>>>) -> Result<Vec<T>> {
    let mut pieces: Vec<Pin<Box<MaybeDone<_>>>> = pieces.map(|piece| Box::pin(maybe_done(piece))).collect();
    poll_fn(|context| {
        let waiting =
            pieces.iter_mut().map(|piece| piece.as_mut().poll(context)).filter(Poll::is_pending).count();
        if waiting == 0 { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    pieces.iter_mut().filter_map(|piece| piece.as_mut().take_output()).collect()
}

/// Lets the other pieces come as far.
pub(super) async fn give_way() {
    let mut has_given_way = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_given_way, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}
