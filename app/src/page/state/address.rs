//! The page's address: it names the screen, or an example and its changed parameters. Each leads to the other.

use std::time::Duration;

use js_sys::{decode_uri_component, encode_uri_component};
use leptos::prelude::*;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use super::screen::Screen;
use super::workspace::Workspace;
use crate::later::after;

const EXAMPLE: &str = "#/example/";
/// So that a drag is one step of the history.
const SETTLING: Duration = Duration::from_millis(400);

impl Workspace {
    /// With none, it stays on the screen that was kept, if this is the first time.
    pub fn follow_address(self, is_first: bool) {
        let address = location().hash().unwrap_or_default();
        *self.following.write() += 1;
        spawn_local(async move {
            if let Some(rest) = address.strip_prefix(EXAMPLE) {
                let (name, query) = rest.split_once('?').unwrap_or((rest, ""));
                self.open_example(name, &changes_in(query)).await;
            } else {
                match self.screens().find(|screen| screen.address() == address) {
                    Some(screen) => self.enter(screen).await,
                    None if is_first => {}
                    None => self.show(Screen::HOME),
                }
            }
            *self.following.write() -= 1;
        });
    }

    pub fn is_following_address(self) -> bool {
        self.following.get() > 0
    }

    /// Shows a screen, once its workflow has something to show.
    pub async fn enter(self, screen: Screen) {
        if self.workflow_on(screen).make_ready().await {
            self.show(screen);
        }
    }

    /// What the user does becomes a step in the browser's history. Following an address at most tidies it.
    pub fn keep_address(self) {
        let (address, turn) = (Memo::new(move |_| self.address()), StoredValue::new(0_u32));
        Effect::new(move |was_following: Option<bool>| {
            let (wanted, is_following) = (address.get(), self.is_following_address());
            *turn.write_value() += 1;
            let (this_turn, now) = (turn.get_value(), location().hash().unwrap_or_default());
            let path = |address: &str| address.split('?').next().map(str::to_owned);
            let (is_new_screen, replaces) = (path(&now) != path(&wanted), was_following != Some(false));
            let is_there = now == wanted || now.is_empty() && wanted == Screen::HOME.address();
            let go = move || {
                let history = window().history().ok().filter(|_| turn.get_value() == this_turn)?;
                match replaces {
                    true => history.replace_state_with_url(&JsValue::NULL, "", Some(&wanted)).ok(),
                    false => history.push_state_with_url(&JsValue::NULL, "", Some(&wanted)).ok(),
                }
            };
            if is_following || is_there {
            } else if is_new_screen || replaces {
                go();
            } else {
                after(SETTLING, move || _ = go());
            }
            is_following
        });
    }

    /// For anyone who can reach this host. The token of `fissura serve` is left out.
    pub fn link(self) -> String {
        let (origin, path) =
            (location().origin().unwrap_or_default(), location().pathname().unwrap_or_default());
        let path: Vec<_> = path.split('/').filter(|part| !part.starts_with("token=")).collect();
        format!("{origin}{}{}", path.join("/"), untrack(|| self.address()))
    }

    fn address(self) -> String {
        if let Some(lesson) = self.lesson_in_hand() {
            // These need no escape in a fragment, and keep a link readable.
            let plain = [("%2C", ","), ("%3B", ";"), ("%3D", "="), ("%20", "+")];
            let encode = |text: &str| {
                plain.iter().fold(String::from(encode_uri_component(text)), |it, (a, b)| it.replace(a, b))
            };
            let query: Vec<_> =
                self.changes(&lesson).iter().map(|(key, text)| format!("{key}={}", encode(text))).collect();
            return format!(
                "{EXAMPLE}{}{}{}",
                lesson.example.name,
                if query.is_empty() { "" } else { "?" },
                query.join("&")
            );
        }
        self.showing().address()
    }
}

/// Whether it leads to no method but those on stacks.
pub fn address_is_of_stacks() -> bool {
    let address = location().hash().unwrap_or_default();
    let path = address.split('?').next().unwrap_or_default();
    [
        Screen::HOME.address(),
        Screen::SURVEY.address(),
        format!("{EXAMPLE}{}", compute::stacks::EXAMPLE),
        String::new(),
    ]
    .iter()
    .any(|it| it == path)
}

fn changes_in(query: &str) -> Vec<(String, String)> {
    let decode = |text: &str| {
        decode_uri_component(&text.replace('+', " ")).map_or_else(|_| text.to_owned(), String::from)
    };
    let pairs = query
        .split('&')
        .filter(|pair| !pair.is_empty())
        .map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(|(key, text)| (decode(key).replace('-', "_"), decode(text))).collect()
}
