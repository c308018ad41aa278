//! Invented material with a known structure, for the learners' tests: news, a treebank, a parallel text, a dictionary.

use fastrand::Rng;

/// Each subject's nouns and verbs.
const SUBJECTS: [[&str; 2]; 4] = [
    [
        "striker goalkeeper penalty trophy stadium referee coach league fans pitch",
        "praised kicked cheered coached saved",
    ],
    [
        "lender mortgage investor budget currency pension market shares debt bonds",
        "raised lowered traded audited froze",
    ],
    ["senator ballot cabinet treaty campaign voter motion council poll mayor", "signed opposed debated vetoed backed"],
    ["surgeon vaccine clinic patient virus nurse therapy ward drug fever", "treated tested cured examined healed"],
];
const FIXED: [&str; 4] = ["transfer window", "interest rates", "prime minister", "waiting lists"];
const ADJECTIVES: &str = "old young local foreign famous tiny angry modern";
pub const FIRST_NAMES: &str = "Anna Boris Clara Dario Edith Farid Greta Hugo Ilse Jonas Kira Lars";
pub const SURNAMES: &str = "Berg Costa Dunn Ebert Falk Grant Holm Ivers Jung Kemp Lund Marsh";
const DAYS: &str = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday";

/// A word, its tag, its head counted from 1, and its relation.
type Token = (String, &'static str, usize, &'static str);

fn pick<'a>(rng: &mut Rng, words: &'a str) -> &'a str {
    rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
}

/// A name or a noun phrase, perhaps after a preposition.
fn phrase(rng: &mut Rng, subject: usize, start: usize, head: usize, relation: &'static str) -> Vec<Token> {
    if relation == "nsubj" && rng.u8(..3) == 0 {
        return vec![
            (pick(rng, FIRST_NAMES).into(), "PROPN", head, relation),
            (pick(rng, SURNAMES).into(), "PROPN", start + 1, "flat"),
        ];
    }
    let mut before = vec![("the", "DET", "det")];
    before.splice(..0, (relation == "obl").then_some(("in", "ADP", "case")));
    before.extend((rng.u8(..3) == 0).then(|| (pick(rng, ADJECTIVES), "ADJ", "amod")));
    let noun = match FIXED[subject].split_once(' ').filter(|_| rng.u8(..6) == 0) {
        Some((first, second)) => {
            before.push((first, "NOUN", "compound"));
            second
        }
        None => pick(rng, SUBJECTS[subject][0]),
    };
    let own = start + before.len() + 1;
    let before = before.into_iter().map(|(word, tag, relation)| (word.into(), tag, own, relation));
    before.chain([(noun.into(), "NOUN", head, relation)]).collect()
}

fn sentence(rng: &mut Rng, subject: usize) -> Vec<Token> {
    let mut tokens = phrase(rng, subject, 0, 0, "nsubj");
    let verb = tokens.len() + 1;
    tokens.iter_mut().filter(|token| token.3 == "nsubj").for_each(|token| token.2 = verb);
    tokens.push((pick(rng, SUBJECTS[subject][1]).into(), "VERB", 0, "root"));
    tokens.extend(phrase(rng, subject, verb, verb, "obj"));
    let start = tokens.len();
    if rng.bool() {
        tokens.extend(phrase(rng, subject, start, verb, "obl"));
    } else {
        tokens.extend([("on".into(), "ADP", start + 2, "case"), (pick(rng, DAYS).into(), "PROPN", verb, "obl")]);
    }
    tokens[0].0[..1].make_ascii_uppercase();
    tokens
}

/// Of about 80 words each. Some sentences start with "Later", so that names are seen within sentences too.
pub fn articles(count: usize) -> Vec<String> {
    let mut rng = Rng::with_seed(1);
    let mut line = |subject: usize| {
        let words: Vec<String> = sentence(&mut rng, subject).into_iter().map(|token| token.0).collect();
        format!("{}{}.", if words[0] != "The" && rng.bool() { "Later " } else { "" }, words.join(" "))
    };
    (0..count).map(|at| Vec::from_iter((0..9).map(|_| line(at % SUBJECTS.len()))).join(" ")).collect()
}

pub fn treebank() -> String {
    let mut rng = Rng::with_seed(2);
    let lines = |at: usize| {
        let mut tokens = sentence(&mut rng, at % SUBJECTS.len());
        let verb = tokens.iter().position(|token| token.2 == 0).unwrap() + 1;
        while rng.u8(..3) == 0 {
            tokens.extend(phrase(&mut rng, at % SUBJECTS.len(), tokens.len(), verb, "obl"));
        }
        tokens.extend(rng.bool().then(|| (".".into(), "PUNCT", verb, "punct")));
        let line = |(at, (word, tag, head, relation)): (usize, Token)| {
            format!("{at}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n")
        };
        String::from_iter((1..).zip(tokens).map(line)) + "\n"
    };
    (0..160).map(lines).collect()
}

pub fn parallel_text() -> String {
    let nouns = [
        ("otter", "Fischotter"),
        ("blacksmith", "Schmied"),
        ("steam engine", "Dampfmaschine"),
        ("lighthouse", "Leuchtturm"),
        ("beekeeper", "Imker"),
        ("meadow", "Wiese"),
        ("barrel", "Fass"),
        ("heron", "Reiher"),
        ("quarry", "Steinbruch"),
        ("ladder", "Leiter"),
        ("chimney", "Schornstein"),
        ("orchard", "Obstgarten"),
    ];
    let verbs =
        [("paints", "malt"), ("seeks", "sucht"), ("smells", "riecht"), ("hides", "versteckt"), ("carries", "trägt")];
    let mut rng = Rng::with_seed(3);
    let pair = |_| {
        let ([a, b, c], verb) = ([(); 3].map(|()| nouns[rng.usize(..nouns.len())]), verbs[rng.usize(..verbs.len())]);
        format!(
            "The {} {} the {} by the {}.\tDer {} {} bei dem {} den {}.\n",
            a.0, verb.0, b.0, c.0, a.1, verb.1, c.1, b.1
        )
    };
    (0..300).map(pair).collect()
}

/// In CMUdict's form. "Ph" is F, "x" is K S, and "c" is S before "e" and "i".
pub fn dictionary() -> String {
    let onsets = [
        ("t", "T"),
        ("st", "S T"),
        ("f", "F"),
        ("f", "F"),
        ("ph", "F"),
        ("r", "R"),
        ("k", "K"),
        ("k", "K"),
        ("s", "S"),
        ("c", "K"),
        ("x", "K S"),
    ];
    let vowels = [("a", "AA"), ("e", "EH"), ("i", "IY"), ("o", "OW")];
    let mut rng = Rng::with_seed(4);
    let entry = |_| {
        let (mut word, mut phones) = (String::new(), String::new());
        for at in 0..3 {
            let (onset, vowel) = (onsets[rng.usize(..onsets.len())], vowels[rng.usize(..vowels.len())]);
            let coda = if rng.u8(..4) == 0 { ("n", " N") } else { ("", "") };
            word += &[onset.0, vowel.0, coda.0].concat();
            let sound = if onset.0 == "c" && "ei".contains(vowel.0) { "S" } else { onset.1 };
            phones += &format!(" {sound} {}{}{}", vowel.1, u8::from(at == 0), coda.1);
        }
        format!("{word}{phones}\n")
    };
    (0..1500).map(entry).collect()
}
