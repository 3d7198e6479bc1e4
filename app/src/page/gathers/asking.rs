//! Asking the engine about a survey's gathers.

use std::rc::Rc;

use compute::Result;
use fissura_app::{GatherQuestion, Request};
use leptos::prelude::*;
use serde::de::DeserializeOwned;
use wasm_bindgen_futures::spawn_local;

use crate::engine::Ticket;
use crate::state::SurveySource;

/// Asks one question at a time, and of those that come meanwhile only the last, so a held key queues nothing.
#[derive(Clone, Copy)]
pub struct Asker(StoredValue<Turns, LocalStorage>);

struct Turns {
    source: SurveySource,
    hear: Rc<dyn Fn(Result<Vec<u8>>)>,
    next: Option<GatherQuestion>,
    is_asking: bool,
}

impl Asker {
    /// `hear` is not called once the view has gone.
    pub fn new(source: SurveySource, hear: Rc<dyn Fn(Result<Vec<u8>>)>) -> Self {
        Self(StoredValue::new_local(Turns { source, hear, next: None, is_asking: false }))
    }

    pub fn ask(self, question: GatherQuestion) {
        self.0.write_value().next = Some(question);
        if std::mem::replace(&mut self.0.write_value().is_asking, true) {
            return;
        }
        let next = move || {
            let take = |turns: &mut Turns| {
                turns.is_asking = turns.next.is_some();
                Some((turns.next.take()?, turns.source.clone(), turns.hear.clone()))
            };
            self.0.try_update_value(take).flatten()
        };
        spawn_local(async move {
            while let Some((question, SurveySource { reading, files }, hear)) = next() {
                let answer = Ticket::new().ask(Request::Gathers(reading, question), &files, drop).await;
                if !self.0.is_disposed() {
                    hear(answer.map(|it| it.bytes));
                }
            }
        });
    }
}

/// With the bytes that follow it.
pub fn unpacked<T: DeserializeOwned>(bytes: &[u8]) -> (T, &[u8]) {
    postcard::take_from_bytes(bytes).expect("the engine answered the question")
}
