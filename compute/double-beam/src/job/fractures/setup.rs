//! A double-beam job once it is read and checked.

use std::sync::Arc;

use conditioning::{Conditioner, Steps};
use fissura_core::Order;
use fissura_core::models::{Property, slopes_of};
use fissura_core::signal::span;
use fissura_core::volumes::{Lattice, Point, offset};
use fissura_core::{Error, Result};
use formats::{Findings, Import, Storage, Survey, is_line};
use jobs::rows::each;
use jobs::{Automatic, Execution, OwnPlace, Shots, open_alone, open_data, read_velocity};
use rays::Wave;

use super::band::TargetBand;
use super::parameters::{FracturesJob, Polarity};
use crate::beamforming::Beamforming;
use crate::network::{Network, View};
use crate::pattern::Scan;

/// As the option `component` names them.
const COMPONENTS: [&str; 3] = ["x", "y", "z"];
const MOST_TARGETS: usize = 20_000;
const FEWEST_SHOTS: usize = 4;
const ANGLES: usize = 45;
const SPACINGS: usize = 24;
/// In wavelengths.
const USUAL_BEAM_WIDTH: f64 = 2.4;
const USUAL_SCAN: [f64; 2] = [0.45, 1.4];
/// Of the frequency at which fractures scatter most. Higher ones see finer spacings.
const USUAL_FREQUENCIES: [f64; 2] = [1.1, 1.3];
/// A single frequency is checked against one this much lower.
const CHECKING_FREQUENCY: f64 = 0.87;
/// Of the lowest frequency. The time window hears nothing below it.
const SPARED_BAND: f64 = 0.8;
/// How long before its time a target's wavelet starts.
const LEAD_PERIODS: f64 = 2.0;

pub(super) struct Setup {
    pub files: Vec<Shots>,
    pub beamforming: Beamforming,
    /// How many of the first frequencies are there only as a check.
    pub checks: usize,
    pub scan: Scan,
    pub targets: Vec<Point>,
    /// The least and the greatest of their coordinates.
    pub bounds: [Point; 2],
    pub steps: Steps,
    /// The amplitude of the traces' spectrum about the targets' time.
    pub recorded: f32,
    pub network: Network,
    pub truth: Option<String>,
}

impl Setup {
    pub fn new(settings: FracturesJob, execution: &mut Execution) -> Result<Self> {
        let (host, seed) = (execution.host, settings.running.seed);
        settings
            .data
            .as_ref()
            .ok_or_else(|| Error::bad_parameter("data", "name a SEG-Y file of shot gathers"))?;
        let import: Import = settings.storage.clone().into();
        let open = |survey: Survey, component: usize| {
            let traces = survey.geometry()?;
            check_layout(
                survey.name(),
                &traces.iter().map(|it| [it.source, it.receiver]).collect::<Vec<_>>(),
            )?;
            Shots::new(survey, &traces, &settings.kills.kill, component, settings.shot_share, seed)
        };
        // The data's own choice, unless it also holds the component that the wave needs.
        let with_component = |component: usize, open: &dyn Fn(&Import) -> Result<Survey>| {
            let (survey, name) = (open(&import)?, COMPONENTS[component]);
            let holds_it = survey.findings.components.iter().any(|it| it == name);
            if import.storage.component != "auto" && !import.storage.component.is_empty()
                || !holds_it
                || survey.findings.components.len() == 1
            {
                return Ok(survey);
            }
            open(&Storage { component: name.into(), ..import.storage.clone() }.into())
        };
        let open_first = |import: &Import| open_data(execution.job, host, import, &mut Findings::default());
        let component = if settings.wave == Wave::Ps { 0 } else { 2 };
        let mut files = vec![open(with_component(component, &open_first)?, component)?];
        let findings = &files[0].survey.findings;
        let holds_y =
            findings.component.as_deref() == Some("x") && findings.components.iter().any(|it| it == "y");
        let second = match &settings.data_y {
            _ if settings.wave != Wave::Ps => None,
            Some(name) => Some(with_component(1, &|import| open_alone(host.open(name)?, host, import))?),
            None => holds_y
                .then(|| open_first(&Storage { component: "y".into(), ..import.storage.clone() }.into()))
                .transpose()?,
        };
        if let Some(survey) = second {
            let mut second = open(survey, 1)?;
            second.match_gain(&files[0]);
            files.push(second);
        }
        execution.warnings.extend(files.iter().filter_map(warning_of_component));
        execution.warnings.extend(files.iter().flat_map(Shots::news));

        if files[0].shot_count < FEWEST_SHOTS {
            execution.warnings.push(format!(
                "With only {} of them, the shots may miss a set or mismeasure it.",
                files[0].shot_count
            ));
        }
        if settings.wave == Wave::Ps && files.len() == 1 {
            execution.warnings.push("The shots are read as the velocity along x. Without those along y, sets that face y are faint.".into());
        }

        let slopes = slopes_of(settings.dip, settings.dip_direction);
        let targets = targets(&settings, &files[0], slopes)?;
        let bounds =
            [0, 1].map(|end| [0, 1, 2].map(|axis| span(targets.iter().map(|target| target[axis]))[end]));
        let (velocity, middle) = (velocity(&settings, bounds, execution)?, middle_of(&targets, bounds));
        let polarity = if settings.polarity == Polarity::Reversed { -1.0 } else { 1.0 };
        let mut beamforming = Beamforming {
            velocity: Arc::new(velocity),
            vp_vs: settings.vp_vs,
            wave: settings.wave,
            frequencies: Vec::new(),
            beam_width_m: 0.0,
            slopes,
            polarity,
            may_refocus: settings.focus == Automatic::Auto,
        };
        let band = TargetBand::measure(&files[0], &beamforming, middle)?;
        let checks;
        (beamforming.frequencies, checks) = frequencies(&settings, &files[0], band.as_ref())?;
        let recorded = band.map_or(0.0, |band| {
            let frequencies = &beamforming.frequencies;
            frequencies.iter().map(|hertz| band.amplitude_at(*hertz) as f32).sum::<f32>()
                / frequencies.len() as f32
        });
        let shallowest = [middle[0], middle[1], bounds[0][2]];
        let echo_s =
            beamforming.vertical_time_s(shallowest, files[0].places[0][1][2]).map(|down_s| 2.0 * down_s);
        let steps = Steps {
            specular: settings.reflections == Automatic::Auto,
            spared_hz: Some(SPARED_BAND * beamforming.frequencies[0]),
            overburden_ms: echo_s.map(|time_s| 1e3 * (time_s - LEAD_PERIODS / beamforming.frequencies[0])),
            ..settings.editing.added_to(settings.corrections.steps(), beamforming.velocity.at(middle))
        };
        let wavelength = wavelength_m(&beamforming, checks, targets[0]);
        beamforming.beam_width_m =
            settings.beam_width.unwrap_or((USUAL_BEAM_WIDTH * wavelength).round().max(wavelength));
        if !(0.5 * wavelength..=30.0 * wavelength).contains(&beamforming.beam_width_m) {
            return Err(Error::bad_parameter(
                "beam_width",
                format!("must be from half to 30 times the wavelength, which is {wavelength:.0} m"),
            ));
        }
        let [finest, widest] =
            settings.scan.unwrap_or(USUAL_SCAN.map(|wavelengths| wavelengths * wavelength));
        let network = settings
            .network
            .as_ref()
            .map_or_else(|| Ok(Network::built_in()), |name| Network::read(&*host.open(name)?))?;
        // A wider scan needs more steps to keep a peak from falling between two.
        let spacings = (((1.0 / finest - 1.0 / widest) * 3.0 * beamforming.beam_width_m) as usize)
            .clamp(SPACINGS, 4 * SPACINGS);
        Ok(Self {
            files,
            beamforming,
            checks,
            scan: Scan::between([finest, widest], spacings, ANGLES),
            targets,
            bounds,
            steps,
            recorded,
            network,
            truth: settings.truth,
        })
    }

    pub fn middle_target(&self) -> Point {
        middle_of(&self.targets, self.bounds)
    }

    /// How far a target's fractures are moved along x and y, if the tilt of its statics is really the layers' dip.
    pub fn shift_by_statics(&self, conditioner: &Conditioner, target: Point) -> [f32; 2] {
        let depth_m = target[2] - self.files[0].places[0][1][2];
        // The rays that see a set are about one and a half depths long.
        let radius_m = 1.5 * depth_m;
        conditioner
            .tilt_of_statics(target, radius_m)
            .map(|tilt| (tilt * radius_m * self.beamforming.velocity.at(target)) as f32)
    }

    /// The network's, scaled to the wavelength at a target.
    pub fn view_at(&self, target: Point) -> View {
        self.network.view.at_wavelength(wavelength_m(&self.beamforming, self.checks, target))
    }
}

fn middle_of(targets: &[Point], [least, most]: [Point; 2]) -> Point {
    let distance = |target: &Point| offset(*target, [0, 1, 2].map(|axis| 0.5 * (least[axis] + most[axis])));
    targets.iter().fold(targets[0], |best, it| if distance(it) < distance(&best) { *it } else { best })
}

/// At the mean of the frequencies that were asked for.
fn wavelength_m(beamforming: &Beamforming, checks: usize, target: Point) -> f64 {
    let asked = &beamforming.frequencies[checks..];
    beamforming.wavelength_m(target, asked.iter().sum::<f64>() / asked.len() as f64)
}

fn warning_of_component(shots: &Shots) -> Option<String> {
    let (found, wanted) = (shots.survey.findings.component.as_ref()?, COMPONENTS[shots.component]);
    (!found.ends_with(wanted)).then(|| {
        format!(
            "The headers of {} say that its component is {found}, but it is used as the velocity along {wanted}. \
             The fractures' positions may be wrong.",
            shots.survey.name()
        )
    })
}

fn velocity(settings: &FracturesJob, bounds: [Point; 2], execution: &mut Execution) -> Result<Property> {
    let place = |shape: [usize; 3], own: Option<&OwnPlace>, warnings: &mut Vec<String>| {
        if let Some(OwnPlace { lattice, .. }) = own {
            warnings.extend(
                settings
                    .spacing
                    .as_ref()
                    .map(|_| "The velocity has a spacing of its own, which is used.".into()),
            );
            return Ok(Lattice { origin: settings.origin.unwrap_or(lattice.origin), ..*lattice });
        }
        let spacing = match settings.spacing.as_deref() {
            Some(&[all]) if all > 0.0 => [all; 3],
            Some(&[x, y, z]) if x.min(y).min(z) > 0.0 => [x, y, z],
            _ => {
                return Err(Error::bad_parameter(
                    "spacing",
                    "a velocity grid needs the metres between its nodes: one value or three",
                ));
            }
        };
        Ok(Lattice { shape, spacing, origin: settings.origin.unwrap_or_default() })
    };
    read_velocity(settings.velocity.as_ref(), bounds, execution, place)
}

fn targets(settings: &FracturesJob, shots: &Shots, slopes: [f64; 2]) -> Result<Vec<Point>> {
    let middle = [0, 1].map(|axis| {
        (shots.places.iter().map(|[a, b]| a[axis] + b[axis]).sum::<f64>() / (2 * shots.places.len()) as f64)
            .round()
    });
    let mut targets = Vec::new();
    for row in each("target", &settings.target) {
        let first = row.point([
            middle[0],
            middle[1],
            row.get("z").ok_or_else(|| row.error("the depth is missing; a target is X,Y,Z"))?,
        ]);
        let on_horizon =
            |[x, y, z]: Point| [x, y, z + slopes[0] * (x - first[0]) + slopes[1] * (y - first[1])];
        targets.extend(row.grid(first, true)?.into_iter().map(on_horizon));
    }
    match targets.len() {
        0 => Err(Error::bad_parameter(
            "target",
            format!(
                "say where to look, as X,Y,Z; the middle of the survey is at {},{}",
                middle[0], middle[1]
            ),
        )),
        1..=MOST_TARGETS => Ok(targets),
        _ => Err(Error::bad_parameter("target", format!("a job takes up to {MOST_TARGETS} targets"))),
    }
}

fn frequencies(
    settings: &FracturesJob,
    shots: &Shots,
    band: Option<&TargetBand>,
) -> Result<(Vec<f64>, usize)> {
    let [low, high] = shots.band_hz();
    let high = band.map_or(high, |band| band.highest_hz().max(high));
    let peak_hz = band
        .and_then(TargetBand::peak_hz)
        .unwrap_or_else(|| shots.peak_hz())
        .max(low / USUAL_FREQUENCIES[0] + 0.1);
    let usual = || {
        USUAL_FREQUENCIES
            .map(|share| ((share * peak_hz).min(high * share / 1.3) * 10.0).floor() / 10.0)
            .to_vec()
    };
    let mut frequencies = settings.frequency.clone().unwrap_or_else(usual);
    if let Some(outside) = frequencies.iter().find(|hertz| !(low..=high).contains(*hertz)) {
        return Err(Error::bad_parameter(
            "frequency",
            format!("{outside} Hz is outside the data's band, which is {low:.0} to {high:.0} Hz"),
        ));
    }
    frequencies.order_by(f64::total_cmp);
    frequencies.dedup();
    let checks = usize::from(frequencies.len() == 1);
    frequencies.splice(..0, (checks > 0).then(|| CHECKING_FREQUENCY * frequencies[0]));
    Ok((frequencies, checks))
}

fn check_layout(name: &str, places: &[[Point; 2]]) -> Result<()> {
    let varies = |end: usize| places.iter().any(|it| it[end][..2] != places[0][end][..2]);
    let is_stacked =
        places.iter().all(|[source, receiver]| source[..2] == receiver[..2] || receiver[..2] == [0.0; 2]);
    if is_stacked || !(varies(0) || varies(1)) {
        return Err(Error::Unsuitable(format!(
            "{name} has no source and receiver coordinates (bytes 73 to 88 of its trace headers); double beams need shot gathers with their geometry"
        )));
    }
    if is_line(places) {
        return Err(Error::Unsuitable(format!(
            "{name} is a 2D line, which cannot tell a fracture's direction; double beams need a 3D survey"
        )));
    }
    Ok(())
}
