//! Phonetic codes and their weighted edit distance, for any language that is written in Latin letters.

use super::words::fold;

/// Rewrite rules, applied in this order. Capitals stand for sounds that have no letter.
const SPELLINGS: [(&str, &str); 25] = [
    ("tsch", "S"),
    ("sch", "S"),
    ("tch", "S"),
    ("chr", "kr"),
    ("sh", "S"),
    ("ch", "S"),
    ("cz", "S"),
    ("zh", "j"),
    ("dg", "j"),
    ("tion", "Son"),
    ("ph", "f"),
    ("th", "t"),
    ("kh", "k"),
    ("ght", "t"),
    ("gh", "g"),
    ("wh", "w"),
    ("ce", "se"),
    ("ci", "si"),
    ("cy", "si"),
    ("c", "k"),
    ("qu", "kw"),
    ("q", "k"),
    ("x", "ks"),
    ("ee", "i"),
    ("oo", "u"),
];
/// The longest phonetic code of a name that is matched by its sound.
pub const MOST_SOUNDS: usize = 16;
const VOWEL: u8 = b'a';
/// Edit costs in tenths: for a similar sound, for a vowel too many or too few, and for any other edit.
const NEAR: u32 = 4;
const FAINT: u32 = 5;
const WHOLE: u32 = 10;

/// One ASCII letter for each sound. Word boundaries cannot be heard, and are left out.
pub fn phonetic_code(text: &str) -> String {
    let of_word = |word: &str| {
        let plain = fold(word).replace(|letter: char| !letter.is_ascii_lowercase(), "");
        let sounds = SPELLINGS.iter().fold(plain, |word, (spelling, sound)| word.replace(spelling, sound));
        let is_mute = |rest: &&str| rest.len() > 2 && rest.bytes().last().map(class) != Some(VOWEL);
        sounds.strip_suffix('e').filter(is_mute).unwrap_or(&sounds).replace('y', "i")
    };
    let mut sounds: Vec<char> =
        text.split_whitespace().flat_map(|word| Vec::from_iter(of_word(word).chars())).collect();
    sounds.dedup();
    sounds.into_iter().collect()
}

/// Sounds that a recogniser confuses are one class.
fn class(sound: u8) -> u8 {
    match sound {
        b'a' | b'e' | b'i' | b'o' | b'u' | b'h' | b'w' => VOWEL,
        b'b' => b'p',
        b'd' => b't',
        b'g' => b'k',
        b'v' => b'f',
        b'z' | b'S' | b'j' => b's',
        b'm' => b'n',
        other => other,
    }
}

/// The classes of the consonants: what is left of a name however it is misheard.
pub fn skeleton(sounds: &str) -> String {
    let mut classes: Vec<u8> = sounds.bytes().map(class).collect();
    classes.dedup();
    classes.into_iter().filter(|&class| class != VOWEL).map(char::from).collect()
}

fn gap(sound: u8) -> u32 {
    if class(sound) == VOWEL { FAINT } else { WHOLE }
}

/// `row` has the cost of each start of `name` against what was heard so far, which is nothing yet.
fn begin(row: &mut [u32], name: &str) {
    name.bytes().enumerate().for_each(|(at, sound)| row[at + 1] = row[at] + gap(sound));
}

fn advance(row: &mut [u32], name: &str, heard: u8) {
    let mut diagonal = row[0];
    row[0] += gap(heard);
    for (at, own) in name.bytes().enumerate() {
        let swap = match (own == heard, class(own) == class(heard)) {
            (true, _) => 0,
            (_, true) => NEAR,
            _ => WHOLE,
        };
        let least = (diagonal + swap).min(row[at] + gap(own)).min(row[at + 1] + gap(heard));
        diagonal = std::mem::replace(&mut row[at + 1], least);
    }
}

fn similarity_at(cost: u32, sounds: usize) -> f32 {
    1.0 - cost as f32 / (WHOLE as usize * sounds.max(1)) as f32
}

/// 1 for the same sounds, and about 0 for ones that have nothing in common.
pub fn similarity(a: &str, b: &str) -> f32 {
    let mut row = vec![0; b.len() + 1];
    begin(&mut row, b);
    a.bytes().for_each(|sound| advance(&mut row, b, sound));
    similarity_at(row[b.len()], a.len().max(b.len()))
}

/// A name of up to [`MOST_SOUNDS`] against the start of what was heard.
#[derive(Clone, Copy)]
pub struct PrefixComparison<'a> {
    name: &'a str,
    row: [u32; MOST_SOUNDS + 1],
    heard: usize,
}

impl<'a> PrefixComparison<'a> {
    pub fn new(name: &'a str) -> Self {
        let mut row = [0; MOST_SOUNDS + 1];
        begin(&mut row, name);
        Self { name, row, heard: 0 }
    }

    pub fn after(mut self, sound: u8) -> Self {
        advance(&mut self.row, self.name, sound);
        Self { heard: self.heard + 1, ..self }
    }

    /// The [`similarity`] if nothing more is heard.
    pub fn similarity(&self) -> f32 {
        similarity_at(self.row[self.name.len()], self.name.len().max(self.heard))
    }

    /// Whether any ending gives a [`similarity`] of `least`, which is above a half. The best ending is the name's own.
    pub fn can_reach(&self, least: f32) -> bool {
        let length = self.name.len();
        (0..=length).any(|at| similarity_at(self.row[at], length.max(self.heard + length - at)) >= least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misheard_name_keeps_its_skeleton_and_most_of_its_sounds() {
        for (name, heard) in
            [("Tewkesbury", "tooks berry"), ("Schröder", "shroder"), ("Philips", "fill lips"), ("Yukos", "you cos")]
        {
            let [name, heard] = [name, heard].map(phonetic_code);
            assert_eq!(skeleton(&name), skeleton(&heard));
            assert!(similarity(&name, &heard) > 0.75, "{name} {heard}");
        }
        assert!(similarity(&phonetic_code("Merkel"), &phonetic_code("Macron")) < 0.6);
        assert_eq!(phonetic_code("東京 42"), "");
    }

    #[test]
    fn a_comparison_is_given_up_only_when_no_ending_can_save_it() {
        let compare = |name, heard: &str| heard.bytes().fold(PrefixComparison::new(name), PrefixComparison::after);
        let mut rng = fastrand::Rng::with_seed(5);
        let mut sounds =
            || String::from_iter((0..rng.usize(3..=MOST_SOUNDS)).filter_map(|_| rng.choice(['a', 'e', 't', 'd'])));
        let pairs = Vec::from_iter((0..3000).map(|_| (sounds(), sounds())));
        let alike = Vec::from_iter(pairs.iter().filter(|(name, heard)| similarity(name, heard) > 0.5));
        assert!(alike.len() > 100);
        for (name, heard) in alike {
            let least = similarity(name, heard);
            assert_eq!(compare(name, heard).similarity(), least);
            assert!((0..=heard.len()).all(|end| compare(name, &heard[..end]).can_reach(least)), "{name} {heard}");
        }
        assert_eq!(["mar", "makron"].map(|heard| compare("merkel", heard).can_reach(0.75)), [true, false]);
    }
}
