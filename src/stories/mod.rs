//! Story segmentation, with a title, a summary and keywords for each story. docs/methods.md explains the model.

pub mod adaptation;
mod augmentation;
mod boundary;
pub mod bulletins;
mod chapters;
mod cohesion;
mod describe;
mod example;
mod features;
mod fit;
mod keywords;
pub mod learn;
mod lengths;
pub mod lessons;
mod programme;
mod scoring;
mod section_features;
mod sections;
mod segmentation;
mod semi_markov;
mod sentence_features;
mod sentences;
mod simulated_sound;
mod speech_acts;
mod structure;
mod summary;
pub mod titles;
mod weights;

pub use augmentation::Augmentation;
pub use describe::describe;
pub use example::{Example, LabelledProgramme};
pub use programme::{AnalysedProgramme, SegmentationInput};
pub use scoring::BoundaryScore;
pub use segmentation::{FoundStory, StoryOptions};
pub use speech_acts::script;
pub use structure::Structure;
pub use weights::StoryModel;

#[cfg(test)]
mod tests;
