//! How a spelling roughly sounds, in any language that is written in Latin letters.

use super::words::fold;

/// In this order. Capitals stand for sounds that have no letter.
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
const VOWEL: u8 = b'a';
/// In tenths of an edit: for a sound in place of its like, and for a vowel too many or too few.
const NEAR: usize = 4;
const FAINT: usize = 5;
const WHOLE: usize = 10;

/// One ASCII letter for each sound. Word boundaries cannot be heard, and are left out.
pub fn sounds_of(text: &str) -> String {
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

/// 1 for the same sounds, and about 0 for ones that have nothing in common.
pub fn likeness(a: &str, b: &str) -> f32 {
    let gap = |sound: u8| if class(sound) == VOWEL { FAINT } else { WHOLE };
    let mut row = vec![0];
    b.bytes().for_each(|sound| row.push(row[row.len() - 1] + gap(sound)));
    for own in a.bytes() {
        let mut diagonal = row[0];
        row[0] += gap(own);
        for (at, other) in b.bytes().enumerate() {
            let swap = match (own == other, class(own) == class(other)) {
                (true, _) => 0,
                (_, true) => NEAR,
                _ => WHOLE,
            };
            let least = (diagonal + swap).min(row[at] + gap(other)).min(row[at + 1] + gap(own));
            diagonal = std::mem::replace(&mut row[at + 1], least);
        }
    }
    1.0 - row[b.len()] as f32 / (WHOLE * a.len().max(b.len()).max(1)) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misheard_name_keeps_its_skeleton_and_most_of_its_sounds() {
        for (name, heard) in
            [("Tewkesbury", "tooks berry"), ("Schröder", "shroder"), ("Philips", "fill lips"), ("Yukos", "you cos")]
        {
            let [name, heard] = [name, heard].map(sounds_of);
            assert_eq!(skeleton(&name), skeleton(&heard));
            assert!(likeness(&name, &heard) > 0.75, "{name} {heard}");
        }
        assert!(likeness(&sounds_of("Merkel"), &sounds_of("Macron")) < 0.6);
        assert_eq!(sounds_of("東京 42"), "");
    }
}
