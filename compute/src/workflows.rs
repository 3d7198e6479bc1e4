//! The list of workflows. A new one takes a line at the end of it.

use fissura_core::Result;
use jobs::{Declaration, Host, Outcome, WorkKind, Workflow};
use learning::GpuTraining;
use parameters::Parameter;
use serde::{Deserialize, Serialize};
use serde_json::Value;

macro_rules! workflows {
    ($($(#[$comment:meta])* $command:ident => $workflow:ty,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Command {
            $($(#[$comment])* $command,)+
        }

        pub(crate) const DECLARATIONS: &[Declaration] = &[$(<$workflow>::DECLARATION),+];
        pub(crate) const TASKS: &[&[WorkKind]] = &[$(<$workflow>::TASKS),+];

        impl Command {
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$command),+];

            /// A summary's main results, as lines for a terminal.
            #[doc(hidden)]
            pub fn describe(self, summary: &Value) -> Vec<String> {
                match self {
                    $(Self::$command => jobs::describe::<$workflow>(summary),)+
                }
            }

            pub(crate) async fn run(self, job: &jobs::Job, host: &dyn Host, gpu: &dyn GpuTraining) -> Result<Outcome> {
                match self {
                    $(Self::$command => jobs::run::<$workflow>(job, host, gpu).await,)+
                }
            }

            pub(crate) fn plan(self, job: &jobs::Job, host: &dyn Host) -> Result<Outcome> {
                match self {
                    $(Self::$command => jobs::plan::<$workflow>(job, host),)+
                }
            }
        }
    };
}

workflows! {
    /// Reads a survey and describes it.
    Info => info::InfoJob,
    Attribute => faults::AttributeJob,
    Faults => faults::FaultsJob,
    /// Trains the fault network that needs no picks.
    TrainFaults => faults::TrainFaultsJob,
    /// Models elastic shot gathers.
    Model => elastic::ModelJob,
    /// Finds fracture sets and single fractures in shot gathers, by double beams.
    Fractures => double_beam::FracturesJob,
    /// Trains the double-beam network.
    Train => double_beam::TrainJob,
    /// Draws a random network of corridors, and predicts its image.
    Dfn => corridors::DfnJob,
    /// Migrates 3D traces at chosen dips, azimuths and opening angles.
    Diffractions => corridors::DiffractionsJob,
    /// Keeps chosen dips and azimuths of a migrated image.
    Decompose => corridors::DecomposeJob,
    /// Recovers corridors from an image by its merge tree.
    Corridors => corridors::CorridorsJob,
    /// Migrates a 2D line, by RTM and least-squares RTM.
    Migrate => migration::MigrateJob,
    /// Cleans a 2D line's gathers as `Migrate` would.
    Prepare => migration::PrepareJob,
    /// Estimates a 2D line's starting velocity.
    Velocity => migration::VelocityJob,
    /// Tracks a reflector through a stack, or reads a horizon onto it.
    Horizon => faults::HorizonJob,
    /// Refines a 2D line's velocity by full-waveform inversion.
    Fwi => migration::FwiJob,
}

impl Command {
    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// In the order in which to show and to set them.
    pub fn parameters(self) -> Vec<Parameter> {
        (self.declaration().parameters)()
    }

    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|command| command.name() == name)
    }

    #[doc(hidden)]
    pub fn declaration(self) -> Declaration {
        DECLARATIONS[self as usize]
    }
}

#[cfg(test)]
mod tests {
    use faults::FaultsJob;
    use test_host::{TestHost, shared_file};

    use super::*;

    #[test]
    fn gathers_are_not_taken_for_a_stack() {
        for name in ["shots/viking_small.segy", "formats/small-ps.sgy", "fractured-survey/shots.sgy"] {
            let Some(file) = shared_file(name) else { return };
            assert!(TestHost::new([file]).refusal::<FaultsJob>(&[]).contains("unstacked gathers"), "{name}");
        }
    }

    #[test]
    fn each_command_has_its_workflows_name_and_no_parameter_twice() {
        for command in Command::ALL {
            assert_eq!(serde_json::json!(command), command.name());
            let keys: std::collections::HashSet<_> = command.parameters().iter().map(|it| it.key).collect();
            assert_eq!(keys.len(), command.parameters().len(), "{command:?}");
        }
    }
}
