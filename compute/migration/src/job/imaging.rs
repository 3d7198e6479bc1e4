//! The rounds of a migration: one for the RTM image, and then one for each iteration.

use fissura_core::Result;
use fissura_core::signal::{add_scaled, correlation, span};
use fissura_core::volumes::Block;
use formats::File;
use jobs::{Event, Execution};

use super::evidence;
use super::operators::Operators;
use super::outputs::Outputs;
use super::parameters::{InversionOptions, Switch};
use super::saved_state::{Convergence, Run, SavedState};
use super::summary::{Correlations, Evidence};
use crate::dips::tilt_of_reflectors;
use crate::image_gathers::ImageGathers;
use crate::imaging_condition::ImagingCondition;
use crate::inversion::{Inversion, ModelledImage, TotalVariation, preconditioner};
use crate::line::SeismicLine;
use crate::names;
use crate::section::{Blend, Plane};

const SIDES: [(&str, ImagingCondition); 3] = [
    (names::DOWN, ImagingCondition::Down),
    (names::LEFT, ImagingCondition::Left),
    (names::RIGHT, ImagingCondition::Right),
];
/// A last misfit above this is worth a warning.
const POOR_FIT: f64 = 0.95;

/// Which of a job's two inversions. It is also the place in a saved state.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rock {
    AsGiven,
    Isotropic,
}

/// What one inversion's previews and stages are called.
struct Labels {
    image: &'static str,
    misfit: &'static str,
    stages: [&'static str; 2],
}

pub(super) struct Imaging<'a, 'b, 'c> {
    pub execution: &'a mut Execution<'b>,
    pub outputs: &'a mut Outputs<'c>,
    pub options: &'a InversionOptions,
    pub line: &'a SeismicLine,
    /// The shot whose gathers are shown, from 0.
    pub shown: usize,
    /// Of the model as it was given, and of the results.
    pub plane: Plane,
    pub state: SavedState,
    /// The finished images.
    pub results: Vec<(&'static str, Block)>,
    pub evidence: Option<Evidence>,
}

impl Rock {
    fn labels(self) -> Labels {
        match self {
            Self::AsGiven => {
                Labels { image: names::IMAGE, misfit: names::MISFIT, stages: ["Migrating", "Iterating"] }
            }
            Self::Isotropic => Labels {
                image: names::ISOTROPIC,
                misfit: names::ISOTROPIC_MISFIT,
                stages: ["Migrating as isotropic", "Iterating as isotropic"],
            },
        }
    }
}

impl Imaging<'_, '_, '_> {
    pub async fn find_tilt(&mut self, operators: &Operators<'_>, window_m: f64) -> Result<Block> {
        let (illumination, images) = operators
            .migrate(self.execution, "Finding dips", &[ImagingCondition::Down], &mut |_, _, _| ())
            .await?;
        let image = self.result(&product(&self.preconditioner(operators, &illumination), &images[0]));
        let tilt = tilt_of_reflectors(&self.plane, &image, window_m);
        self.outputs.array(names::IMAGE_TILT, &tilt.map(f32::to_degrees));
        Ok(tilt)
    }

    pub async fn separate(&mut self, operators: &Operators<'_>) -> Result<()> {
        let (illumination, images) = operators
            .migrate(self.execution, "Separating", &SIDES.map(|(_, condition)| condition), &mut |_, _, _| ())
            .await?;
        let preconditioner = self.preconditioner(operators, &illumination);
        for ((name, _), image) in SIDES.iter().zip(images) {
            self.outputs.array(name, &self.result(&product(&preconditioner, &image)));
        }
        Ok(())
    }

    /// Gives the misfit after each iteration.
    pub async fn invert(&mut self, operators: &Operators<'_>, rock: Rock) -> Result<Vec<f64>> {
        let (options, labels) = (self.options, rock.labels());
        let mut gathers = ImageGathers::new(
            self.line,
            operators.fine(),
            self.plane,
            &operators.medium,
            operators.wavelet.peak_hz,
        );
        let watch = &mut |shot: usize, first: usize, image: &Block| {
            gathers.add(&self.line.spreads[shot], first, image)
        };
        let (illumination, mut images) =
            operators.migrate(self.execution, labels.stages[0], &[options.imaging], watch).await?;
        if rock == Rock::AsGiven {
            let light = operators.medium.plane.resample(&illumination, &self.plane, Blend::Linear);
            self.evidence = Some(evidence::weigh(self.execution, self.outputs, self.line, gathers, &light));
        }
        let preconditioner = self.preconditioner(operators, &illumination);
        let (observed, zero) = (self.line.samples(), operators.fine().zeros());
        let rtm = product(&preconditioner, &images[0]);
        let mut run = Run {
            convergence: Convergence { misfit: Vec::new(), curvature: 0.0 },
            images: [rtm.clone(), rtm, zero],
        };
        let mut inversion = Inversion {
            solver: options.solver,
            regularisation: TotalVariation { smoothing: options.tv, coupling: options.tv_coupling },
            observed: &observed,
            migrated: images.remove(0),
            preconditioner,
            model: ModelledImage::zero(&operators.fine(), observed.len()),
            last_step: None,
            curvature: 0.0,
        };
        if let Some(earlier) = self.state.runs.get(rock as usize) {
            run = earlier.clone();
            let (condition, [_, image, step]) = (
                (run.convergence.misfit.len() < options.iterations).then_some(options.imaging),
                run.images.clone(),
            );
            inversion.curvature = run.convergence.curvature;
            inversion.model = operators.probe(self.execution, "Resuming", image, condition).await?;
            if condition.is_some() {
                inversion.last_step =
                    Some(operators.probe(self.execution, "Resuming", step, condition).await?);
            }
        }
        self.show(rock, &run, &inversion);
        for iteration in run.convergence.misfit.len()..options.iterations {
            let ((direction, m_minus_u), condition) =
                (inversion.direction(), (iteration + 1 < options.iterations).then_some(options.imaging));
            inversion.step(
                &operators.probe(self.execution, labels.stages[1], direction, condition).await?,
                &m_minus_u,
            );
            let (image, step) = (
                inversion.model.image.clone(),
                inversion.last_step.as_ref().expect("it has stepped").image.clone(),
            );
            run.images = [if iteration == 0 { image.clone() } else { run.images[0].clone() }, image, step];
            run.convergence.misfit.push(inversion.misfit());
            run.convergence.curvature = inversion.curvature;
            self.show(rock, &run, &inversion);
            self.save(rock, &run);
        }

        self.results.push((labels.image, self.result(&run.images[1])));
        if rock == Rock::AsGiven {
            self.results.push((names::RTM, self.result(&run.images[0])));
            self.write_gathers(&inversion);
            self.execution.warnings.extend(run.convergence.misfit.iter().skip(2).next_back().filter(|it| **it > POOR_FIT).map(|misfit| {
                format!("The image explains only {:.1}% of the data. Check the velocity, the wavelet and the mute.", 100.0 * (1.0 - misfit))
            }));
        }
        Ok(run.convergence.misfit)
    }

    fn preconditioner(&self, operators: &Operators, illumination: &Block) -> Block {
        let (working, surface) = (operators.medium.plane, self.line.surface());
        // Level stations may be buried, with rock or water above them. Only hills stand in the air.
        let ([high, low], cell) =
            (span((0..working.shape[0]).map(|x| surface(working.place([x, 0])[0]))), working.spacing[0]);
        let is_ground =
            |[x, z]: [f64; 2]| self.plane.holds([x, z]) && (low - high < cell || z > surface(x) - cell);
        preconditioner(
            &working,
            (self.options.precondition == Switch::Yes).then_some(illumination),
            is_ground,
        )
    }

    /// A working image on the model's own plane.
    fn result(&self, image: &Block) -> Block {
        self.state.plane.resample(image, &self.plane, Blend::Sinc)
    }

    fn show(&self, rock: Rock, run: &Run, inversion: &Inversion) {
        if rock == Rock::AsGiven {
            self.outputs.preview(names::RTM, &self.result(&run.images[0]));
            let gathers = self.shown_gathers(inversion);
            names::GATHERS.iter().zip(&gathers).for_each(|(name, gather)| {
                self.outputs.preview(&[names::SHOWN_GATHER, name].concat(), gather)
            });
        }
        self.outputs.preview(rock.labels().image, &self.result(&run.images[1]));
        self.outputs.numbers(rock.labels().misfit, &run.convergence.misfit);
    }

    fn save(&mut self, rock: Rock, run: &Run) {
        match self.state.runs.get_mut(rock as usize) {
            Some(earlier) => *earlier = run.clone(),
            None => self.state.runs.push(run.clone()),
        }
        self.execution.host.report(Event::Checkpoint {
            name: "checkpoint.safetensors".into(),
            bytes: self.state.to_bytes(),
        });
    }

    fn shown_gathers(&self, inversion: &Inversion) -> [Block; 3] {
        let observed = self.line.gathers[self.shown].clone();
        let first: usize = self.line.gathers[..self.shown].iter().map(|gather| gather.values.len()).sum();
        let predicted =
            Block::new(observed.shape, inversion.model.traces[first..][..observed.values.len()].to_vec());
        let mut residual = observed.clone();
        add_scaled(&mut residual.values, -1.0, &predicted.values);
        [observed, predicted, residual]
    }

    fn write_gathers(&mut self, inversion: &Inversion) {
        self.outputs.stack("gathers", &self.shown_gathers(inversion));
        for (name, traces) in names::GATHERS.iter().zip([inversion.observed, &inversion.model.traces]) {
            self.outputs.gathers(self.execution, name, self.line, traces);
        }
    }

    /// Writes the images, and scores them if the true reflectivity is known.
    pub fn write_images(&mut self, reflectivity: Option<&Block>) -> Option<Correlations> {
        self.results.iter().for_each(|(name, image)| self.outputs.array(name, image));
        reflectivity.inspect(|reflectivity| self.outputs.array(names::TRUE_REFLECTIVITY, reflectivity));
        self.outputs.section_as_segy(self.execution, names::IMAGE, &self.plane, &self.results[0].1);
        let reflectivity = reflectivity?;
        let score = |wanted: &str| {
            let (_, image) = self.results.iter().find(|(name, _)| *name == wanted)?;
            Some(correlation(&image.values, &reflectivity.values))
        };
        Some(Correlations {
            image: score(names::IMAGE),
            rtm: score(names::RTM),
            isotropic: score(names::ISOTROPIC),
        })
    }

    /// Gives the file's name, if there has been an iteration.
    pub fn write_state(&mut self) -> Option<String> {
        // The count is in the name, so that going on in the same folder overwrites no input.
        let name = format!("state_{}.safetensors", self.state.runs.first()?.convergence.misfit.len());
        self.outputs.files.push(File::new(&name, self.state.to_bytes()));
        Some(name)
    }
}

fn product(a: &Block, b: &Block) -> Block {
    Block::from_fn(a.shape, |at| a.at(at) * b.at(at))
}
