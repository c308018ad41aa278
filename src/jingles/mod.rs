//! Jingle detection: finds where a programme opens and closes, by the audio that its episodes have in common.

mod fingerprint;
mod matching;

use serde::Deserialize;

use crate::types::{Seconds, Span};
pub use fingerprint::Fingerprint;
use fingerprint::{SubFingerprint, time_of};
use matching::{FingerprintMatch, LEAST_STEPS, matches, occurrences};

/// What two others share with an episode is no chance, and no report that was run again.
pub const LEAST_OTHERS: usize = 2;
pub const MOST_OTHERS: usize = 4;
/// A jingle lies within this share of the recording from its end of it.
const EDGE_SHARE: f64 = 0.45;

/// `config/default.toml` explains each setting.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TrimmingOptions {
    pub margin_minutes: f64,
}

/// The span from the start of the opening jingle to the end of the closing one, or `None` if neither is found.
pub fn programme_span(own: &Fingerprint, others: &[Fingerprint], options: TrimmingOptions) -> Option<Span> {
    let reach = fingerprint::steps_in(Seconds(60.0 * options.margin_minutes));
    let forwards: Vec<&[SubFingerprint]> = [own].into_iter().chain(others).map(|print| &print.0[..]).collect();
    let reversed: Vec<Vec<SubFingerprint>> =
        forwards.iter().map(|codes| codes.iter().rev().copied().collect()).collect();
    let backwards: Vec<&[SubFingerprint]> = reversed.iter().map(Vec::as_slice).collect();
    let (start, end) = rayon::join(|| opening(&forwards, reach), || opening(&backwards, reach));
    start.or(end).map(|_| Span {
        start: start.map_or(Seconds(0.0), time_of),
        end: end.map_or(fingerprint::end_of(own), |from_the_end| time_of(own.0.len() - from_the_end)),
    })
}

/// The step at which the first of `episodes` opens. Every doubt leaves it untrimmed.
fn opening(episodes: &[&[SubFingerprint]], reach: usize) -> Option<usize> {
    let edges: Vec<&[SubFingerprint]> =
        episodes.iter().map(|codes| &codes[..reach.min((EDGE_SHARE * codes.len() as f64) as usize)]).collect();
    let (own, others) = edges.split_first()?;
    let (jingle, shared_with) = first_shared(own, others, LEAST_OTHERS.max(others.len().saturating_sub(1)))?;
    // A jingle that also parts the items may have an item before it.
    if occurrences(&own[jingle.own.clone()], episodes[0]) > 2 {
        return None;
    }
    // If the others share something earlier, this recording began late, and its first jingle is within the programme.
    let mut rest = others.to_vec();
    let witness = rest.remove(shared_with);
    let earlier = first_shared(witness, &rest, rest.len());
    earlier.is_none_or(|(first, _)| first.own.end + LEAST_STEPS > jingle.other).then_some(jingle.own.start)
}

/// The first stretch that `quorum` of the others have too, with one of those.
fn first_shared(
    own: &[SubFingerprint],
    others: &[&[SubFingerprint]],
    quorum: usize,
) -> Option<(FingerprintMatch, usize)> {
    let found: Vec<Vec<FingerprintMatch>> = others.iter().map(|other| matches(own, other)).collect();
    let mut votes = vec![0; own.len()];
    for matches in &found {
        let is_matched = |step: usize| matches.iter().any(|one| one.own.contains(&step));
        votes.iter_mut().enumerate().for_each(|(step, votes)| *votes += usize::from(is_matched(step)));
    }
    let start = votes.windows(LEAST_STEPS).position(|run| run.iter().all(|&votes| votes >= quorum))?;
    let end = start + votes[start..].iter().take_while(|&&votes| votes >= quorum).count();
    let covering = found.iter().enumerate().flat_map(|(other, matches)| matches.iter().map(move |one| (one, other)));
    let (best, other) = covering.filter(|(one, _)| one.own.contains(&start)).max_by_key(|(one, _)| one.own.len())?;
    Some((FingerprintMatch { own: start..end, other: best.other + start - best.own.start }, other))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter is the same five seconds in every episode, and a dot ten seconds of its own.
    fn episode(layout: &str, seed: u64) -> Fingerprint {
        let mut own = fastrand::Rng::with_seed(seed);
        let mut codes = Vec::new();
        for part in layout.chars() {
            let (mut random, seconds) =
                if part == '.' { (own.fork(), 10.0) } else { (fastrand::Rng::with_seed(part.into()), 5.0) };
            let damage = |own: &mut fastrand::Rng| own.u32(..) & own.u32(..) & own.u32(..);
            codes.extend((0..fingerprint::steps_in(Seconds(seconds))).map(|_| random.u32(..) ^ damage(&mut own)));
        }
        Fingerprint(codes)
    }

    fn span_of(layouts: &[&str]) -> Option<[f64; 2]> {
        let episodes: Vec<_> = layouts.iter().zip(1000..).map(|(layout, seed)| episode(layout, seed)).collect();
        let span = programme_span(&episodes[0], &episodes[1..], TrimmingOptions { margin_minutes: 10.0 });
        span.map(|span| [span.start, span.end].map(|time| time.0.round()))
    }

    #[test]
    fn the_programme_lies_between_the_first_and_the_last_shared_sound() {
        assert_eq!(span_of(&["..A...J..Z.", ".A..J....Z..", "A....J..Z"]), Some([20.0, 85.0]));
        assert_eq!(span_of(&[".A.....A..", "..A......A.", "A....A"]), Some([10.0, 70.0]));
        assert_eq!(span_of(&[".X.A......Z.", "X..A.......Z", ".A....Z", "A....Z", "A...Z."]).unwrap()[1], 95.0);
    }

    #[test]
    fn nothing_is_trimmed_in_doubt() {
        assert_eq!(span_of(&["..A.....Z.", ".A.....Z.."]), None, "too few episodes");
        assert_eq!(span_of(&["......", ".A.....Z.", ".A.....Z."]), None, "another programme");
        assert_eq!(span_of(&[".J..J..J.", "..J.J...J.", ".J...J.J."]), None, "a sting between items");
        assert_eq!(span_of(&["..J......Z.", "A..J......Z", "A.J......Z"]), Some([0.0, 90.0]), "a late start");
    }
}
