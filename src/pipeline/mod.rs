//! A broadcast's pipeline: intake, decoding, diarization, speech recognition or captions, trimming and stories.
//!
//! The steps are plain functions from the layers below. This layer runs them off the async runtime, commits each
//! result, and carries on after a failure or a restart.

mod attempt;
mod backfill;
mod captions;
mod control;
mod editing;
mod follow_ups;
mod idle;
mod intake;
mod job;
mod late_captions;
mod live;
mod metrics;
mod model_loading;
pub mod one_off;
mod recognition;
pub mod remote;
mod state;
mod steps;
mod stories;
mod tracks;
mod trimming;
mod worker;

pub use backfill::BackfillTask;
pub use follow_ups::{HotwordFinder, VoiceFinder};
pub use idle::IdleWork;
pub use intake::{Intake, UploadDetails, check_track, probe};
pub use state::Pipeline;
pub use steps::decode;
pub use stories::StorySegmenter;
