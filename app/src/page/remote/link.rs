//! Requests to a native worker.

use compute::{Error, Result};
use fissura_app::{describe, new_file};
use js_sys::Array;
use leptos::prelude::window;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, Headers, RequestInit, Response};

#[derive(Clone, PartialEq)]
pub struct Link {
    origin: String,
    token: String,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Status {
    pub id: String,
    pub job: String,
    pub created_ms: f64,
    pub state: String,
    pub error: Option<String>,
    pub attempts: u32,
    pub inputs: Vec<Entry>,
    pub results: Vec<Entry>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Entry {
    pub name: String,
    pub size: f64,
}

impl Status {
    pub fn is_active(&self) -> bool {
        ["uploading", "queued", "running"].contains(&self.state.as_str())
    }
}

impl Link {
    /// From the address that `fissura serve` prints.
    pub fn parse(address: &str) -> Option<Self> {
        let (origin, rest) = address.trim().split_once("/token=")?;
        let token: String = rest.chars().take_while(char::is_ascii_alphanumeric).collect();
        let host = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"))?;
        (!token.is_empty() && !host.contains(['?', '#'])).then(|| Self { origin: origin.to_owned(), token })
    }

    pub async fn json<T: DeserializeOwned>(&self, method: &str, path: &str, body: &JsValue) -> Result<T> {
        let text =
            self.wait(self.send(method, path, body).await?.text()).await?.as_string().unwrap_or_default();
        serde_json::from_str(&text).map_err(|_| {
            Error::Unsuitable(format!("{} does not answer as a worker of this version does", self.origin))
        })
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        self.json("GET", path, &JsValue::UNDEFINED).await
    }

    pub async fn buffer(&self, path: &str) -> Result<JsValue> {
        self.wait(self.send("GET", path, &JsValue::UNDEFINED).await?.array_buffer()).await
    }

    /// The file of this name in one of the API's folders.
    pub async fn file(&self, folder: &str, name: &str) -> Result<File> {
        let response = self
            .send("GET", &format!("{folder}/{}", js_sys::encode_uri_component(name)), &JsValue::UNDEFINED)
            .await?;
        new_file(name, &Array::of1(&self.wait(response.blob()).await?))
    }

    /// Fails with `WorkerLost` where there is no answer, which may pass.
    async fn send(&self, method: &str, path: &str, body: &JsValue) -> Result<Response> {
        let (options, headers) = (RequestInit::new(), Headers::new().map_err(|error| self.lost(&error))?);
        headers.set("Authorization", &format!("Bearer {}", self.token)).map_err(|error| self.lost(&error))?;
        options.set_method(method);
        options.set_headers(&headers);
        options.set_body(body);
        let address = format!("{}/api/{path}", self.origin);
        let response: Response =
            self.wait(Ok(window().fetch_with_str_and_init(&address, &options))).await?.unchecked_into();
        if response.ok() {
            return Ok(response);
        }
        let said: serde_json::Value =
            serde_json::from_str(&self.wait(response.text()).await?.as_string().unwrap_or_default())
                .unwrap_or_default();
        Err(Error::Unsuitable(format!(
            "the worker refused: {}",
            said["error"].as_str().unwrap_or(&response.status_text())
        )))
    }

    async fn wait(&self, promise: std::result::Result<js_sys::Promise, JsValue>) -> Result<JsValue> {
        async { JsFuture::from(promise?).await }.await.map_err(|error| self.lost(&error))
    }

    fn lost(&self, error: &JsValue) -> Error {
        let own = window().location().origin().unwrap_or_default();
        let advice = if own == self.origin { String::new() } else { format!(", with --allow-origin {own}") };
        Error::WorkerLost(format!(
            "{} does not answer ({}); check that `fissura serve` is running{advice}",
            self.origin,
            describe(error)
        ))
    }
}
