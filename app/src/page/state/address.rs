//! The page's address: it names the screen, or an example and its changed parameters. Each leads to the other.

use std::time::Duration;

use js_sys::{decode_uri_component, encode_uri_component};
use leptos::prelude::*;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use super::{Screen, Workspace};

const HOME: &str = "#/";
const EXAMPLE: &str = "#/example/";
const SCREENS: [(Screen, &str); 8] = [
    (Screen::Home, HOME),
    (Screen::Survey, "#/survey"),
    (Screen::Import, "#/import"),
    (Screen::Model, "#/model"),
    (Screen::Fractures, "#/fractures"),
    (Screen::Corridors, "#/corridors"),
    (Screen::Migrate, "#/migrate"),
    (Screen::Device, "#/device"),
];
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
                match SCREENS.into_iter().find(|(_, own)| *own == address) {
                    Some((Screen::Model, _)) => self.show_model().await,
                    Some((screen, _)) => self.show(screen),
                    None if is_first => {}
                    None => self.show(Screen::Home),
                }
            }
            *self.following.write() -= 1;
        });
    }

    /// What the user does becomes a step in the browser's history. Following an address at most tidies it.
    pub fn keep_address(self) {
        let (address, turn) = (Memo::new(move |_| self.address()), StoredValue::new(0_u32));
        Effect::new(move |was_following: Option<bool>| {
            let (wanted, is_following) = (address.get(), self.following.get() > 0);
            *turn.write_value() += 1;
            let (own_turn, now) = (turn.get_value(), location().hash().unwrap_or_default());
            let path = |address: &str| address.split('?').next().map(str::to_owned);
            let (is_new_screen, replaces) = (path(&now) != path(&wanted), was_following != Some(false));
            let is_there = now == wanted || now.is_empty() && wanted == HOME;
            let go = move || {
                let history = window().history().ok().filter(|_| turn.get_value() == own_turn)?;
                match replaces {
                    true => history.replace_state_with_url(&JsValue::NULL, "", Some(&wanted)).ok(),
                    false => history.push_state_with_url(&JsValue::NULL, "", Some(&wanted)).ok(),
                }
            };
            if is_following || is_there {
            } else if is_new_screen || replaces {
                go();
            } else {
                set_timeout(move || _ = go(), SETTLING);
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
        let screen = self.showing();
        SCREENS.into_iter().find(|(own, _)| *own == screen).map_or(HOME, |(_, address)| address).to_owned()
    }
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
