//! A fault network: which inputs it takes, and its weights.

mod file;

use attributes::{Narrowed, Sampling, Seismic};
use fissura_core::devices::{Field, pointwise};
use fissura_core::signal::{constant, crop};
use fissura_core::volumes::Region;
use fissura_core::{Error, Result};
use learning::{Mlp, UNet};
use serde::{Deserialize, Serialize};

use crate::evidence::{self, Evidence, Sections};
use crate::period::Period;
use crate::{convolutional, paper};

/// The probability of a sample without data. Thinning tells it by its sign.
const NO_DATA: f32 = -1.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    /// A U-Net on the amplitudes and on the answers of `Default`.
    #[default]
    Convolutional,
    /// A perceptron on inputs that look along trial faults. Stored jobs and networks know it by this name.
    Default,
    /// The published twelve attributes.
    Paper,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Network {
    pub preset: Preset,
    pub input_names: Vec<String>,
    /// `None` until it is trained. A convolutional network reads this one's answers, and never changes it.
    pub mlp: Option<Mlp>,
    pub unet: Option<UNet>,
}

impl Network {
    /// Trained on synthetic data alone, by `fissura train-faults`. The paper's preset has none, and gets `Default`'s.
    pub fn built_in(preset: Preset) -> Self {
        let bytes: &[u8] = match preset {
            Preset::Convolutional => include_bytes!("convolutional.safetensors"),
            Preset::Default | Preset::Paper => include_bytes!("built_in.safetensors"),
        };
        Self::from_bytes("the built-in network", bytes).expect("the built-in networks are tested")
    }

    pub fn attribute_network() -> Mlp {
        Self::built_in(Preset::Default).mlp.expect("it is trained")
    }

    pub fn convolutional(unet: UNet) -> Self {
        Self {
            mlp: Some(Self::attribute_network()),
            unet: Some(unet),
            ..Self::untrained(Preset::Convolutional, true)
        }
    }

    pub fn untrained(preset: Preset, is_cube: bool) -> Self {
        let names: Vec<&str> = match preset {
            Preset::Convolutional => convolutional::INPUTS.iter().map(|input| input.0).collect(),
            Preset::Default => evidence::NAMES.to_vec(),
            Preset::Paper => {
                paper::inputs().iter().filter(|i| is_cube || !i.needs_cube).map(|i| i.name).collect()
            }
        };
        Self { preset, input_names: names.into_iter().map(str::to_owned).collect(), mlp: None, unet: None }
    }

    pub fn check_fit(&self, sampling: &Sampling) -> Result<()> {
        for input in self.paper_inputs().into_iter().flatten() {
            if input.needs_cube && !sampling.is_cube {
                return Err(Error::Unsuitable(format!(
                    "this network was trained on a cube and needs the {}, which a line does not have; \
                     train one on the line",
                    input.name
                )));
            }
            input.attribute.validate(sampling).map_err(|error| {
                Error::Unsuitable(format!("the paper's {} does not suit this sampling ({error})", input.name))
            })?;
        }
        Ok(())
    }

    /// The nodes or the channels of each layer, from the inputs to the outputs.
    pub fn widths(&self) -> Option<Vec<usize>> {
        let Some(unet) = &self.unet else { return self.mlp.as_ref().map(Mlp::widths) };
        let hidden = unet.layers[..unet.layers.len() - 1].iter().map(|layer| layer.biases.len());
        Some([self.input_names.len()].into_iter().chain(hidden).chain([1]).collect())
    }

    /// Whether it reads vertical sections, and so reads a cube twice.
    pub fn reads_sections(&self) -> bool {
        self.preset != Preset::Paper
    }

    pub fn halo(&self) -> [usize; 2] {
        match self.preset {
            Preset::Convolutional => convolutional::HALO,
            Preset::Default => evidence::HALO,
            Preset::Paper => {
                let halos: Vec<_> = paper::inputs().iter().map(|input| input.attribute.halo()).collect();
                [0, 1].map(|axis| halos.iter().map(|halo| halo[axis]).max().unwrap_or(0))
            }
        }
    }

    /// About how many fields are held at once.
    pub fn field_count(&self) -> usize {
        match self.preset {
            Preset::Convolutional => convolutional::FIELD_COUNT,
            Preset::Default => evidence::FIELD_COUNT,
            Preset::Paper => paper::FIELD_COUNT,
        }
    }

    /// The perceptron's.
    pub fn inputs(&self, seismic: &Seismic, period: Period) -> Vec<Field> {
        match self.preset {
            Preset::Convolutional | Preset::Default => {
                let sections = Sections::new(seismic, period);
                Evidence::of(&sections).inputs.iter().map(|input| sections.refine(input)).collect()
            }
            Preset::Paper => self.attributes(seismic, Region::whole(seismic.live.shape())).0,
        }
    }

    /// How many samples a trace `probability` has.
    pub fn output_samples(&self, sample_count: usize, period: Period) -> usize {
        match self.preset {
            Preset::Convolutional => convolutional::working_count(sample_count, period),
            Preset::Default => evidence::coarse_count(sample_count, period),
            Preset::Paper => sample_count,
        }
    }

    /// The perceptron's probability of a fault in the core, and `NO_DATA` where there is no data.
    pub fn probability(&self, seismic: &Seismic, period: Period, core: Region) -> Field {
        let mlp = self.mlp.as_ref().expect("the network is trained before it is applied");
        let ([probability, live], core) = match self.preset {
            Preset::Convolutional | Preset::Default => {
                let sections = Sections::new(seismic, period);
                let output = mlp.probability(&Evidence::of(&sections).inputs);
                (evidence::joined_down_faults(&sections, &output), core)
            }
            Preset::Paper => {
                let (inputs, narrowed) = self.attributes(seismic, core);
                ([mlp.probability(&inputs), narrowed.near.live], narrowed.core)
            }
        };
        let no_data = NO_DATA;
        crop(&pointwise!(probability, live; no_data => { select(no_data, probability, live > 0.5) }), core)
    }

    fn attributes<'a>(&self, seismic: &'a Seismic, core: Region) -> (Vec<Field>, Narrowed<'a>) {
        let narrowed = Narrowed::new(seismic, core, &paper::inputs().map(|input| input.attribute));
        let compute = |input: Option<paper::Input>| {
            input.map_or_else(|| constant(&narrowed.near.live, 0.0), |it| narrowed.compute(&it.attribute))
        };
        (self.paper_inputs().into_iter().map(compute).collect(), narrowed)
    }

    /// For each input, its attribute; `None` if it was dropped or is not the paper's.
    fn paper_inputs(&self) -> Vec<Option<paper::Input>> {
        let is_used =
            |k: usize| self.preset == Preset::Paper && self.mlp.as_ref().is_none_or(|mlp| mlp.uses_input(k));
        let named = |name: &str| paper::inputs().into_iter().find(|input| input.name == name);
        self.input_names.iter().enumerate().map(|(k, name)| named(name).filter(|_| is_used(k))).collect()
    }
}
