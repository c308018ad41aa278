//! The ARPA text format for back-off models.

use std::f32::consts::LN_10;
use std::io::{self, Write};

use super::model::{MARKERS, NEVER, NgramModel, NgramTrie};

const MAX_ORDER: usize = 10;

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct ArpaError {
    line: usize,
    cause: String,
}

/// Reads a model. Prose before `\data\` is skipped, and words are folded to lower case.
pub fn parse(text: &str) -> Result<NgramModel, ArpaError> {
    let lines = || (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let fail = |line, cause: String| ArpaError { line, cause };
    let mut body = lines().skip_while(|(_, line)| !line.eq_ignore_ascii_case("\\data\\"));
    let (mut last, _) =
        body.next().ok_or_else(|| fail(1, "this is not an ARPA file: it has no \\data\\ line".into()))?;

    let mut trie = NgramTrie::new();
    let mut declared = [0; MAX_ORDER + 1];
    let mut found = [0; MAX_ORDER + 1];
    let mut order = 0;
    for (number, line) in body {
        last = number;
        let line = line.to_lowercase();
        let read_order = |text: &str| text.trim().parse().ok().filter(|order| (1..=MAX_ORDER).contains(order));
        if line == "\\end\\" {
            return match (1..=MAX_ORDER).find(|&order| declared[order] != found[order]) {
                Some(n) => {
                    Err(fail(number, format!("{} {n}-grams are announced, but {} are listed", declared[n], found[n])))
                }
                None if trie.words.len() == MARKERS.len() => Err(fail(number, "the model has no words".into())),
                None => Ok(NgramModel::from_trie(trie)),
            };
        } else if let Some(section) = line.strip_prefix('\\') {
            let heading = section.strip_suffix("-grams:").and_then(read_order);
            order = heading
                .ok_or_else(|| fail(number, format!("expected a heading from \\1-grams: to \\{MAX_ORDER}-grams:")))?;
        } else if order == 0 {
            let count = line.strip_prefix("ngram").and_then(|rest| rest.split_once('='));
            let count =
                count.and_then(|(order, count)| Some((read_order(order)?, count.trim().parse::<usize>().ok()?)));
            let (order, count) =
                count.ok_or_else(|| fail(number, "expected a count such as \"ngram 1=500\"".into()))?;
            declared[order] = count;
        } else {
            add_entry(&mut trie, &line, order).map_err(|cause| fail(number, cause))?;
            found[order] += 1;
        }
    }
    Err(fail(last, "the file is cut off: it has no \\end\\ line".into()))
}

fn add_entry(trie: &mut NgramTrie, line: &str, order: usize) -> Result<(), String> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    if !(order + 1..=order + 2).contains(&fields.len()) {
        return Err(format!("expected a log probability, {order} word(s) and perhaps a back-off weight"));
    }
    let logarithm = |text: &str| match text.parse::<f32>() {
        Ok(value) if value < 99.0 => Ok((value * LN_10).max(NEVER)),
        _ => Err(format!("{text:?} is not a logarithm")),
    };
    let log_prob = logarithm(fields[0])?;
    let backoff = fields.get(order + 1).map_or(Ok(0.0), |text| logarithm(text))?;
    let index = fields[1..=order].iter().fold(0, |parent, word| {
        let word = trie.intern(word);
        trie.child_or_insert(parent, word)
    });
    let node = &mut trie.nodes[index as usize];
    // Of n-grams that differ only in case, the likeliest stays.
    if node.log_prob.is_nan() || log_prob > node.log_prob {
        node.log_prob = log_prob;
        node.backoff = backoff;
    }
    Ok(())
}

pub fn write(model: &NgramModel, out: &mut impl Write) -> io::Result<()> {
    let trie = &model.trie;
    let levels: Vec<Vec<usize>> = (1..=trie.order()).map(|order| trie.of_order(order)).collect();
    writeln!(out, "\\data\\")?;
    for (order, level) in (1..).zip(&levels) {
        writeln!(out, "ngram {order}={}", level.len())?;
    }
    for (order, level) in (1..).zip(&levels) {
        writeln!(out, "\n\\{order}-grams:")?;
        for &index in level {
            let node = &trie.nodes[index];
            let path =
                std::iter::successors(Some(node), |node| (node.parent != 0).then(|| &trie.nodes[node.parent as usize]));
            let mut words: Vec<&str> = path.map(|node| trie.words[node.word as usize].as_str()).collect();
            words.reverse();
            write!(out, "{:.5}\t{}", node.log_prob / LN_10, words.join(" "))?;
            if node.backoff != 0.0 {
                write!(out, "\t{:.5}", node.backoff / LN_10)?;
            }
            writeln!(out)?;
        }
    }
    writeln!(out, "\n\\end\\")
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL: &str = "Prose that mentions \\data\\ and\nngram 1=nr\n\n\\data\\\nngram 1=4\nngram 2=1\nngram 3=1\n\n\
        \\1-grams:\n-99 <s> -0.5\n-1 </s>\n-0.3 YES -0.25\n-0.6 NO\n\n\\2-grams:\n-0.1 <s> YES\n\n\
        \\3-grams:\n-0.2 YES NO YES\n\n\\end\\\n";

    fn log10_probs(model: &NgramModel, sentence: &str) -> Vec<f32> {
        let step = |history: &mut _, word| {
            let (log_prob, next) = model.step(*history, model.id(word));
            *history = next;
            Some((log_prob / LN_10 * 1000.0).round() / 1000.0)
        };
        sentence.split(' ').scan(model.start(), step).collect()
    }

    #[test]
    fn upper_case_prose_and_a_pruned_context_are_read() {
        let model = parse(SMALL).unwrap();
        assert_eq!(log10_probs(&model, "yes no yes"), [-0.1, -0.85, -0.2]);
        assert_eq!(log10_probs(&model, "no maybe"), [-1.1, -99.0]);
    }

    #[test]
    fn a_written_model_reads_back() {
        let model = NgramModel::of_sentences(&["the bank cut rates", "the bank rose", "rates rose again"], 3);
        let mut file = Vec::new();
        write(&model, &mut file).unwrap();
        let copy = parse(std::str::from_utf8(&file).unwrap()).unwrap();
        let sentence = "the bank rose again oddly the rates";
        assert_eq!(log10_probs(&copy, sentence), log10_probs(&model, sentence));
    }

    #[test]
    fn faults_name_their_line() {
        for (from, to, message) in [
            ("-0.6 NO", "often NO", "line 13: \"often\" is not a logarithm"),
            ("-0.6 NO", "nan NO", "line 13: \"nan\" is not a logarithm"),
            ("-0.1 <s> YES", "-0.1 YES", "line 16: expected a log probability, 2 word(s)"),
            ("ngram 2=1", "ngram 2=7", "line 21: 7 2-grams are announced, but 1 are listed"),
            ("\\end\\", "", "line 19: the file is cut off"),
            ("\n\\data\\", "", "line 1: this is not an ARPA file"),
        ] {
            let error = parse(&SMALL.replace(from, to)).err().unwrap().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
