//! The decoder. It takes many texts a step further at once, since each step has to read all of its weights.

use std::sync::Arc;

use rayon::prelude::*;
use rten_simd::SimdOp;
use rten_vecmath::Softmax;

use super::Token;
use super::config::FRAMES;
use super::loader::Loader;
use crate::arithmetic::dot;
use crate::neural::attention::{Head, columns, side_by_side};
use crate::neural::linear::Linear;
use crate::neural::ops::{LayerNorm, add, gelu, vectorised};
use crate::neural::tensors::Table;
use crate::neural::transformer::TASK_ROWS;
use crate::neural::{ModelError, Precision};

const NAME: &str = "model.decoder";

/// A window of sound as `[layers, heads]` of keys and values.
pub struct Encoded(Vec<Vec<Head>>);

/// What one token leaves for the later ones.
#[derive(Default)]
struct Trace {
    /// `[layers, 2, width]`
    keys_values: Vec<f32>,
    gaze: Vec<f32>,
}

/// The key-value cache of one text. Its clones share what they have in common.
#[derive(Clone, Default)]
pub struct Past(Vec<Arc<Trace>>);

impl Past {
    pub fn tokens(&self) -> usize {
        self.0.len()
    }

    /// `[FRAMES]`: where the decoder listened for the token after the one at `position`.
    pub fn gaze(&self, position: usize) -> &[f32] {
        &self.0[position].gaze
    }
}

/// At least one more token for a text.
pub struct Feed<'a> {
    pub sound: &'a Encoded,
    pub past: &'a mut Past,
    pub tokens: &'a [Token],
    /// Empty, or `[FRAMES]` to add to the scores of attention. It hides parts of the sound.
    pub veil: &'a [f32],
}

struct Layer {
    text_norm: LayerNorm,
    queries_keys_values: Linear,
    text_output: Linear,
    sound_norm: LayerNorm,
    sound_queries: Linear,
    sound_keys_values: Linear,
    sound_output: Linear,
    final_norm: LayerNorm,
    widen: Linear,
    narrow: Linear,
}

pub struct Decoder {
    words: Table,
    /// `[positions, width]`
    positions: Vec<f32>,
    layers: Vec<Layer>,
    norm: LayerNorm,
    head: Linear,
    width: usize,
    heads: usize,
    alignment_heads: Vec<[usize; 2]>,
    precision: Precision,
}

impl Decoder {
    pub(super) fn load(loader: &Loader<'_>, mut alignment_heads: Vec<[usize; 2]>) -> Result<Self, ModelError> {
        let config = loader.config;
        let width = config.d_model;
        let heads = config.decoder_attention_heads;
        let depth = config.decoder_layers;
        let layer = |index: usize| {
            let name = format!("{NAME}.layers.{index}");
            Ok(Layer {
                text_norm: loader.norm(&name, "self_attn_layer_norm")?,
                queries_keys_values: loader
                    .square(&name, &["self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"])?,
                text_output: loader.square(&name, &["self_attn.out_proj"])?,
                sound_norm: loader.norm(&name, "encoder_attn_layer_norm")?,
                sound_queries: loader.square(&name, &["encoder_attn.q_proj"])?,
                sound_keys_values: loader.square(&name, &["encoder_attn.k_proj", "encoder_attn.v_proj"])?,
                sound_output: loader.square(&name, &["encoder_attn.out_proj"])?,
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

    /// From the encoder's `[FRAMES, width]`.
    pub(super) fn prepare(&self, frames: &[f32]) -> Encoded {
        let layer = |layer: &Layer| {
            let tasks = frames.par_chunks(TASK_ROWS * self.width);
            let projected: Vec<Vec<f32>> = tasks.map(|rows| layer.sound_keys_values.apply(rows)).collect();
            let rows: Vec<&[f32]> = projected.iter().flat_map(|rows| rows.chunks_exact(2 * self.width)).collect();
            let part = |index| columns(&rows, index, self.width / self.heads);
            let head = |head| Head::new(&part(head), &part(self.heads + head), self.precision);
            (0..self.heads).into_par_iter().map(head).collect()
        };
        Encoded(self.layers.iter().map(layer).collect())
    }

    /// `[feeds, width]`: the state of each text after its new tokens. Feeds of one sound should be neighbours.
    pub fn advance(&self, feeds: &mut [Feed<'_>]) -> Result<Vec<f32>, ModelError> {
        let mut hidden = Vec::new();
        let mut rows = Vec::new();
        for feed in &*feeds {
            for (new, &token) in feed.tokens.iter().enumerate() {
                let mut row = self.words.row(token as usize)?;
                add(&mut row, &self.positions[(feed.past.tokens() + new) * self.width..]);
                hidden.append(&mut row);
                rows.push(Row { feed, new });
            }
        }
        let blank =
            |_| Trace { keys_values: Vec::with_capacity(self.layers.len() * 2 * self.width), gaze: vec![0.0; FRAMES] };
        let mut traces: Vec<Trace> = (0..rows.len()).map(blank).collect();
        for (index, layer) in self.layers.iter().enumerate() {
            let projected = layer.queries_keys_values.apply_on_all_cores(&layer.text_norm.applied(&hidden));
            let read = self.read(index, &projected, &rows, &mut traces);
            add(&mut hidden, &layer.text_output.apply_on_all_cores(&read));
            let queries = layer.sound_queries.apply_on_all_cores(&layer.sound_norm.applied(&hidden));
            let heard = self.listen(index, &queries, &rows, &mut traces);
            add(&mut hidden, &layer.sound_output.apply_on_all_cores(&heard));
            let mut wide = layer.widen.apply_on_all_cores(&layer.final_norm.applied(&hidden));
            gelu(&mut wide);
            add(&mut hidden, &layer.narrow.apply_on_all_cores(&wide));
        }
        let mut traces = traces.into_iter().map(Arc::new);
        let mut states = Vec::new();
        let mut done = 0;
        for feed in feeds {
            feed.past.0.extend(traces.by_ref().take(feed.tokens.len()));
            done += feed.tokens.len();
            states.extend_from_slice(&hidden[(done - 1) * self.width..][..self.width]);
        }
        Ok(states)
    }

    /// From `[texts, width]` states to the `[texts, tokens]` logits of what comes next.
    pub fn logits(&self, states: &[f32]) -> Vec<f32> {
        self.head.apply_on_all_cores(&self.norm.applied(states))
    }

    /// Attention to the text so far.
    fn read(&self, layer: usize, projected: &[f32], rows: &[Row<'_, '_>], traces: &mut [Trace]) -> Vec<f32> {
        let width = self.width;
        let size = self.width / self.heads;
        for (trace, row) in traces.iter_mut().zip(projected.chunks_exact(3 * width)) {
            trace.keys_values.extend_from_slice(&row[width..]);
        }
        let mut mixed = vec![0.0; rows.len() * width];
        mixed.par_chunks_mut(width).enumerate().for_each(|(at, mixed)| {
            let seen = rows[at].feed.past.0.iter().map(Arc::as_ref).chain(&traces[at - rows[at].new..=at]);
            let seen: Vec<&[f32]> = seen.map(|trace| &trace.keys_values[layer * 2 * width..][..2 * width]).collect();
            vectorised(
                #[inline(always)]
                || mix(&projected[at * 3 * width..][..width], &seen, size, mixed),
            );
        });
        mixed
    }

    /// Attention to the sound. Rows that share a sound read it once.
    fn listen(&self, layer: usize, queries: &[f32], rows: &[Row<'_, '_>], traces: &mut [Trace]) -> Vec<f32> {
        let size = self.width / self.heads;
        let queries = queries.chunks_exact(self.width).collect::<Vec<_>>();
        let mut groups = Vec::new();
        let mut first = 0;
        for group in rows.chunk_by(|a, b| std::ptr::eq(a.feed.sound, b.feed.sound)) {
            groups.push(first..first + group.len());
            first += group.len();
        }
        let task = |task: usize| {
            let group = groups[task / self.heads].clone();
            let head = task % self.heads;
            let mut gaze = Vec::new();
            let veils: Vec<&[f32]> = rows[group.clone()].iter().map(|row| row.feed.veil).collect();
            let watched = self.alignment_heads.contains(&[layer, head]).then_some(&mut gaze);
            let sound = &rows[group.start].feed.sound.0[layer][head];
            (sound.attend(&columns(&queries[group], head, size), &veils, watched), gaze)
        };
        let (heads, gazes): (Vec<_>, Vec<_>) = (0..groups.len() * self.heads).into_par_iter().map(task).unzip();
        let mut mixed = Vec::with_capacity(rows.len() * self.width);
        for ((group, heads), gazes) in groups.into_iter().zip(heads.chunks(self.heads)).zip(gazes.chunks(self.heads)) {
            mixed.append(&mut side_by_side(heads, size, 0..group.len()));
            for (trace, gaze) in gazes.iter().flat_map(|gaze| group.clone().zip(gaze.chunks_exact(FRAMES))) {
                add(&mut traces[trace].gaze, gaze);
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
