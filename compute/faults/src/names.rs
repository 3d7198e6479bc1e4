//! The names of the previews and files that the page reads.

pub const NETWORK_FILE: &str = "network.safetensors";
/// The job file of a fracture network with the faults' families.
pub const NETWORK_JOB_FILE: &str = "dfn.toml";
/// A horizon's fractional sample in each trace, and its confidence there.
pub const HORIZON_PREVIEWS: [&str; 2] = ["horizon", "horizon confidence"];
