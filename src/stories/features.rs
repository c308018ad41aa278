//! The features of the story segmentation model, with their prior weights.

macro_rules! features {
    ($($(#[$explanation:meta])* $feature:ident $name:literal $prior:literal,)*) => {
        #[derive(Clone, Copy)]
        pub enum Feature { $($(#[$explanation])* $feature),* }
        /// Each feature's name in a weights file, and its weight before any fitting.
        pub const PRIORS: &[(&str, f32)] = &[$(($name, $prior)),*];
    };
}

features! {
    // The features of a story as a whole.
    Story "story" 0.0,
    Length "length" 0.0,
    /// The story is too short to tell anything.
    Fragment "fragment" 0.0,
    /// The story has a few words at most.
    Scrap "scrap" -8.0,
    /// How far the story's length is from that of the programme's usual item, by the boundary scorer.
    UnusualLength "unusual_length" 0.0,
    /// The story is nearly all of the recording.
    WholeRecording "whole_recording" 0.0,
    WordCohesion "word_cohesion" 0.0,
    MeaningCohesion "meaning_cohesion" 0.0,
    // The features of any cut.
    Pause "pause" 0.0,
    /// The cut has no pause, in a programme that has many.
    NoPause "no_pause" 0.0,
    MidSentence "mid_sentence" 0.0,
    Music "music" 0.0,
    /// Dead air, which a gap in captions need not be.
    Silence "silence" 0.0,
    WordsAcross "words_across" 0.0,
    MeaningAcross "meaning_across" 0.0,
    /// The first sentence is like the minute before.
    MeaningCarriedOn "meaning_carried_on" 0.0,
    SignOff "sign_off" 0.0,
    HandOver "hand_over" 0.0,
    // The features of a story's start.
    Opening "opening" 0.0,
    AfterMusic "after_music" 0.0,
    Continuation "continuation" 0.0,
    /// The first sentence brings up words that then recur.
    NewWords "new_words" 0.0,
    NewPlace "new_place" 0.0,
    LeadLength "lead_length" 0.0,
    /// How long one voice reads on without a pause.
    FluentLead "fluent_lead" 0.0,
    /// By the captions' marks, someone other than the presenter speaks first.
    MarkedGuest "marked_guest" 0.0,
    MarkedReturn "marked_return" 0.0,
    /// The same two features, by diarization.
    HeardGuest "heard_guest" 0.0,
    HeardReturn "heard_return" 0.0,
    // The features of other matter.
    Other "other" 0.0,
    OtherLength "other_length" 0.0,
    /// Its share of the whole recording.
    OtherShare "other_share" 0.0,
    OtherWordCohesion "other_word_cohesion" 0.0,
    OtherMeaningCohesion "other_meaning_cohesion" 0.0,
    OtherOpensWithCue "other_opens_with_cue" 0.0,
    Frame "frame" 0.0,
    Preview "preview" 0.0,
    Advert "advert" 0.0,
    AfterPreview "after_preview" 0.0,
    BeforeResumption "before_resumption" 0.0,
    /// The same words come again much later, as a headline's or an advert's do.
    Repeated "repeated" 0.0,
    Foretells "foretells" 0.0,

    // The boundary scorer's log odds that a story starts, that other matter starts, and that a sentence is in no story.
    ScoredStart "scored_start" 1.0,
    ScoredOtherStart "scored_other_start" 1.0,
    ScoredOther "scored_other" 0.3,

    // The features of a cut in a programme with the publisher's marks: that it has one, and that it has none.
    Marked "marked" 6.0,
    Unmarked "unmarked" -3.0,

    // The features of fixed lengths, which only weights without a boundary scorer have.
    /// The story has the length of a report with its introduction.
    Report "report" 0.0,
    /// The story has the length of an item that the presenter reads alone.
    Brief "brief" 0.0,
    /// The story is such an item, and is read without a pause.
    FluentBrief "fluent_brief" 0.0,
    /// The shorter a programme, the shorter its items.
    InShortProgramme "in_short_programme" 0.0,
    /// A short programme whose halves have much in common is one report. These count against other matter too.
    ShortWithSharedWords "short_with_shared_words" 0.0,
    ShortWithSharedMeaning "short_with_shared_meaning" 0.0,
    OtherInShortProgramme "other_in_short_programme" 0.0,

    // The features of the speech acts that were learnt, if any were.
    LearntOpening "learnt_opening" 0.3,
    LearntHandOver "learnt_hand_over" 0.0,
    LearntSignOff "learnt_sign_off" 0.3,
    LearntFrame "learnt_frame" 0.1,

    // The features of the states of a programme's structure, if there is one.
    StartsIn0 "starts_in_0" 0.0,
    StartsIn1 "starts_in_1" 0.0,
    StartsIn2 "starts_in_2" 0.0,
    StartsIn3 "starts_in_3" 0.0,
    StartsIn4 "starts_in_4" 0.0,
    StartsIn5 "starts_in_5" 0.0,
    StartsIn6 "starts_in_6" 0.0,
    StartsIn7 "starts_in_7" 0.0,
    OtherIn0 "other_in_0" 0.0,
    OtherIn1 "other_in_1" 0.0,
    OtherIn2 "other_in_2" 0.0,
    OtherIn3 "other_in_3" 0.0,
    OtherIn4 "other_in_4" 0.0,
    OtherIn5 "other_in_5" 0.0,
    OtherIn6 "other_in_6" 0.0,
    OtherIn7 "other_in_7" 0.0,
}

/// The features that are 0 without an embedder.
pub const SEMANTIC: [Feature; 5] = {
    use Feature::*;
    [MeaningAcross, MeaningCarriedOn, Foretells, MeaningCohesion, OtherMeaningCohesion]
};

pub const FEATURES: usize = PRIORS.len();
/// A weight or a sum for each feature.
pub type FeatureVector = [f32; FEATURES];
/// Some features with their values.
pub type SparseFeatures = Vec<(Feature, f32)>;

pub fn weigh(values: &[(Feature, f32)], weights: &FeatureVector) -> f64 {
    values.iter().map(|&(feature, value)| weights[feature as usize] * value).sum::<f32>().into()
}
