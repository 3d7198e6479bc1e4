//! The names of the previews and files that the page reads.

/// The selective image: a preview, and the stem of its files.
pub const IMAGE: &str = "image";
/// The same of the image at every dip.
pub const FULL_IMAGE: &str = "full";
/// The stem of the tables of corridors that were found.
pub const FOUND: &str = "corridors";
/// The stem of the tables of a network that was drawn.
pub const DRAWN: &str = "fractures";
/// The depth table that a scan for the best focus found.
pub const VELOCITY_FILE: &str = "velocity.csv";
/// The bodies that are not corridors, each with its reason.
pub const REJECTED_FILE: &str = "rejected.csv";
/// The ellipsoids and statistics at each noise volume.
pub const READINGS_FILE: &str = "readings.json";

/// The previews of a sector's merge tree: its branches, and each voxel's place in it.
pub fn tree_previews(sector: usize) -> [String; 2] {
    ["branches", "voxels"].map(|name| format!("{name} {sector}"))
}
