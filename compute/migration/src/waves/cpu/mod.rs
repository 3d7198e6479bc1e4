//! The wavefields of one pair of shots on the CPU.

mod filters;
mod fourier;
mod imaging;
mod local;
mod reach;
mod spectral;
mod wavefield;

use std::cell::OnceCell;
use std::ops::Range;

use fissura_core::Result;
use fissura_core::volumes::Block;
use futures::FutureExt;
use futures::future::{LocalBoxFuture, ok};
use imaging::{Imager, add_products};
use reach::Reach;
pub(super) use wavefield::{Stepper, Wavefield};

use super::scheme::LANES;
use super::stations::Couplings;
use super::wavefields::{Ground, Imaged, Plan, Stepped, Sums, Wavefields};

pub(super) struct CpuWavefields<'a> {
    plan: Plan<'a>,
    ground: &'a Ground,
    stepper: Stepper<'a>,
    imager: Imager<'a>,
    source: Wavefield,
    reach: Reach,
    /// The scattered field, or those that run back from the receivers.
    others: Vec<Wavefield>,
    saved: Vec<Wavefield>,
    /// Each as (x, z, lane).
    frames: Vec<Vec<f32>>,
    energy: Vec<f32>,
    /// Where no refined image is made: the receivers' frame, and the sum of its products with the source's.
    at_nodes: [Vec<f32>; 2],
    at_sources: Couplings,
    at_receivers: OnceCell<Couplings>,
    recording: OnceCell<Couplings>,
    /// Of the source, and then of each of the others.
    series: [Vec<f32>; 3],
    recorded: Vec<f32>,
}

impl<'a> CpuWavefields<'a> {
    pub fn new(plan: Plan<'a>) -> Self {
        let [ground] = plan.grounds else { unreachable!("the CPU takes one pair at a time") };
        Self {
            plan,
            ground,
            stepper: Stepper::new(&ground.scheme),
            imager: Imager::new(&ground.scheme, if plan.is_refined() { plan.conditions } else { &[] }),
            at_nodes: [(); 2]
                .map(|()| vec![0.0; if plan.is_refined() { 0 } else { LANES * ground.scheme.plane.len() }]),
            source: Wavefield::at_rest(&ground.scheme),
            reach: Reach::about_sources(ground),
            others: Vec::new(),
            saved: Vec::new(),
            frames: vec![Vec::new(); plan.frames_kept],
            energy: vec![0.0; LANES * ground.scheme.plane.len()],
            at_sources: ground.at_sources(),
            at_receivers: OnceCell::new(),
            recording: OnceCell::new(),
            series: Default::default(),
            recorded: Vec::new(),
        }
    }
}

impl Wavefields for CpuWavefields<'_> {
    fn shoot(&mut self, mut series: Vec<Vec<f32>>) {
        self.series[0] = series.remove(0);
    }

    fn reflect(&mut self, images: &[Block]) {
        self.imager.reflect(&images[0]);
        self.others = vec![Wavefield::at_rest(&self.ground.scheme)];
    }

    fn send_back(&mut self, mut series: Vec<Vec<f32>>, is_quadrature: bool) {
        self.others.truncate(is_quadrature.into());
        self.others.push(Wavefield::at_rest(&self.ground.scheme));
        self.series[self.others.len()] = series.remove(0);
    }

    fn advance(&mut self, fields: Stepped, steps: Range<usize>) {
        let Self { plan, ground, stepper, source, others, reach, series, recorded, .. } = self;
        let inject = |stations: &Couplings, series: &[f32], step: usize, field: &mut Wavefield| {
            stations.add(&series[step * stations.stations..], field.now())
        };
        if fields == Stepped::Receivers {
            let stations = self.at_receivers.get_or_init(|| ground.at_receivers());
            // A Hilbert transform along x looks beyond the source's waves.
            let is_lateral = plan.conditions.iter().any(|it| matches!(it.separation(), Some((0, _))));
            for (field, series) in others.iter_mut().zip(&series[1..]) {
                for step in steps.clone() {
                    stepper.step(field, (!is_lateral).then(|| reach.at(plan.steps - 1 - step)));
                    inject(stations, series, step, field);
                }
            }
            return;
        }
        let mut record = |step: usize, field: &mut Wavefield| {
            let recording = self.recording.get_or_init(|| ground.recording());
            recorded.resize(plan.steps * recording.stations, 0.0);
            recording.add(field.now(), &mut recorded[step * recording.stations..]);
        };
        for step in steps.clone() {
            if fields == Stepped::RecordedSource {
                record(step, source);
            }
            let strips = reach.follow(step, source.now(), [ground.scheme.shape[0], ground.scheme.stride()]);
            stepper.step(source, Some(strips));
            inject(&self.at_sources, &series[0], step, source);
        }
        for step in steps.filter(|_| fields == Stepped::Scattering) {
            record(step, &mut others[0]);
            stepper.step(&mut others[0], Some(reach.at(step)));
        }
    }

    fn keep_frame(&mut self, slot: usize, _: usize, adds_energy: bool) {
        let frame = &mut self.frames[slot];
        frame.resize(self.energy.len(), 0.0);
        self.stepper.take_frame(&self.source, self.plan.imaged == Imaged::AcrossTheAxis, frame);
        if adds_energy {
            add_products(&mut self.energy, frame, frame);
        }
    }

    fn scatter(&mut self, slot: usize, _: usize) {
        self.imager.scatter(&self.frames[slot], &mut self.others[0]);
    }

    fn image(&mut self, slot: usize, _: usize) {
        if self.plan.is_refined() {
            return self.imager.image(&self.frames[slot], &self.others);
        }
        let [frame, sums] = &mut self.at_nodes;
        self.stepper.take_frame(&self.others[0], self.plan.imaged == Imaged::AcrossTheAxis, frame);
        add_products(sums, &self.frames[slot], frame);
    }

    fn save(&mut self) {
        self.saved.push(self.source.copy());
    }

    fn restore(&mut self) {
        self.source = self.saved.pop().expect("the forward run came first");
    }

    fn recorded(&mut self) -> LocalBoxFuture<'_, Result<Vec<Vec<f32>>>> {
        ok(vec![std::mem::take(&mut self.recorded)]).boxed_local()
    }

    fn sums(&mut self) -> LocalBoxFuture<'_, Result<Vec<Sums>>> {
        let [nx, nz] = self.ground.scheme.plane.shape;
        let summed = |values: &[f32]| {
            Block::new([1, nx, nz], values.chunks(LANES).map(|lanes| lanes.iter().sum()).collect())
        };
        let image = |condition| {
            if self.plan.is_refined() { self.imager.sum(condition, LANES) } else { summed(&self.at_nodes[1]) }
        };
        let images = (0..self.plan.conditions.len()).map(image).collect();
        let first_shot = self.plan.parts_shots().then(|| self.imager.sum(0, 1));
        ok(vec![Sums { energy: summed(&self.energy), images, first_shot }]).boxed_local()
    }
}
