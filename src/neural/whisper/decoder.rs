//! Whisper's decoder. It takes many texts a step further at once, since each step has to read all of its weights.

use std::sync::Arc;

use rayon::prelude::*;
use rten_simd::SimdOp;
use rten_vecmath::Softmax;

use super::WhisperToken;
use super::config::FRAMES;
use super::loader::Loader;
use crate::arithmetic::dot;
use crate::neural::attention::{Head, columns, side_by_side};
use crate::neural::linear::Linear;
use crate::neural::ops::{LayerNorm, add, gelu, vectorised};
use crate::neural::tensors::TensorTable;
use crate::neural::transformer::TASK_ROWS;
use crate::neural::{ModelError, Precision};

const NAME: &str = "model.decoder";

/// A window of audio as `[layers, heads]` of cross-attention keys and values.
pub struct EncodedAudio(Vec<Vec<Head>>);

/// What one token leaves for the later ones.
#[derive(Default)]
struct CachedToken {
    /// `[layers, 2, width]`
    keys_values: Vec<f32>,
    attention: Vec<f32>,
}

/// The key-value cache of one text. Its clones share what they have in common.
#[derive(Clone, Default)]
pub struct KvCache(Vec<Arc<CachedToken>>);

impl KvCache {
    pub fn tokens(&self) -> usize {
        self.0.len()
    }

    /// `[FRAMES]`: the cross-attention for the token after the one at `position`.
    pub fn attention(&self, position: usize) -> &[f32] {
        &self.0[position].attention
    }
}

/// At least one more token for a text.
pub struct Feed<'a> {
    pub audio: &'a EncodedAudio,
    pub cache: &'a mut KvCache,
    pub tokens: &'a [WhisperToken],
    /// The mask is empty, or `[FRAMES]` to add to the scores of cross-attention. It hides parts of the audio.
    pub mask: &'a [f32],
}

struct DecoderLayer {
    self_norm: LayerNorm,
    queries_keys_values: Linear,
    self_output: Linear,
    cross_norm: LayerNorm,
    cross_queries: Linear,
    cross_keys_values: Linear,
    cross_output: Linear,
    final_norm: LayerNorm,
    widen: Linear,
    narrow: Linear,
}

pub struct WhisperDecoder {
    words: TensorTable,
    /// `[positions, width]`
    positions: Vec<f32>,
    layers: Vec<DecoderLayer>,
    norm: LayerNorm,
    head: Linear,
    width: usize,
    heads: usize,
    alignment_heads: Vec<[usize; 2]>,
    precision: Precision,
}

impl WhisperDecoder {
    pub(super) fn load(loader: &Loader<'_>, mut alignment_heads: Vec<[usize; 2]>) -> Result<Self, ModelError> {
        let config = loader.config;
        let width = config.d_model;
        let heads = config.decoder_attention_heads;
        let depth = config.decoder_layers;
        let layer = |index: usize| {
            let name = format!("{NAME}.layers.{index}");
            Ok(DecoderLayer {
                self_norm: loader.norm(&name, "self_attn_layer_norm")?,
                queries_keys_values: loader
                    .square(&name, &["self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"])?,
                self_output: loader.square(&name, &["self_attn.out_proj"])?,
                cross_norm: loader.norm(&name, "encoder_attn_layer_norm")?,
                cross_queries: loader.square(&name, &["encoder_attn.q_proj"])?,
                cross_keys_values: loader.square(&name, &["encoder_attn.k_proj", "encoder_attn.v_proj"])?,
                cross_output: loader.square(&name, &["encoder_attn.out_proj"])?,
                final_norm: loader.norm(&name, "final_layer_norm")?,
                widen: loader.linear(&name, &["fc1"], [config.decoder_ffn_dim, width])?,
                narrow: loader.linear(&name, &["fc2"], [width, config.decoder_ffn_dim])?,
            })
        };
        let words = format!("{NAME}.embed_tokens.weight");
        let shape = [config.vocab_size, width];
        let head = || Ok(centred_head(loader.tensors.get(&words, &shape)?, width, loader.precision));
        let (head, layers): (Result<_, ModelError>, Result<_, ModelError>) =
            rayon::join(head, || (0..depth).into_par_iter().map(layer).collect());
        alignment_heads.retain(|&[layer, head]| layer < depth && head < heads);
        if alignment_heads.is_empty() {
            alignment_heads = (depth / 2..depth).flat_map(|layer| (0..heads).map(move |head| [layer, head])).collect();
        }
        let positions = format!("{NAME}.embed_positions.weight");
        Ok(Self {
            words: loader.tensors.table(&words, shape)?,
            positions: loader.tensors.get(&positions, &[config.max_target_positions, width])?,
            layers: layers?,
            norm: loader.norm(NAME, "layer_norm")?,
            head: head?,
            width,
            heads,
            alignment_heads,
            precision: loader.precision,
        })
    }

    /// How many tokens a text can have.
    pub fn longest(&self) -> usize {
        self.positions.len() / self.width
    }

    /// Projects the encoder's `[FRAMES, width]` to keys and values.
    pub(super) fn prepare(&self, frames: &[f32]) -> EncodedAudio {
        let layer = |layer: &DecoderLayer| {
            let tasks = frames.par_chunks(TASK_ROWS * self.width);
            let projected: Vec<Vec<f32>> = tasks.map(|rows| layer.cross_keys_values.apply(rows)).collect();
            let rows: Vec<&[f32]> = projected.iter().flat_map(|rows| rows.chunks_exact(2 * self.width)).collect();
            let part = |index| columns(&rows, index, self.width / self.heads);
            let head = |head| Head::new(&part(head), &part(self.heads + head), self.precision);
            (0..self.heads).into_par_iter().map(head).collect()
        };
        EncodedAudio(self.layers.iter().map(layer).collect())
    }

    /// `[feeds, width]`: the state of each text after its new tokens. Feeds of the same audio should be neighbours.
    pub fn advance(&self, feeds: &mut [Feed<'_>]) -> Result<Vec<f32>, ModelError> {
        let mut hidden = Vec::new();
        let mut rows = Vec::new();
        for feed in &*feeds {
            for (new, &token) in feed.tokens.iter().enumerate() {
                let mut row = self.words.row(token as usize)?;
                add(&mut row, &self.positions[(feed.cache.tokens() + new) * self.width..]);
                hidden.append(&mut row);
                rows.push(Row { feed, new });
            }
        }
        let blank = |_| CachedToken {
            keys_values: Vec::with_capacity(self.layers.len() * 2 * self.width),
            attention: vec![0.0; FRAMES],
        };
        let mut entries: Vec<CachedToken> = (0..rows.len()).map(blank).collect();
        for (index, layer) in self.layers.iter().enumerate() {
            let projected = layer.queries_keys_values.apply_on_all_cores(&layer.self_norm.applied(&hidden));
            let attended = self.self_attention(index, &projected, &rows, &mut entries);
            add(&mut hidden, &layer.self_output.apply_on_all_cores(&attended));
            let queries = layer.cross_queries.apply_on_all_cores(&layer.cross_norm.applied(&hidden));
            let attended = self.cross_attention(index, &queries, &rows, &mut entries);
            add(&mut hidden, &layer.cross_output.apply_on_all_cores(&attended));
            let mut wide = layer.widen.apply_on_all_cores(&layer.final_norm.applied(&hidden));
            gelu(&mut wide);
            add(&mut hidden, &layer.narrow.apply_on_all_cores(&wide));
        }
        let mut entries = entries.into_iter().map(Arc::new);
        let mut states = Vec::new();
        let mut done = 0;
        for feed in feeds {
            feed.cache.0.extend(entries.by_ref().take(feed.tokens.len()));
            done += feed.tokens.len();
            states.extend_from_slice(&hidden[(done - 1) * self.width..][..self.width]);
        }
        Ok(states)
    }

    /// From `[texts, width]` states to the `[texts, tokens]` logits of what comes next.
    pub fn logits(&self, states: &[f32]) -> Vec<f32> {
        self.head.apply_on_all_cores(&self.norm.applied(states))
    }

    /// Attends to the text so far.
    fn self_attention(
        &self,
        layer: usize,
        projected: &[f32],
        rows: &[Row<'_, '_>],
        entries: &mut [CachedToken],
    ) -> Vec<f32> {
        let width = self.width;
        let size = self.width / self.heads;
        for (entry, row) in entries.iter_mut().zip(projected.chunks_exact(3 * width)) {
            entry.keys_values.extend_from_slice(&row[width..]);
        }
        let mut mixed = vec![0.0; rows.len() * width];
        mixed.par_chunks_mut(width).enumerate().for_each(|(at, mixed)| {
            let seen = rows[at].feed.cache.0.iter().map(Arc::as_ref).chain(&entries[at - rows[at].new..=at]);
            let seen: Vec<&[f32]> = seen.map(|entry| &entry.keys_values[layer * 2 * width..][..2 * width]).collect();
            vectorised(
                #[inline(always)]
                || mix(&projected[at * 3 * width..][..width], &seen, size, mixed),
            );
        });
        mixed
    }

    /// Attends to the audio. Rows that share their audio read it once.
    fn cross_attention(
        &self,
        layer: usize,
        queries: &[f32],
        rows: &[Row<'_, '_>],
        entries: &mut [CachedToken],
    ) -> Vec<f32> {
        let size = self.width / self.heads;
        let queries = queries.chunks_exact(self.width).collect::<Vec<_>>();
        let mut groups = Vec::new();
        let mut first = 0;
        for group in rows.chunk_by(|a, b| std::ptr::eq(a.feed.audio, b.feed.audio)) {
            groups.push(first..first + group.len());
            first += group.len();
        }
        let task = |task: usize| {
            let group = groups[task / self.heads].clone();
            let head = task % self.heads;
            let mut attention = Vec::new();
            let masks: Vec<&[f32]> = rows[group.clone()].iter().map(|row| row.feed.mask).collect();
            let watched = self.alignment_heads.contains(&[layer, head]).then_some(&mut attention);
            let audio = &rows[group.start].feed.audio.0[layer][head];
            (audio.attend(&columns(&queries[group], head, size), &masks, watched), attention)
        };
        let (heads, attentions): (Vec<_>, Vec<_>) = (0..groups.len() * self.heads).into_par_iter().map(task).unzip();
        let mut mixed = Vec::with_capacity(rows.len() * self.width);
        for ((group, heads), attentions) in
            groups.into_iter().zip(heads.chunks(self.heads)).zip(attentions.chunks(self.heads))
        {
            mixed.append(&mut side_by_side(heads, size, 0..group.len()));
            for (entry, attention) in
                attentions.iter().flat_map(|attention| group.clone().zip(attention.chunks_exact(FRAMES)))
            {
                add(&mut entries[entry].attention, attention);
            }
        }
        mixed
    }
}

/// One new token, and its place among those of its feed.
struct Row<'a, 'b> {
    feed: &'a Feed<'b>,
    new: usize,
}

/// All heads of one query over rows of keys and values side by side.
#[inline(always)]
fn mix(query: &[f32], seen: &[&[f32]], size: usize, mixed: &mut [f32]) {
    let mut weights = vec![0.0; query.len() / size * seen.len()];
    for (at, row) in seen.iter().enumerate() {
        for (head, (query, key)) in query.chunks_exact(size).zip(row.chunks_exact(size)).enumerate() {
            weights[head * seen.len() + at] = dot(query, key) / (size as f32).sqrt();
        }
    }
    for head in weights.chunks_exact_mut(seen.len()) {
        Softmax::new_mut(head).dispatch();
    }
    for (at, row) in seen.iter().enumerate() {
        for (head, (mixed, value)) in
            mixed.chunks_exact_mut(size).zip(row[query.len()..].chunks_exact(size)).enumerate()
        {
            let weight = weights[head * seen.len() + at];
            mixed.iter_mut().zip(value).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}

/// What all tokens have in common does not change the softmax, and would use up the integers' range.
fn centred_head(mut words: Vec<f32>, width: usize, precision: Precision) -> Linear {
    let tokens = words.len() / width;
    let mut sums = vec![0.0; width];
    words.chunks_exact(width).for_each(|word| add(&mut sums, word));
    let shift: Vec<f32> = sums.iter().map(|sum| -sum / tokens as f32).collect();
    words.chunks_exact_mut(width).for_each(|word| add(word, &shift));
    Linear::new(&words, vec![0.0; tokens], precision)
}
