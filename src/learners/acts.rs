//! Speech act classification: what a sentence does in a programme, learnt from its position in known stories.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::classes::{ExchangeOptions, WordClasses};
use super::classifier::{AdaGradOptions, LabelledFeatures, MaxEntClassifier};
use super::corpus::{SymbolCorpus, SymbolTable};
use super::findings::{Findings, Result, require};
use crate::text::frequencies::tally;
use crate::text::words::FoldedText;

const LEAST_STORIES: usize = 20;
const CLASSES: u32 = 30;
const ADAGRAD: AdaGradOptions = AdaGradOptions { epochs: 4, rate: 0.05, dropout: 0.2 };
/// A feature must occur in this many programmes, or in all if there are fewer. Others belong to one day's topics.
const LEAST_PROGRAMMES: usize = 3;
const FOLDS: usize = 4;
const SHOWN_FEATURES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Act {
    Opening,
    /// The last sentence of a story's first voice.
    HandOver,
    SignOff,
    /// The sentence is in no story.
    Frame,
    Report,
}

const NAMED: [(Act, &str); 4] =
    [(Act::Opening, "Openings"), (Act::HandOver, "Hand-overs"), (Act::SignOff, "Sign-offs"), (Act::Frame, "Frames")];

/// A programme's sentences.
pub type Script = Vec<(String, Act)>;

#[derive(Serialize, Deserialize)]
pub struct Acts {
    classes: WordClasses,
    classifier: MaxEntClassifier,
    /// Each act's share of all sentences.
    priors: Vec<f32>,
}

/// What may show a sentence's act: its words and their pairs, and the words and classes at its ends.
fn features(sentence: &str, classes: &WordClasses) -> Vec<String> {
    let plain = FoldedText::new(sentence).text;
    let words: Vec<&str> = plain.split(' ').collect();
    let labels: Vec<String> = words.iter().map(|word| format!("#{}", classes.class_of(word))).collect();
    let mut features = BTreeSet::from([format!("({} words)", words.len().next_power_of_two()), "(any)".into()]);
    for symbols in [words, labels.iter().map(String::as_str).collect()] {
        for count in 1..=symbols.len().min(2) {
            features.extend(symbols.windows(count).map(|run| run.join(" ")));
            features.extend([
                format!("^{}", symbols[..count].join(" ")),
                format!("{}$", symbols[symbols.len() - count..].join(" ")),
            ]);
        }
    }
    features.into_iter().collect()
}

impl Acts {
    pub fn of(scripts: &[&Script]) -> Self {
        let lines: Vec<String> =
            scripts.iter().copied().flatten().map(|(sentence, _)| FoldedText::new(sentence).text).collect();
        let classes = WordClasses::of(&SymbolCorpus::of_lines(&lines), &ExchangeOptions::with_classes(CLASSES));
        let of_script = |script: &&Script| {
            Vec::from_iter(script.iter().map(|(sentence, act)| (features(sentence, &classes), *act as usize)))
        };
        let by_programme: Vec<Vec<LabelledFeatures>> = scripts.iter().map(of_script).collect();
        let spread = tally(
            by_programme.iter().flat_map(|own| BTreeSet::from_iter(own.iter().flat_map(|(features, _)| features))),
        );
        let usual = spread.into_iter().filter(|(_, count)| *count as usize >= LEAST_PROGRAMMES.min(scripts.len()));
        let usual = SymbolTable::from(Vec::from_iter(usual.map(|(feature, _)| feature.clone())));
        let mut examples = by_programme.concat();
        examples.iter_mut().for_each(|(features, _)| features.retain(|feature| usual.symbol(feature).is_some()));
        let share =
            |act: usize| examples.iter().filter(|example| example.1 == act).count() as f32 / examples.len() as f32;
        Self {
            classifier: MaxEntClassifier::learn(&examples, NAMED.len() + 1, ADAGRAD),
            priors: (0..NAMED.len()).map(share).collect(),
            classes,
        }
    }

    /// For each act but `Report`, the log ratio of its probability to its prior. 0 if it was never seen.
    pub fn scores(&self, sentence: &str) -> [f32; 4] {
        let probabilities = self.classifier.probabilities(&features(sentence, &self.classes));
        std::array::from_fn(|act| {
            if self.priors[act] > 0.0 { (probabilities[act] / self.priors[act]).ln().clamp(-3.0, 3.0) } else { 0.0 }
        })
    }
}

/// The area under the ROC curve in percent, from each sentence's score and whether it has the act.
fn area_under_curve(mut scores: Vec<(f32, bool)>) -> f64 {
    scores.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
    let mut others = 0;
    let mut won = 0;
    scores.iter().for_each(|&(_, has_it)| if has_it { won += others } else { others += 1 });
    super::findings::percent(won, others * (scores.len() - others))
}

/// A quarter of the programmes is left out at a time.
pub fn learn(scripts: &[Script]) -> Result<(Acts, Findings)> {
    require(scripts.iter().flatten().filter(|(_, act)| *act == Act::Opening).count(), LEAST_STORIES, "stories")?;
    require(scripts.len(), 2, "programmes")?;
    let mut scores = Vec::new();
    for fold in 0..FOLDS.min(scripts.len()) {
        let others = Acts::of(&Vec::from_iter(
            scripts.iter().enumerate().filter(|(at, _)| at % FOLDS != fold).map(|(_, own)| own),
        ));
        scores.extend(
            scripts[fold..].iter().step_by(FOLDS).flatten().map(|(sentence, act)| (others.scores(sentence), *act)),
        );
    }
    let model = Acts::of(&Vec::from_iter(scripts));
    let mut findings = Findings::default();
    for (act, name) in NAMED.into_iter().filter(|(act, _)| model.priors[*act as usize] > 0.0) {
        let area = area_under_curve(scores.iter().map(|(scores, own)| (scores[act as usize], *own == act)).collect());
        findings.add(format!("{name} that are ranked above another sentence, %"), area);
        findings.is_better |= act == Act::Opening && area > 60.0;
        let features = model.classifier.strongest(act as usize).filter(|feature| !feature.contains(['#', '(']));
        findings.examples.push(format!("{name}: {}", features.take(SHOWN_FEATURES).collect::<Vec<_>>().join(", ")));
    }
    Ok((model, findings))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::learners::testing::invented;
    use crate::text::sentences::sentences;

    /// Each story opens with "Elsewhere" and closes with "Back to you".
    pub fn scripts() -> Vec<Script> {
        let story = |text: &String| {
            let mut lines: Script =
                sentences(text).into_iter().map(|sentence| (sentence.into(), Act::Report)).collect();
            lines[0] = (format!("Elsewhere {}", lines[0].0), Act::Opening);
            lines.into_iter().chain([("Back to you.".into(), Act::SignOff)])
        };
        invented::articles(40).chunks(5).map(|stories| stories.iter().flat_map(story).collect()).collect()
    }

    #[test]
    fn a_programmes_own_formulas_are_learnt() {
        let (acts, findings) = learn(&scripts()).unwrap();
        assert!(
            findings.is_better && findings.figure("Sign-offs") > 95.0 && findings.examples[0].contains("elsewhere"),
            "{findings}"
        );
        let [opening, hand_over, sign_off, _] = acts.scores("Elsewhere, a comet was seen.");
        assert!(opening > 0.0 && hand_over == 0.0 && sign_off < opening);
        assert!(learn(&scripts()[..2]).err().unwrap().to_string().contains("10 stories"));
    }
}
