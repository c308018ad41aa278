//! Story segmentation, with a title and keywords for each story. docs/methods.md explains the model.

mod augmentation;
mod cohesion;
mod describe;
mod features;
mod fit;
mod keywords;
pub mod learn;
mod programme;
mod section_features;
mod sections;
mod segmentation;
mod semi_markov;
mod sentence_features;
mod sentences;
mod speech_acts;
mod structure;
mod titles;
mod weights;

pub use augmentation::Augmentation;
pub use describe::describe;
pub use programme::{AnalysedProgramme, SegmentationInput};
pub use segmentation::StoryOptions;
pub use speech_acts::script;
pub use structure::Structure;
pub use weights::StoryModel;

#[cfg(test)]
mod tests;
