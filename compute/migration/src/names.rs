//! The names of the previews and files that the page reads.

// Axes, as a few numbers each.
/// The sections' shape, spacing and origin.
pub const GRID: &str = "grid";
/// The gathers' samples, interval and first time.
pub const TIME: &str = "time";
/// Those of the gather that is shown.
pub const OFFSETS: &str = "offsets";

/// Before the name of a step of cleaning, for the gather that it left.
pub const AFTER_STEP: &str = "steps/";
pub const RAW: &str = "raw";
pub const KILL: &str = "kill";
pub const STATIONS: &str = "stations";
pub const GROUND_ROLL: &str = "ground_roll";
pub const MULTIPLES: &str = "multiples";
pub const POINT_SOURCE: &str = "point_source";
pub const BAND: &str = "band";
pub const BALANCE: &str = "balance";
pub const WAVELET_BAND: &str = "wavelet_band";
pub const MUTE: &str = "mute";
pub const GAIN: &str = "gain";

// A starting velocity.
pub const VELOCITY: &str = "velocity";
pub const COVERAGE: &str = "coverage";
pub const PICK_ERRORS: &str = "rms_ms";
pub const SEMBLANCE: &str = "semblance";
pub const FIRST_BREAKS_FILE: &str = "first_breaks.csv";
pub const SGT_FILE: &str = "first_breaks.sgt";
pub const LAYERS_FILE: &str = "velocity.csv";

// Sections.
pub const IMAGE: &str = "image";
pub const RTM: &str = "rtm";
pub const ISOTROPIC: &str = "isotropic";
pub const DOWN: &str = "down";
pub const LEFT: &str = "left";
pub const RIGHT: &str = "right";
pub const TRUE_REFLECTIVITY: &str = "true_reflectivity";
pub const IMAGE_TILT: &str = "image_tilt";
pub const MIGRATION_VELOCITY: &str = "migration_velocity";

pub const FOLD: &str = "fold";
pub const ILLUMINATION: &str = "illumination";
/// As (place, offset, depth). The axes are the count, the first and the step of the places, and then of the offsets.
pub const IMAGE_GATHERS: &str = "image_gathers";
pub const IMAGE_GATHER_AXES: &str = "image_gather_axes";

// Waveform inversion, besides the velocity.
pub const TRUE_VELOCITY: &str = "true_velocity";
pub const CHANGE: &str = "change";
pub const EPSILON: &str = "epsilon";
pub const WAVELET_FILE: &str = "source_wavelet.csv";

// The fit to the data.
pub const MISFIT: &str = "misfit";
pub const ISOTROPIC_MISFIT: &str = "isotropic_misfit";
/// Before each of `GATHERS`, for the shot that is shown.
pub const SHOWN_GATHER: &str = "gathers/";
/// The first two are also SEG-Y files of every shot.
pub const GATHERS: [&str; 3] = ["observed", "predicted", "residual"];
