//! The layers that the faults cut, with all that breaks a reflector and is no fault: unconformities, pinch-outs,
//! channels, slumped beds, bright lenses and salt.

use fissura_core::signal::rms;
use fissura_core::volumes::Block;

use super::canvas::{Canvas, bump, read};
use super::faulting::Restored;

/// Layers are drawn this much finer than the samples, so that a shift needs no better than linear interpolation.
const OVERSAMPLING: f32 = 4.0;

/// One reflector as it is drawn: a wavelet, or a spike that is filtered later.
pub(super) struct Pulse(Vec<f32>);

/// Beds that were laid down together, below an eroded top. An age is the depth of a bed before folding.
struct Package {
    /// Its top's age at each trace, and that surface's reflection.
    top: Vec<f32>,
    top_reflection: f32,
    /// What its beds' ages have beyond the section's own, at each trace.
    relief: Vec<f32>,
    /// By what share its beds are thinner, at each trace.
    thinning: Vec<f32>,
    strength: f32,
    /// In samples.
    roughness: f32,
}

/// A channel's fill or a bright lens, about one bed.
struct Body {
    /// A trace and an age.
    centre: [f32; 2],
    half_width: f32,
    /// 0 for a lens.
    depth: f32,
    reflection: f32,
}

impl Pulse {
    /// `shape` takes samples from the middle.
    pub fn new(half_length: f32, shape: impl Fn(f32) -> f32) -> Self {
        let reach = (half_length * OVERSAMPLING) as i32 + 1;
        Self(
            (-reach..=reach)
                .map(|k| if k.abs() == reach { 0.0 } else { shape(k as f32 / OVERSAMPLING) })
                .collect(),
        )
    }

    fn at(&self, samples: f32) -> f32 {
        read(&self.0, samples * OVERSAMPLING + (self.0.len() / 2) as f32)
    }

    /// An unfaulted trace of RMS 1. In most sections a few reflectors are far stronger than the rest, as in real rock.
    fn layering(&self, canvas: &mut Canvas, samples: usize) -> Vec<f32> {
        let count = samples * OVERSAMPLING as usize;
        let (spread, share) = (
            canvas.uniform(-0.2, 1.0).max(0.0),
            canvas.log_uniform(1.5, 12.0) / canvas.period / OVERSAMPLING,
        );
        let mut trace = vec![0.0; count + self.0.len()];
        for start in 0..count {
            if canvas.chance(share) {
                let reflection = canvas.normal() * (spread * canvas.normal()).exp();
                trace[start..].iter_mut().zip(&self.0).for_each(|(sum, pulse)| *sum += reflection * pulse);
            }
        }
        let level = (rms(&trace) as f32).max(1e-6);
        trace.iter().map(|value| value / level).collect()
    }
}

impl Package {
    fn draw(canvas: &mut Canvas, top_age: f32, is_slumped: bool) -> Self {
        let (traces, period, breadth) = (canvas.traces, canvas.period, canvas.breadth);
        let mut surface = |chance: f32, dip: f32, height: f32, spacing: f32| {
            let (dip, height) = (canvas.sometimes(chance, -dip, dip), canvas.sometimes(chance, 0.0, height));
            let spacing = breadth * spacing * canvas.log_uniform(0.4, 2.5);
            let curve = canvas.curve(traces, spacing);
            let at =
                |y: usize| period * (dip * (y as f32 - 0.5 * traces as f32) / breadth + height * curve[y]);
            (0..traces).map(at).collect::<Vec<f32>>()
        };
        let (top, relief) = (surface(0.5, 0.02, 0.6, 20.0), surface(0.5, 0.07, 1.0, 50.0));
        let thinning = surface(0.4, 0.004, 0.15, 70.0).iter().map(|share| share / period).collect();
        let offset = canvas.uniform(0.0, 10.0 * period);
        Self {
            top: top.iter().map(|age| age + top_age).collect(),
            top_reflection: canvas.sometimes(0.5, -5.0, 5.0),
            relief: relief.iter().map(|age| age + offset).collect(),
            thinning,
            strength: if canvas.is_plain { 1.0 } else { canvas.log_uniform(0.3, 1.8) },
            roughness: period
                * if is_slumped {
                    canvas.uniform(0.1, 0.4)
                } else {
                    canvas.sometimes(0.8, 0.0, 0.12) * canvas.noise.sqrt().min(0.55)
                },
        }
    }
}

/// The section's reflections, of about RMS 1. Salt takes the faults within it out of the target.
pub(super) fn reflections(canvas: &mut Canvas, restored: &mut Restored, pulse: &Pulse) -> Block {
    let (period, breadth) = (canvas.period, canvas.breadth);
    let salt = canvas.complication(0.12).then(|| Salt::draw(canvas));
    let ages = ages(canvas, restored, salt.as_ref());
    let any_age = |canvas: &mut Canvas| {
        let [y, z] = canvas.place();
        [y, ages.at([0, y as usize, z as usize])]
    };
    let mut packages = vec![Package::draw(canvas, -1e4, false)];
    for _ in 0..if canvas.complication(0.7) { canvas.count(1, 3) } else { 0 } {
        let mut top = any_age(canvas)[1];
        if canvas.chance(0.3) {
            packages.push(Package::draw(canvas, top, true));
            top += period * canvas.uniform(1.5, 5.0);
        }
        packages.push(Package::draw(canvas, top, false));
    }
    let bodies: Vec<Body> = (0..if canvas.complication(0.6) { canvas.count(1, 6) } else { 0 })
        .map(|_| Body {
            centre: any_age(canvas),
            half_width: breadth * canvas.log_uniform(3.0, 45.0),
            depth: period * canvas.sometimes(0.5, 0.4, 3.0),
            reflection: 3.0 * canvas.normal(),
        })
        .collect();

    let length = 4 * canvas.samples;
    let [main, other] = [(); 2].map(|()| pulse.layering(canvas, length));
    let bed = |layering: &[f32], age: f32| read(layering, OVERSAMPLING * (age + 1.5 * length as f32 / 4.0));
    // A second layering that comes and goes stands for changes of facies.
    let [facies_extent, rough_extent, rough_height] =
        [[5.0, 50.0], [2.5, 10.0], [0.5, 2.0]].map(|[low, high]| canvas.log_uniform(low, high));
    let (facies, facies_strength) =
        (canvas.patches(breadth * facies_extent, period), canvas.sometimes(0.85, 0.3, 1.0).powi(2));
    let rough = canvas.patches(breadth * rough_extent, period * rough_height);

    let mut signal = canvas.filled(0.0);
    for (k, value) in signal.values.iter_mut().enumerate() {
        let (y, age) = (restored.origins[0].values[k], ages.values[k]);
        let (mut package, mut below_top, mut surfaces) = (&packages[0], age, 0.0);
        for next in &packages[1..] {
            let below = age - read(&next.top, y);
            surfaces += next.top_reflection * pulse.at(below + next.roughness * rough.values[k]);
            if below > 0.0 {
                (package, below_top) = (next, below);
            }
        }
        let mut own_age = age
            + read(&package.relief, y)
            + below_top * read(&package.thinning, y)
            + package.roughness * rough.values[k];
        for Body { centre, half_width, depth, reflection } in &bodies {
            let (aside, below) = ((y - centre[0]) / half_width, age - centre[1]);
            if aside.abs() < 1.0 && below.abs() < 5.0 * period {
                let base = depth * (1.0 - aside * aside);
                surfaces += reflection * bump(aside.powi(3)) * pulse.at(below - base);
                if (0.0..base).contains(&below) {
                    own_age = age + half_width + 0.15 * period * rough.values[k];
                }
            }
        }
        let beds = bed(&main, own_age) + facies_strength * facies.values[k] * bed(&other, own_age);
        *value = (package.strength * beds + surfaces) * restored.intact.values[k];
    }
    if let Some(salt) = salt {
        salt.intrude(&mut signal, restored, pulse);
    }
    signal
}

/// Tilted and folded, more so with depth.
fn ages(canvas: &mut Canvas, restored: &Restored, salt: Option<&Salt>) -> Block {
    let (traces, unit) = (canvas.traces, canvas.period.min(10.0) / canvas.breadth);
    let steepness = if canvas.chance(0.3) { 0.08 } else { 0.025 };
    let tilt = unit * steepness * canvas.normal().clamp(-2.0, 2.0);
    // Faults move rock sideways, so the folds go on beyond the ends.
    let mut relief: Vec<f32> = (0..3 * traces).map(|y| tilt * (y as f32 - 1.5 * traces as f32)).collect();
    for [spacing, steepest] in [[60.0, 0.09], [20.0, 0.05], [7.0, 0.02]] {
        let spacing = canvas.breadth * spacing * canvas.log_uniform(0.7, 1.5);
        let height = unit * spacing * steepest * canvas.uniform(0.0, 1.0).powi(2);
        relief
            .iter_mut()
            .zip(canvas.curve(3 * traces, spacing))
            .for_each(|(relief, fold)| *relief += height * fold);
    }
    let growth = canvas.uniform(0.0, 1.3) / canvas.samples as f32;
    let middle = 0.5 * canvas.samples as f32;
    let [ys, zs] = &restored.origins;
    let age = |(&y, &z): (&f32, &f32)| {
        let uplift =
            salt.map_or(0.0, |salt| salt.uplift * bump((y - salt.crest[0]) / (2.5 * salt.half_width)));
        let relief = (read(&relief, y + traces as f32) - uplift).clamp(-3.0 * middle, 3.0 * middle);
        z - relief
            * (1.0 + (growth * (z - middle)).clamp(-0.8, 0.8) * middle / middle.max(2.0 * relief.abs()))
    };
    Block::new(ys.shape, ys.values.iter().zip(&zs.values).map(age).collect())
}

/// A dome, against whose flanks the beds turn up and end.
struct Salt {
    crest: [f32; 2],
    half_width: f32,
    uplift: f32,
    /// Its top's sample at each trace.
    top: Vec<f32>,
    reflection: f32,
}

impl Salt {
    fn draw(canvas: &mut Canvas) -> Self {
        let (crest, half_width) = (canvas.place(), canvas.breadth * canvas.uniform(20.0, 70.0));
        let (height, power) = (canvas.samples as f32 * canvas.uniform(0.3, 0.9), canvas.uniform(1.5, 4.0));
        let rugosity = canvas.curve(canvas.traces, 8.0 * canvas.breadth);
        let top = |y: usize| {
            crest[1]
                + height * ((y as f32 - crest[0]).abs() / half_width).powf(power)
                + 0.3 * canvas.period * rugosity[y]
        };
        let top = (0..canvas.traces).map(top).collect();
        Self {
            crest,
            half_width,
            uplift: half_width * canvas.uniform(0.2, 0.9),
            top,
            reflection: 4.0 * canvas.normal(),
        }
    }

    fn intrude(&self, signal: &mut Block, restored: &mut Restored, pulse: &Pulse) {
        let samples = signal.shape[2];
        for (k, value) in signal.values.iter_mut().enumerate() {
            let (y, below) = (k / samples, (k % samples) as f32 - self.top[k / samples]);
            // Steep flanks are not imaged, and the beds fade towards them.
            let steepness = (self.top[y] - self.top[y.saturating_sub(1)]).hypot(1.0);
            let outside = (0.5 - below / (6.0 * steepness)).clamp(0.0, 1.0);
            *value = *value * outside + self.reflection * pulse.at(below) / steepness.powi(2);
            restored.target.values[k] *= outside;
            restored.disturbance.values[k] += 0.7 * (1.0 - outside);
        }
    }
}
