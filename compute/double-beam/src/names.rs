//! The names of the previews and files that the page reads.

// Places on the map, as x and y from the first target.
pub const SOURCES: &str = "sources";
pub const RECEIVERS: &str = "receivers";
pub const TARGETS: &str = "targets";
/// Both ends of each joined fracture: those whose places are known, and those whose places are ambiguous.
pub const LINES: &str = "lines";
pub const UNCERTAIN_LINES: &str = "uncertain_lines";

/// Some traces as they were recorded, as they were corrected, and without their reflections.
pub const CONDITIONING: &str = "conditioning";

// Each target's patterns, at each frequency.
pub const DBI: &str = "dbi";
pub const COVERAGE: &str = "coverage";
/// In a plan, the share of a reflection that the layout aliases to each point of the scan.
pub const ALIASES: &str = "aliases";

// Each target's maps: the network's, its uncertainty, the Fourier picture and the known fractures.
pub const DFN: &str = "dfn";
pub const UNCERTAINTY: &str = "uncertainty";
pub const FOURIER: &str = "fourier";
pub const TRUTH: &str = "truth";

/// In training, for a few models in turn: the truth, the Fourier picture and the network's map.
pub const TRAINING_SAMPLES: &str = "samples";
pub const NETWORK_FILE: &str = "network.safetensors";
