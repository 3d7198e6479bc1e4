//! The parameters of double-beam analysis.

use fissura_core::{Error, Result};
use formats::Storage;
use jobs::{Automatic, Kills, ModelDomain, MoreData, NoiseEditing, Running, StationCorrections, rows};
use parameters::ParameterKind::{Numbers, Rows};
use parameters::{Given, Parameter, Parameters, column};
use rays::Wave;
use serde::{Deserialize, Serialize};

#[rustfmt::skip]
const TARGET: &[Parameter] = &[
    column("x", "x", "m", "The middle of the survey when absent").when_absent("middle"),
    column("y", "y", "m", "The middle of the survey when absent").when_absent("middle"),
    column("z", "Depth", "m", "Below the elevations' zero. A grid's further targets follow the horizon's dip").required(),
    column("x_end", "Last x", "m", "For a grid of targets"),
    column("x_step", "Step in x", "m", "From one to the next"),
    column("y_end", "Last y", "m", "For a grid of targets"),
    column("y_step", "Step in y", "m", "From one line to the next"),
];

#[derive(Parameters)]
pub struct FracturesJob {
    /// 3D shot gathers as SEG-Y: vertical velocity, or for P to S the velocity along x.
    #[parameter(label = "Shots", absent = "required")]
    pub data: Option<String>,
    /// Of P waves: a number, a depth table or a grid file.
    #[parameter(label = "Velocity", absent = "required", unit = "m/s")]
    pub velocity: Option<Given>,
    /// Where to look, as X,Y,Z, or a grid of such places.
    #[parameter(label = "Target", kind = Rows(TARGET))]
    pub target: rows::Rows,
    /// They check each other. From the band at the target's time when absent.
    #[parameter(label = "Frequencies", absent = "auto", unit = "Hz", kind = Numbers { fewest: 1, most: 8 })]
    pub frequency: Option<Vec<f64>>,
    /// The finest and the widest to try. From the wavelength when absent.
    #[parameter(label = "Spacings", absent = "auto", unit = "m", check = check_scan)]
    pub scan: Option<[f64; 2]>,
    /// At the target. Wide beams tell sets apart, and narrow ones places. 2.4 wavelengths when absent.
    #[parameter(label = "Beam width", absent = "auto", unit = "m")]
    pub beam_width: Option<f64>,
    /// P to S scattering is on the horizontal components, and sees finer spacings.
    #[parameter(label = "Wave", choice, default = Wave::Pp)]
    pub wave: Wave,
    /// For P to S, the velocity along y.
    #[parameter(label = "Shots along y")]
    pub data_y: Option<String>,
    /// Gives the speed of S waves, and how strongly a fracture scatters each way.
    #[parameter(label = "Vp/Vs", default = 1.732, check = check_vp_vs)]
    pub vp_vs: f64,
    /// Of the layer that holds the fractures.
    #[parameter(label = "Horizon's dip", unit = "°", check = check_dip)]
    pub dip: f64,
    /// Counter-clockwise from +x.
    #[parameter(label = "Dips toward", unit = "°")]
    pub dip_direction: f64,
    /// Normal is velocity, positive down, from an explosion with a zero-phase moment rate. The wrong one moves every
    /// fracture half a spacing.
    #[parameter(label = "Polarity", choice, default = Polarity::Normal)]
    pub polarity: Polarity,
    /// From 0 to 1. The shots are drawn at random, by the seed.
    #[parameter(label = "Share of shots", default = 1.0)]
    pub shot_share: f64,
    /// Between the nodes of a velocity grid that has no spacing of its own.
    #[parameter(label = "Grid spacing", absent = "required for an array", unit = "m", kind = Numbers { fewest: 1, most: 3 })]
    pub spacing: Option<Vec<f64>>,
    /// The first node of a velocity grid. Its own, or else 0, when absent.
    #[parameter(label = "Grid origin", absent = "the grid's, or 0", unit = "m")]
    pub origin: Option<[f64; 3]>,
    /// A trained network, in the built-in one's place.
    #[parameter(label = "Network", absent = "built-in")]
    pub network: Option<String>,
    /// A fracture table. The finished maps are scored against it.
    #[parameter(label = "Known fractures")]
    pub truth: Option<String>,
    /// Scans depth and velocity for each set's focus, and places its fractures there.
    #[parameter(label = "Focus", choice, default = Automatic::Auto)]
    pub focus: Automatic,
    #[parameter(group, default = NoiseEditing::AUTO)]
    pub editing: NoiseEditing,
    #[parameter(group, default = StationCorrections::AUTO)]
    pub corrections: StationCorrections,
    /// Removes the first arrivals and the flat reflections, which sparse lines would alias into sets.
    #[parameter(label = "Reflections", choice, default = Automatic::Auto)]
    pub reflections: Automatic,
    #[parameter(group)]
    pub kills: Kills,
    #[parameter(group)]
    pub model_domain: ModelDomain,
    #[parameter(group)]
    pub more: MoreData,
    #[parameter(group)]
    pub storage: Storage,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Polarity {
    Normal,
    Reversed,
}

fn check_scan(scan: &Option<[f64; 2]>) -> Result<()> {
    if scan.is_none_or(|[finest, widest]| finest > 0.0 && widest > finest && widest <= 20.0 * finest) {
        return Ok(());
    }
    Err(Error::bad_parameter(
        "scan",
        "takes the finest spacing and then the widest, which is at most 20 times it",
    ))
}

fn check_vp_vs(ratio: &f64) -> Result<()> {
    if (1.16..=10.0).contains(ratio) {
        Ok(())
    } else {
        Err(Error::bad_parameter("vp_vs", "must be from 1.16 to 10"))
    }
}

fn check_dip(dip_deg: &f64) -> Result<()> {
    if dip_deg.abs() <= 60.0 { Ok(()) } else { Err(Error::bad_parameter("dip", "must be at most 60°")) }
}
