//! `aircheck learn` for the language models. Each prints its held-out figures, and writes a file for /v1/models.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};

use super::programmes::read_sets;
use super::texts::texts_in;
use crate::cli::output::{print, save};
use crate::learners::associations::pairs::Cooccurrences;
use crate::learners::grammar::treebank;
use crate::learners::learnt::{LearntModel, LearntModelFile};
use crate::learners::translation::{InductionMethod, ParallelText};
use crate::learners::{acts, associations, classes, collocations, grammar, phrases, syllables, translation};
use crate::settings::Settings;
use crate::stories::{AnalysedProgramme, script};
use crate::text::pronunciations;
use crate::text::rules::Languages;
use crate::text::thesaurus::Thesaurus;
use crate::text_file;
use crate::types::Language;

#[derive(clap::Args)]
pub struct ModelOutput {
    /// The file to write, for PUT /v1/models
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Texts {
    /// Plain text, or articles in JSON or JSON Lines with a "text" each
    texts: Vec<PathBuf>,
    /// [default: the one that the text is in, or else defaults.language]
    #[arg(long, value_name = "TAG")]
    language: Option<Language>,
    #[command(flatten)]
    output: ModelOutput,
}

#[derive(clap::Subcommand)]
pub enum OfLanguage {
    /// Word classes by exchange, for the n-grams of hmm
    Classes {
        #[command(flatten)]
        texts: Texts,
        #[command(flatten)]
        recipe: classes::ExchangeOptions,
    },
    /// Phrases by chaining, for keywords, suggestions and search
    Phrases {
        #[command(flatten)]
        texts: Texts,
        #[command(flatten)]
        recipe: phrases::PhraseOptions,
    },
    /// How stories open, hand over and sign off, from programmes with known stories
    Acts {
        /// As for `aircheck learn stories`, all in one language
        #[arg(required = true)]
        sets: Vec<PathBuf>,
        #[command(flatten)]
        output: ModelOutput,
    },
    /// Latent classes over pairs of words, for related terms and for choosing among translations
    Associations {
        #[command(flatten)]
        texts: Texts,
        #[command(flatten)]
        recipe: associations::AssociationOptions,
        /// A file from `aircheck learn grammar`: pair verbs with their objects, in place of words that are near each other
        #[arg(long, value_name = "FILE")]
        grammar: Option<PathBuf>,
    },
    /// Pairs of words that belong together, for keywords and titles
    Collocations {
        #[command(flatten)]
        texts: Texts,
        #[arg(long, value_enum, default_value_t)]
        ranking: collocations::CollocationMeasure,
    },
    /// A bilingual dictionary, for questions in another language
    Translations {
        /// On each line a sentence, a tab and its translation. The first line may name the two languages
        parallel: PathBuf,
        #[arg(long, value_enum, default_value_t = InductionMethod::Alignment)]
        method: InductionMethod,
        /// A file from `aircheck learn associations` in the second language, to measure how well it chooses
        #[arg(long, value_name = "FILE")]
        associations: Option<PathBuf>,
        #[command(flatten)]
        output: ModelOutput,
    },
    /// Syllable classes, and how unknown names are said. Words that are frequent in the texts count for more
    Syllables {
        /// Pronunciations as in CMUdict
        dictionary: PathBuf,
        #[command(flatten)]
        texts: Texts,
    },
    /// A parser, for titles and the subjects of questions. It learns further from the texts
    Grammar {
        /// In CoNLL-U
        treebank: PathBuf,
        #[command(flatten)]
        texts: Texts,
        /// A treebank to measure on [default: a tenth of the first]
        #[arg(long, value_name = "FILE")]
        test: Option<PathBuf>,
    },
}

impl Texts {
    fn read(&self, known: &Languages, settings: &Settings) -> anyhow::Result<(Vec<String>, Language)> {
        const SNIFFED: usize = 100;
        let texts = self.texts.iter().map(|path| texts_in(path)).collect::<anyhow::Result<Vec<_>>>()?.concat();
        let guessed = || known.guess(&texts[..texts.len().min(SNIFFED)].join(" "));
        let language = self.language.clone().or_else(guessed).unwrap_or_else(|| settings.defaults.language.clone());
        Ok((texts, language))
    }
}

fn open(path: &Path) -> anyhow::Result<LearntModelFile> {
    std::fs::read(path).and_then(|file| LearntModelFile::from_bytes(&file)).with_context(|| name(path))
}

fn name(path: &Path) -> String {
    path.display().to_string()
}

impl OfLanguage {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let (model, ModelOutput { output }) = self.learn(&Languages::load(&settings.languages)?, settings)?;
        if let Some(path) = output {
            save(&path, |file| file.write_all(&model.to_bytes()))?;
        }
        print(&model.findings.to_string())
    }

    fn learn(self, known: &Languages, settings: &Settings) -> anyhow::Result<(LearntModelFile, ModelOutput)> {
        Ok(match self {
            Self::Classes { texts: given, recipe } => {
                let (texts, language) = given.read(known, settings)?;
                (
                    LearntModelFile::new(&language, LearntModel::Classes, classes::learn(&texts, &language, &recipe)?),
                    given.output,
                )
            }
            Self::Phrases { texts: given, recipe } => {
                let (texts, language) = given.read(known, settings)?;
                let learnt = phrases::learn(&texts, &known.rules(&language), &recipe)?;
                (LearntModelFile::new(&language, LearntModel::Phrases, learnt), given.output)
            }
            Self::Acts { sets, output } => {
                let sets = read_sets(&sets, known, settings)?;
                let thesaurus = Thesaurus::load(&[], known)?;
                let rules = sets[0].rules.clone();
                let language = &rules.language;
                ensure!(sets.iter().all(|set| set.rules.language == *language), "the sets must be in one language");
                let programmes = sets.into_iter().flat_map(|set| set.items).map(|one| one.labelled);
                let scripts = Vec::from_iter(programmes.map(|one| {
                    script(&AnalysedProgramme::new(one.input, &rules, &thesaurus, &Default::default()), &one.stories)
                }));
                ensure!(scripts.len() >= 2, "at least two programmes are needed, so that one can be left out");
                (LearntModelFile::new(language, LearntModel::Acts, acts::learn(&scripts)?), output)
            }
            Self::Associations { texts: given, recipe, grammar } => {
                let (texts, language) = given.read(known, settings)?;
                let pairs = match grammar.as_deref().map(open).transpose()?.map(|file| file.model) {
                    None => Cooccurrences::of_neighbours(&texts, &known.rules(&language)),
                    Some(LearntModel::Grammar(grammar)) => {
                        Cooccurrences::of_verbs_and_objects(&texts, &known.rules(&language), &grammar)
                    }
                    Some(_) => bail!("--grammar needs a file from `aircheck learn grammar`"),
                };
                (
                    LearntModelFile::new(&language, LearntModel::Associations, associations::learn(pairs, &recipe)?),
                    given.output,
                )
            }
            Self::Collocations { texts: given, ranking } => {
                let (texts, language) = given.read(known, settings)?;
                let learnt = collocations::learn(&texts, &known.rules(&language), ranking)?;
                (LearntModelFile::new(&language, LearntModel::Collocations, learnt), given.output)
            }
            Self::Translations { parallel, method, associations, output } => {
                let text = text_file::read(&parallel)?;
                let text = ParallelText::read(&text, known).with_context(|| name(&parallel))?;
                let into = &text.languages[1];
                let choice = match associations.as_deref().map(open).transpose()? {
                    None => None,
                    Some(LearntModelFile { language, model: LearntModel::Associations(model), .. })
                        if language == *into =>
                    {
                        Some(model)
                    }
                    Some(_) => bail!("--associations needs a file from `aircheck learn associations` in \"{into}\""),
                };
                (
                    LearntModelFile::new(
                        into,
                        LearntModel::Translations,
                        translation::learn(&text, known, method, choice.as_deref()),
                    ),
                    output,
                )
            }
            Self::Syllables { dictionary, texts: given } => {
                let text = text_file::read(&dictionary)?;
                let (texts, language) = given.read(known, settings)?;
                let entries = pronunciations::entries(&text).with_context(|| name(&dictionary))?;
                (
                    LearntModelFile::new(&language, LearntModel::Syllables, syllables::learn(&entries, &texts)?),
                    given.output,
                )
            }
            Self::Grammar { treebank: path, texts: given, test } => {
                let text = text_file::read(&path)?;
                let (texts, language) = given.read(known, settings)?;
                let trees = treebank::read(&text).with_context(|| name(&path))?;
                let test_text = test.as_deref().map(text_file::read).transpose()?;
                let unseen =
                    test.zip(test_text.as_ref()).map(|(path, text)| treebank::read(text).with_context(|| name(&path)));
                let learnt = grammar::learn(&trees, unseen.transpose()?.as_deref(), &texts)?;
                (LearntModelFile::new(&language, LearntModel::Grammar, learnt), given.output)
            }
        })
    }
}
