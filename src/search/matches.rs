//! Where in the archive a need is met.

use super::Result;
use super::needs::{Form, Need};
use super::view::{Doc, View};
use super::vocabulary::stem_key;

/// How far the next word of a name may be, so that "Horn of Africa" is found.
const REACH: u32 = 3;
const RUN: usize = 16;
/// A story names its subject within about this many words.
const LEAD_WORDS: f32 = 55.0;
const GENERIC: f32 = 0.25;
const SUBJECT: f32 = 1.25;
/// How much all its parts count beside a name or compound as a whole.
const BY_PARTS: f32 = 0.8;
/// A small archive says little of how rare a word is, so it counts as larger by this many documents.
const UNSEEN_DOCUMENTS: f32 = 20.0;

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub doc: Doc,
    /// The positions of the first and the last word.
    pub first: u32,
    pub last: u32,
    pub weight: f32,
}

/// How well one document meets a need.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub doc: Doc,
    pub frequency: f32,
    /// The weight of the best place, fading with the distance from the start.
    pub earliness: f32,
}

pub struct Matches {
    /// Of the documents that meet it at least in part, in order.
    pub tallies: Vec<Tally>,
    /// In order.
    places: Vec<Place>,
    /// Where the places of each run of [`RUN`] documents start.
    starts: Vec<u32>,
    parts: Vec<Matches>,
    /// How much the need tells: more for a rare one.
    pub weight: f32,
    /// The other words that met it.
    pub expanded: Vec<String>,
}

impl Matches {
    pub fn find(view: &View, need: &Need) -> Result<Self> {
        let (mut places, mut expanded, mut seen) = (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default());
        let mut forms: Vec<&Form> = need.forms.iter().collect();
        forms.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for form in forms.into_iter().filter(|form| seen.insert((&form.language, &form.stems))) {
            let found = places_of_form(view, form)?;
            expanded.extend(form.shown_as.clone().filter(|_| !found.is_empty()));
            places.extend(found);
        }
        places.extend(&need.sound_alikes);
        // The sort is stable, so of two forms in one place the weightier is kept.
        places.sort_by_key(|place| (place.doc, place.first));
        places.dedup_by(|next, kept| next.doc == kept.doc && next.first <= kept.last);
        let parts: Vec<Self> = need.parts.iter().map(|part| Self::find(view, part)).collect::<Result<_>>()?;
        expanded.extend(parts.iter().flat_map(|part| part.expanded.iter().cloned()));

        let mut passed = 0;
        let start = |first: Doc| {
            passed += places[passed..].iter().take_while(|place| place.doc < first).count();
            passed as u32
        };
        let starts = view.numbers().step_by(RUN).map(start).collect();
        let mut matches = Self { tallies: Vec::new(), places, starts, parts, weight: 0.0, expanded };
        matches.tallies = matches.docs().into_iter().map(|doc| matches.tally(doc)).collect();
        let documents: f32 = matches.tallies.iter().map(|tally| tally.frequency.min(1.0)).sum();
        let rarity = ((view.size() as f32 + UNSEEN_DOCUMENTS) / (documents + 1.0)).ln_1p();
        matches.weight = rarity
            * if need.is_generic {
                GENERIC
            } else if need.is_subject {
                SUBJECT
            } else {
                1.0
            };
        Ok(matches)
    }

    /// Whether the archive has the need as a whole.
    pub fn is_found(&self) -> bool {
        !self.places.is_empty()
    }

    fn docs(&self) -> Vec<Doc> {
        let mut docs: Vec<Doc> = self.places.chunk_by(|a, b| a.doc == b.doc).map(|places| places[0].doc).collect();
        docs.extend(self.parts.iter().flat_map(|part| &part.tallies).map(|tally| tally.doc));
        docs.sort();
        docs.dedup();
        docs
    }

    fn tally(&self, doc: Doc) -> Tally {
        let earliness = self.places(doc).map(|place| place.weight * (-(place.first as f32) / LEAD_WORDS).exp());
        Tally { doc, frequency: self.frequency(doc), earliness: earliness.fold(0.0, f32::max) }
    }

    fn whole_in(&self, doc: Doc) -> &[Place] {
        let run = &self.places[self.starts[doc as usize / RUN] as usize..];
        let from = &run[run.iter().take_while(|place| place.doc < doc).count()..];
        &from[..from.iter().take_while(|place| place.doc == doc).count()]
    }

    /// Where the need is met, or else where its parts are, each with its share.
    pub fn places(&self, doc: Doc) -> impl Iterator<Item = Place> {
        let (whole, all) = (self.whole_in(doc), self.parts.iter().map(|part| part.weight).sum::<f32>());
        let of_parts = self.parts.iter().filter(|_| whole.is_empty()).flat_map(move |part| {
            part.whole_in(doc)
                .iter()
                .map(move |place| Place { weight: place.weight * BY_PARTS * part.weight / all, ..*place })
        });
        whole.iter().copied().chain(of_parts)
    }

    /// How often the document meets it, with each form at its weight.
    pub fn frequency(&self, doc: Doc) -> f32 {
        let whole: f32 = self.whole_in(doc).iter().map(|place| place.weight).sum();
        let (mut all, mut often, mut met) = (f32::MIN_POSITIVE, 0.0, 0.0);
        for part in &self.parts {
            let frequency = part.frequency(doc);
            (all, often, met) =
                (all + part.weight, often + part.weight * frequency, met + part.weight * frequency.min(1.0));
        }
        let share = met / all;
        // One part, however often it is said, is not the whole.
        let often = if share < 0.99 { (often / all).min(share) } else { often / all };
        whole.max(BY_PARTS * often * share)
    }

    /// Whether the document has it beyond doubt: as a whole, or in all its parts.
    pub fn is_met(&self, doc: Doc) -> bool {
        self.is_met_whole(doc) || !self.parts.is_empty() && self.parts.iter().all(|part| part.is_met(doc))
    }

    /// A word with the same root is too little.
    pub fn is_met_whole(&self, doc: Doc) -> bool {
        self.whole_in(doc).iter().any(|place| place.weight > 0.65)
    }
}

pub fn places_of_form(view: &View, form: &Form) -> Result<Vec<Place>> {
    let keys: Vec<String> = form.stems.iter().map(|stem| stem_key(&form.language, stem)).collect();
    let mut places = Vec::new();
    view.with_keys(view.fields.terms, &keys, |doc, positions| {
        let place_from = |&first: &u32| {
            let last = (1..positions.len()).try_fold(first, |last, at| {
                let exact = form.offsets.as_ref().map(|offsets| first + offsets[at]);
                let (wanted, found) = (exact.map_or(last + 1..=last + REACH, |exact| exact..=exact), &positions[at]);
                found
                    .get(found.partition_point(|next| next < wanted.start()))
                    .copied()
                    .filter(|next| wanted.contains(next))
            });
            Some(Place { doc, first, last: last?, weight: form.weight })
        };
        places.extend(positions[0].iter().filter_map(place_from));
    })?;
    Ok(places)
}
