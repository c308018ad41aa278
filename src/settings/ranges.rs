//! The values that each setting may take.

use super::{Settings, SettingsError};
use crate::asr::UnfitRecogniser;
use crate::outgoing::web_address;

impl Settings {
    pub(super) fn validate(&self) -> Result<(), SettingsError> {
        let queue = &self.queue;
        let hmm = &self.hmm;
        let name = &self.nats.name;
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            return Err(SettingsError(format!("nats.name is {name:?}, but must be of letters, digits, - and _")));
        }
        let presets = [self.defaults.recogniser, self.presets.fast.recogniser, self.presets.best.recogniser];
        if self.remote.url.is_empty() && presets.iter().any(|recogniser| !recogniser.is_local()) {
            return Err(SettingsError(UnfitRecogniser::NoServer.to_string()));
        }
        for (key, url) in [
            ("server.public_url", &self.server.public_url),
            ("outgoing.proxy", &self.outgoing.proxy),
            ("remote.url", &self.remote.url),
            ("llm.url", &self.llm.url),
        ] {
            if let Some(cause) = web_address(url).err().filter(|_| !url.is_empty()) {
                return Err(SettingsError(format!("{key}: {cause}")));
            }
        }
        let ranges = [
            ("search.candidates", self.search.candidates as f64, 1.0..=10_000_000.0),
            ("server.max_upload_mb", self.server.max_upload_mb as f64, 1.0..=1e9),
            ("server.max_captions_mb", self.server.max_captions_mb as f64, 1.0..=500.0),
            ("server.max_article_mb", self.server.max_article_mb as f64, 1.0..=32.0),
            ("limits.slow_client_seconds", self.limits.slow_client_seconds as f64, 1.0..=86_400.0),
            ("limits.min_free_mb", self.limits.min_free_mb as f64, 0.0..=1e12),
            ("retention.broadcast_days", self.retention.broadcast_days.into(), 0.0..=100_000.0),
            ("retention.article_days", self.retention.article_days.into(), 0.0..=100_000.0),
            ("media.max_hours", self.media.max_hours, 0.0001..=1000.0),
            ("media.ffmpeg_seconds", self.media.ffmpeg_seconds as f64, 1.0..=1e6),
            ("queue.workers", queue.workers as f64, 1.0..=64.0),
            ("queue.threads", queue.threads as f64, 0.0..=1024.0),
            ("queue.max_attempts", queue.max_attempts.into(), 1.0..=20.0),
            ("queue.max_crashes", queue.max_crashes.into(), 1.0..=1e6),
            ("outgoing.seconds", self.outgoing.seconds as f64, 1.0..=3600.0),
            ("outgoing.max_mb", self.outgoing.max_mb as f64, 1.0..=1000.0),
            ("outgoing.download_minutes", self.outgoing.download_minutes as f64, 1.0..=10_000.0),
            ("sources.feed_minutes", self.sources.feed_minutes, 0.01..=100_000.0),
            ("sources.folder_seconds", self.sources.folder_seconds, 0.1..=86_400.0),
            ("sources.settle_seconds", self.sources.settle_seconds, 0.1..=86_400.0),
            ("live.broadcast_minutes", self.live.broadcast_minutes, 0.25..=600.0),
            ("live.round_seconds", self.live.round_seconds, 6.0..=200.0),
            ("clips.max_minutes", self.clips.max_minutes, 0.1..=1000.0),
            ("clips.cache_mb", self.clips.cache_mb as f64, 1.0..=1e9),
            ("clips.share_days", self.clips.share_days, 0.001..=36_500.0),
            ("llm.seconds", self.llm.seconds as f64, 1.0..=3600.0),
            ("retention.trash_days", self.retention.trash_days, 0.0..=100_000.0),
            ("alerts.retry_seconds", self.alerts.retry_seconds.into(), 1.0..=86_400.0),
            ("alerts.retry_hours", self.alerts.retry_hours, 0.0..=10_000.0),
            ("trimming.margin_minutes", self.trimming.margin_minutes, 0.0..=60.0),
            ("speakers.max_distance", self.speakers.max_distance, 0.0..=100.0),
            ("idle.after_seconds", self.idle.after_seconds as f64, 0.0..=1e8),
            ("idle.rest_hours", self.idle.rest_hours, 0.0..=1e6),
            ("idle.new_articles", self.idle.new_articles.into(), 1.0..=1e9),
            ("whisper.name_bonus", self.whisper.name_bonus.into(), 0.0..=20.0),
            ("hmm.name_bonus", hmm.name_bonus.into(), 0.0..=10.0),
            ("hmm.adaptation.articles", hmm.adaptation.articles as f64, 0.0..=1000.0),
            ("hmm.adaptation.share", hmm.adaptation.share.into(), 0.001..=0.999),
            ("learning.growth", self.learning.growth, 0.0..=1000.0),
            ("learning.max_words", self.learning.max_words as f64, 30_000.0..=1e8),
            ("training.max_hours", self.training.max_hours, 0.02..=10_000.0),
            ("training.perturbation", self.training.perturbation.into(), 0.0..=0.3),
            ("training.encoder_layers", self.training.encoder_layers as f64, 0.0..=48.0),
            ("training.size.dimensions", self.training.size.dimensions as f64, 2.0..=117.0),
            ("training.size.frames_per_state", self.training.size.frames_per_state as f64, 1.0..=1e9),
            ("training.size.frames_per_gaussian", self.training.size.frames_per_gaussian as f64, 1.0..=1e9),
            ("hmm.trained_beam.width", hmm.trained_beam.width.into(), 1.0..=100.0),
            ("hmm.trained_beam.paths", hmm.trained_beam.paths as f64, 1.0..=100_000.0),
            ("remote.parallel", self.remote.parallel as f64, 1.0..=64.0),
            ("remote.seconds", self.remote.seconds as f64, 1.0..=86_400.0),
            ("whisper.beams", self.whisper.beams as f64, 1.0..=16.0),
            ("whisper.batch", self.whisper.batch as f64, 1.0..=64.0),
            ("whisper.hmm_weight", self.whisper.hmm_weight.into(), 0.0..=10.0),
            ("presets.fast.beams", self.presets.fast.beams as f64, 1.0..=16.0),
            ("presets.best.beams", self.presets.best.beams as f64, 1.0..=16.0),
            ("hmm.beam.width", hmm.beam.width.into(), 1.0..=100.0),
            ("hmm.beam.paths", hmm.beam.paths as f64, 1.0..=10_000.0),
            ("hmm.weights.ngram", hmm.weights.ngram.into(), 0.0..=100.0),
            ("hmm.weights.spelling", hmm.weights.spelling.into(), 0.0..=100.0),
            ("hmm.weights.word_bonus", hmm.weights.word_bonus.into(), -100.0..=100.0),
            ("hmm.weights.unknown_penalty", hmm.weights.unknown_penalty.into(), -100.0..=1000.0),
            ("hmm.confidence.scale", hmm.confidence.scale.into(), 0.001..=10.0),
            ("hmm.confidence.search_weight", hmm.confidence.search_weight.into(), 0.0..=5.0),
            ("hmm.confidence.sound_weight", hmm.confidence.sound_weight.into(), 0.0..=5.0),
            ("hmm.confidence.offset", hmm.confidence.offset.into(), -10.0..=10.0),
        ];
        match ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            Some((key, value, range)) => {
                Err(SettingsError(format!("{key} is {value}, but must be from {} to {}", range.start(), range.end())))
            }
            None => Ok(()),
        }
    }
}
