//! A job's parameters, declared once as a struct. The page's form, the flags and `job.toml` all follow from it.
//!
//! ```
//! use fissura_parameters::{self as parameters, Parameters};
//!
//! #[derive(Parameters)]
//! struct Mute {
//!     /// After the first arrival.
//!     #[parameter(label = "Mute length", unit = "ms", default = 40.0, range = 0.0..=1e4)]
//!     length: f64,
//! }
//!
//! # fn main() {
//! assert_eq!(Mute::default().length, 40.0);
//! assert_eq!((Mute::list()[0].help, Mute::LENGTH.name), ("After the first arrival", "length"));
//! assert!(Mute { length: -1.0 }.check().is_err());
//! # }
//! ```
//!
//! A field's name is its key, its comment is its help, and the fields' order is the form's. Besides `label`, it may have:
//!
//! - `unit`, and `default`. Without a default it takes its type's, and an `Option`, a `Vec` or a `String` is absent.
//! - `kind`, a [`ParameterKind`], where its type does not tell it (see [`FieldType`]); or `choice` for an enum,
//!   whose choices are the names that serde gives its variants.
//! - `absent`, which its field shows while it is blank: `"auto"`, `"required"`, `"off"` or a value. It is `"none"` otherwise.
//! - `range`, which every number in it must lie within, and `check`, a function from a reference to it to a `Result`.
//!
//! `#[parameter(group)]` takes in another such struct's parameters, and may give the whole of it a `default`.

mod field;
mod parameter;
mod text;

use std::marker::PhantomData;

pub use field::{FieldType, Given, assign, check_range, choices_of, write};
pub use fissura_core::Result;
pub use fissura_parameters_derive::Parameters;
pub use parameter::{NUMBER, Parameter, ParameterKind, REQUIRED, column, parameter};
pub use text::{nearest, parse, text_of};

/// Parameters' values, by their keys.
pub type Values = serde_json::Map<String, serde_json::Value>;

/// Derive it. That also gives `Default`, and a [`Key`] for each field, named as the field is but in capitals.
pub trait Parameters: Default {
    /// In the order in which to show and to set them.
    fn list() -> Vec<Parameter>;

    /// Adds the values that are not absent.
    fn write(&self, values: &mut Values);

    /// Takes those of the values that are its own.
    fn assign(&mut self, values: &Values) -> Result<()>;

    fn check(&self) -> Result<()>;
}

/// Names a parameter whose value is a `T`.
pub struct Key<T> {
    pub name: &'static str,
    value: PhantomData<fn() -> T>,
}

impl<T> Key<T> {
    pub const fn new(name: &'static str) -> Self {
        Self { name, value: PhantomData }
    }
}

impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Key<T> {}
