//! How one parameter is described to the form, the flags and `job.toml`.

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The key in a job file. With `-` for `_` it is the flag.
    pub key: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    pub help: &'static str,
    pub kind: ParameterKind,
    /// What its field shows while it is blank: `auto` only if the job chooses the value.
    #[doc(hidden)]
    pub absent: &'static str,
}

pub const REQUIRED: &str = "required";

impl Parameter {
    #[doc(hidden)]
    #[must_use]
    pub const fn when_absent(self, absent: &'static str) -> Self {
        Self { absent, ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn required(self) -> Self {
        self.when_absent(REQUIRED)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterKind {
    File,
    /// One or more, with `;` between their names.
    Files,
    Choice(&'static [&'static str]),
    /// From `fewest` to `most` numbers, written with commas between.
    Numbers {
        fewest: usize,
        most: usize,
    },
    /// Exactly this many whole numbers, none negative.
    Counts(usize),
    /// Two or three whole numbers.
    Shape,
    /// A number, or else the name of a file.
    NumberOrFile,
    /// Any number of rows of numbers in these columns, written as `top=200,vp=2800; top=350,vp=3100`. A row
    /// may start with bare numbers, which take the columns in order.
    Rows(&'static [Parameter]),
    Text,
}

pub const NUMBER: ParameterKind = ParameterKind::Numbers { fewest: 1, most: 1 };

pub const fn parameter(
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    kind: ParameterKind,
    help: &'static str,
) -> Parameter {
    Parameter { key, label, unit, help, kind, absent: "none" }
}

/// One of the numbers in a row.
pub const fn column(
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    help: &'static str,
) -> Parameter {
    parameter(key, label, unit, NUMBER, help)
}
