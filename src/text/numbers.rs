//! Number verbalisation: English numerals as a newsreader says them.

const UNITS: [&str; 20] = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
];
const TENS: [&str; 8] = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const SCALES: [(u64, &str); 5] = [
    (1_000_000_000_000, "trillion"),
    (1_000_000_000, "billion"),
    (1_000_000, "million"),
    (1_000, "thousand"),
    (100, "hundred"),
];

/// Says a token such as `76%`, `£1.13bn`, `1980s` or `3rd`. `None` if it is anything else.
pub fn say(token: &str) -> Option<String> {
    let (prefix, rest) = token.split_at(token.find(|c: char| c.is_ascii_digit())?);
    let (number, suffix) =
        rest.split_at(rest.find(|c: char| !matches!(c, '0'..='9' | ',' | '.')).unwrap_or(rest.len()));
    let currency = match prefix {
        "" => "",
        "$" => " dollars",
        "£" => " pounds",
        "€" => " euros",
        _ => return None,
    };
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let value: u64 = whole.replace(',', "").parse().ok()?;
    let is_year =
        number.len() == 4 && prefix.is_empty() && ["", "s"].contains(&suffix) && (1100..2100).contains(&value);
    let mut said = if is_year { year(value) } else { cardinal(value) };
    if !fraction.is_empty() {
        said += " point";
        for digit in fraction.chars() {
            said = format!("{said} {}", UNITS[digit.to_digit(10)? as usize]);
        }
    }
    let said = match suffix {
        "" => said,
        "%" => said + " percent",
        "k" => said + " thousand",
        "m" => said + " million",
        "bn" => said + " billion",
        "st" | "nd" | "rd" | "th" => ordinal(&said),
        "s" => said.strip_suffix('y').map_or_else(|| format!("{said}s"), |stem| format!("{stem}ies")),
        _ => return None,
    };
    Some(said + currency)
}

fn cardinal(value: u64) -> String {
    if let Some(&(scale, name)) = SCALES.iter().find(|(scale, _)| value >= *scale) {
        let head = format!("{} {name}", cardinal(value / scale));
        return match value % scale {
            0 => head,
            rest @ ..100 => format!("{head} and {}", cardinal(rest)),
            rest => format!("{head} {}", cardinal(rest)),
        };
    }
    match value as usize {
        small @ ..20 => UNITS[small].to_owned(),
        round if round.is_multiple_of(10) => TENS[round / 10 - 2].to_owned(),
        other => format!("{} {}", TENS[other / 10 - 2], UNITS[other % 10]),
    }
}

fn year(value: u64) -> String {
    match (value / 100, value % 100) {
        (20, ..10) => cardinal(value),
        (century, 0) => format!("{} hundred", cardinal(century)),
        (century, rest @ ..10) => format!("{} oh {}", cardinal(century), cardinal(rest)),
        (century, rest) => format!("{} {}", cardinal(century), cardinal(rest)),
    }
}

fn ordinal(cardinal: &str) -> String {
    const ENDINGS: [(&str, &str); 8] = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("five", "fifth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("twelve", "twelfth"),
        ("y", "ieth"),
    ];
    let irregular = ENDINGS.iter().find_map(|(old, new)| Some(format!("{}{new}", cardinal.strip_suffix(old)?)));
    irregular.unwrap_or_else(|| format!("{cardinal}th"))
}

#[cfg(test)]
mod tests {
    use super::say;

    #[test]
    fn numerals_are_said() {
        for (written, said) in [
            ("0", "zero"),
            ("76%", "seventy six percent"),
            ("464,105", "four hundred and sixty four thousand one hundred and five"),
            ("$1.13bn", "one point one three billion dollars"),
            ("£1500", "one thousand five hundred pounds"),
            ("1905", "nineteen oh five"),
            ("2004", "two thousand and four"),
            ("2023", "twenty twenty three"),
            ("1980s", "nineteen eighties"),
            ("21st", "twenty first"),
            ("40th", "fortieth"),
        ] {
            assert_eq!(say(written).as_deref(), Some(said));
        }
    }

    #[test]
    fn codes_are_left_alone() {
        for written in ["mp3", "3g", "1.2.3", "99999999999999999999999", "word"] {
            assert_eq!(say(written), None, "{written}");
        }
    }
}
