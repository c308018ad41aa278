//! BERT and XLM-RoBERTa, as the body of a sentence encoder or of a cross-encoder.

use std::ops::Range;
use std::path::Path;

use kitoken::{Definition, Kitoken};
use rayon::prelude::*;
use serde::Deserialize;

use super::linear::Linear;
use super::ops::{LayerNorm, add};
use super::tensors::{TensorTable, Tensors};
use super::transformer::{EncoderLayer, Norms};
use super::{ModelError, Precision, read_json};

/// What a model folder must hold.
pub const FILES: [&str; 3] = ["config.json", "tokenizer.json", "model.safetensors"];
/// Short texts go through the layers side by side, so that they share the cost of streaming the weights.
const PACK_TOKENS: usize = 192;

/// RoBERTa, like XLM-RoBERTa, has BERT's layers. It differs in its positions, in the marks between two texts and in its head.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Architecture {
    Bert,
    #[serde(alias = "roberta")]
    XlmRoberta,
}

#[derive(Deserialize)]
struct BertConfig {
    model_type: Architecture,
    #[serde(default)]
    pad_token_id: usize,
    hidden_size: usize,
    intermediate_size: usize,
    num_attention_heads: usize,
    num_hidden_layers: usize,
    max_position_embeddings: usize,
    type_vocab_size: usize,
    vocab_size: usize,
    layer_norm_eps: f32,
}

/// The tokens of one text, or of two, with their marks.
pub struct BertInput {
    tokens: Vec<u32>,
    second_from: usize,
}

pub struct Bert {
    tokenizer: Kitoken,
    opening: u32,
    separator: u32,
    /// The word embeddings are most of a multilingual model, so they stay in their file.
    words: TensorTable,
    positions: Vec<f32>,
    parts: Vec<f32>,
    norm: LayerNorm,
    layers: Vec<EncoderLayer>,
    pub width: usize,
    pub architecture: Architecture,
}

impl Bert {
    /// Also gives the file's tensors, for a head to load from.
    pub fn load(folder: &Path, precision: Precision) -> Result<(Self, Tensors), ModelError> {
        let [config_path, tokenizer_path, weights_path] = FILES.map(|name| folder.join(name));
        let config: BertConfig = read_json(&config_path)?;
        let width = config.hidden_size;
        let epsilon = config.layer_norm_eps;
        let architecture = config.model_type;
        // XLM-RoBERTa counts its positions from the one after the padding token's number.
        let (body, first_position, least_parts) = match architecture {
            Architecture::Bert => ("bert.", 0, 2),
            Architecture::XlmRoberta => ("roberta.", config.pad_token_id + 1, 1),
        };
        let is_whole = config.type_vocab_size >= least_parts && config.max_position_embeddings >= first_position + 8;
        if width == 0 || !width.is_multiple_of(config.num_attention_heads) || !is_whole {
            return Err(ModelError::file(&config_path, "its sizes do not fit each other"));
        }
        let tensors = Tensors::open(&weights_path)?;
        let prefix = if tensors.has(&format!("{body}embeddings.LayerNorm.weight")) { body } else { "" };
        let name = |table: &str| format!("{prefix}embeddings.{table}_embeddings.weight");
        let load_layer = |index| {
            let name = |part: &str| format!("{prefix}encoder.layer.{index}.{part}");
            let linear = |parts: &[&str], shape| {
                Linear::load(&tensors, &parts.iter().map(|part| name(part)).collect::<Vec<_>>(), shape, precision)
            };
            let attention = ["attention.self.query", "attention.self.key", "attention.self.value"];
            Ok(EncoderLayer {
                heads: config.num_attention_heads,
                norms: Norms::Sums,
                // Texts are too short for exact attention to cost much.
                attention: Precision::F32,
                queries_keys_values: linear(&attention, [width, width])?,
                attention_output: linear(&["attention.output.dense"], [width, width])?,
                attention_norm: LayerNorm::load(&tensors, &name("attention.output.LayerNorm"), width, epsilon)?,
                widen: linear(&["intermediate.dense"], [config.intermediate_size, width])?,
                narrow: linear(&["output.dense"], [width, config.intermediate_size])?,
                final_norm: LayerNorm::load(&tensors, &name("output.LayerNorm"), width, epsilon)?,
            })
        };
        let (tokenizer, layers) = rayon::join(
            || load_tokenizer(&tokenizer_path).map_err(|cause| ModelError::file(&tokenizer_path, cause)),
            || (0..config.num_hidden_layers).into_par_iter().map(load_layer).collect::<Result<_, ModelError>>(),
        );
        let (tokenizer, opening, separator) = tokenizer?;
        let bert = Self {
            tokenizer,
            opening,
            separator,
            words: tensors.table(&name("word"), [config.vocab_size, width])?,
            positions: tensors
                .get(&name("position"), &[config.max_position_embeddings, width])?
                .split_off(first_position * width),
            parts: tensors.get(&name("token_type"), &[config.type_vocab_size, width])?,
            norm: LayerNorm::load(&tensors, &format!("{prefix}embeddings.LayerNorm"), width, epsilon)?,
            layers: layers?,
            width,
            architecture,
        };
        Ok((bert, tensors))
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    pub fn count_tokens(&self, text: &str) -> usize {
        self.tokenizer.encode(text, false).map_or(0, |tokens| tokens.len())
    }

    /// An input of at most `most` tokens. The first of two texts gets no more than half.
    pub fn input(&self, first: &str, second: Option<&str>, most: usize) -> BertInput {
        let most = most.min(self.positions.len() / self.width);
        let mut tokens = vec![self.opening];
        let append = |tokens: &mut Vec<u32>, text: &str, until: usize| {
            // No token is longer than this, and the tokenizer's time grows with the text.
            let text = &text[..text.floor_char_boundary(until * 32)];
            tokens.extend(self.tokenizer.encode(text, false).unwrap_or_default());
            tokens.truncate(until - 1);
            tokens.push(self.separator);
        };
        append(&mut tokens, first, if second.is_some() { most / 2 } else { most });
        let mut second_from = tokens.len();
        if let Some(second) = second {
            // XLM-RoBERTa parts two texts by a second separator, and has no embedding for the second part.
            if self.architecture == Architecture::XlmRoberta {
                tokens.push(self.separator);
                second_from = most;
            }
            append(&mut tokens, second, most);
        }
        BertInput { tokens, second_from }
    }

    /// An input of a question and of as many of the `words` as fit, with the tokens of each of those.
    pub fn input_by_words(&self, question: &str, words: &[&str], most: usize) -> (BertInput, Vec<Range<usize>>) {
        let most = most.min(self.positions.len() / self.width);
        let mut input = self.input(question, Some(""), most);
        input.tokens.pop();
        let mut places = Vec::new();
        for word in words {
            // RoBERTa takes the space before a word for a part of it.
            let tokens = self.tokenizer.encode(format!(" {word:.100}"), false).unwrap_or_default();
            if input.tokens.len() + tokens.len() >= most {
                break;
            }
            places.push(input.tokens.len()..input.tokens.len() + tokens.len());
            input.tokens.extend(tokens);
        }
        input.tokens.push(self.separator);
        (input, places)
    }

    /// What `pool` makes of each input's last `[tokens, width]` states.
    pub fn run<T: Send>(&self, inputs: &[BertInput], pool: impl Fn(&[f32]) -> T + Sync) -> Result<Vec<T>, ModelError> {
        self.run_layers(self.depth(), inputs, pool)
    }

    /// As `run`, through the first `layers` only.
    pub fn run_layers<T: Send>(
        &self,
        layers: usize,
        inputs: &[BertInput],
        pool: impl Fn(&[f32]) -> T + Sync,
    ) -> Result<Vec<T>, ModelError> {
        let mut packs = Vec::new();
        let mut rest = inputs;
        while !rest.is_empty() {
            let mut tokens = 0;
            let count = rest.iter().take_while(|input| {
                tokens += input.tokens.len();
                tokens <= PACK_TOKENS
            });
            let (pack, later) = rest.split_at(count.count().max(1));
            packs.push(pack);
            rest = later;
        }
        let run_pack = |pack: &[BertInput]| {
            let lengths: Vec<usize> = pack.iter().map(|input| input.tokens.len()).collect();
            let mut hidden = self.embed(pack)?;
            self.layers.iter().take(layers).for_each(|layer| layer.apply(&mut hidden, &lengths));
            let mut rest = &hidden[..];
            let pooled = lengths.iter().filter_map(|tokens| rest.split_off(..tokens * self.width)).map(&pool);
            Ok(pooled.collect::<Vec<T>>())
        };
        let pooled: Vec<Vec<T>> = packs.into_par_iter().map(run_pack).collect::<Result<_, ModelError>>()?;
        Ok(pooled.into_iter().flatten().collect())
    }

    fn embed(&self, pack: &[BertInput]) -> Result<Vec<f32>, ModelError> {
        let mut hidden = Vec::new();
        for input in pack {
            for (at, &token) in input.tokens.iter().enumerate() {
                let mut row = self.words.row(token as usize)?;
                add(&mut row, &self.positions[at * self.width..][..self.width]);
                add(&mut row, &self.parts[usize::from(at >= input.second_from) * self.width..][..self.width]);
                hidden.append(&mut row);
            }
        }
        self.norm.apply(&mut hidden);
        Ok(hidden)
    }
}

/// The tokenizer, with the tokens that open an input and end each of its texts.
fn load_tokenizer(path: &Path) -> Result<(Kitoken, u32, u32), Box<dyn std::error::Error>> {
    let mut definition = Definition::from_tokenizers_file(path)?;
    // The file's own padding and truncation are for batches of equal length.
    definition.config.processing.clear();
    let mark = |names: [&str; 2]| {
        let found = definition.specials.iter().find(|token| names.iter().any(|name| token.bytes == name.as_bytes()));
        found.map(|token| token.id).ok_or_else(|| format!("it has no token {}", names[0]))
    };
    let (opening, separator) = (mark(["[CLS]", "<s>"])?, mark(["[SEP]", "</s>"])?);
    Ok((Kitoken::from_definition(definition)?, opening, separator))
}
