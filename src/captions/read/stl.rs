//! EBU STL (Tech 3264): a header of 1,024 bytes, then blocks of 128 with a subtitle's times and text.

use encoding_rs::{Encoding, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8};
use unicode_normalization::UnicodeNormalization;

use super::markup::{Lines, colour};
use super::parsed::{Parsed, ParsedCue};
use crate::types::{Language, Seconds, Span};

const HEADER_BYTES: usize = 1024;
const BLOCK_BYTES: usize = 128;
const USER_DATA: u8 = 0xfe;
const NEW_LINE: u8 = 0x8a;
const COLOURS: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
/// The languages by their codes from 0 on, as far as they are in common use.
const LANGUAGES: &str = "- sq br ca hr cy cs da de en es eo et eu fo fr fy ga gd gl is it se la lv lb lt hu mt nl no oc \
    pl pt ro rm sr sk sl fi sv tr nl";
/// The languages from the last code, 0x7f, downwards.
const LANGUAGES_FROM_LAST: &str = "am ar hy as az bm be bn bg my zh cv fa ff ka el gu gn ha he hi id ja kn kk km ko lo mk \
    mg ms ro mr nd ne or pap fa pa ps qu ru rue sh sn si so srn sw tg ta tt te th uk ur uz vi zu";
/// ISO 6937 from 0xa0 on. Its accents come before their letter.
const UPPER_HALF: &str = " ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ \u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{308}\
    \u{30a}\u{327}\u{332}\u{30b}\u{328}\u{30c}—¹®©™♪¬¦    ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u{ad}";
/// Code page 850, the header's usual one, from 0x80 on.
const HEADER_LETTERS: &str =
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø Ø ƒáíóúñÑªº             ÁÂÀ              ãÃ        ðÐÊËÈıÍÎÏ     Ì ÓßÔÒõÕµþÞÚÛÙýÝ";

pub fn is_stl(bytes: &[u8]) -> bool {
    matches!(bytes.get(3..11), Some([b'S', b'T', b'L', b'1'..=b'9', b'0'..=b'9', b'.', b'0', b'1']))
}

pub fn blocks_in(bytes: &[u8]) -> usize {
    bytes.len().saturating_sub(HEADER_BYTES) / BLOCK_BYTES
}

fn language_of(code: usize) -> Option<Language> {
    let tag =
        LANGUAGES.split(' ').nth(code).or_else(|| LANGUAGES_FROM_LAST.split(' ').nth(0x7f_usize.checked_sub(code)?));
    tag?.parse().ok()
}

/// A fault's place is the number of its block.
pub fn parse(bytes: &[u8]) -> Parsed {
    let Some((header, body)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Parsed { faults: vec![(0, "the header is cut off".into())], ..Parsed::default() };
    };
    let number = |digits: &[u8]| str::from_utf8(digits).ok()?.trim().parse::<u8>().ok();
    let frame_rate = number(&header[6..8]).unwrap_or(25);
    let encoding = [None, Some(ISO_8859_5), Some(ISO_8859_6), Some(ISO_8859_7), Some(ISO_8859_8)]
        .get(usize::from(number(&header[12..14]).unwrap_or(0)))
        .copied()
        .flatten();
    let language = str::from_utf8(&header[14..16]).ok().and_then(|code| usize::from_str_radix(code, 16).ok());
    let origin: Option<Vec<u8>> = header[256..264].chunks(2).map(number).collect();
    let mut parsed = Parsed {
        title: Some(header_text(&header[16..48])).filter(|title| !title.is_empty()),
        language: language.and_then(language_of),
        origin: origin.and_then(|code| time(&code, frame_rate)).filter(|origin| origin.0 > 0.0),
        ..Parsed::default()
    };

    let (blocks, rest) = body.as_chunks::<BLOCK_BYTES>();
    let is_subtitle = |(_, block): &(usize, &[u8; BLOCK_BYTES])| block[3] != USER_DATA && block[15] != 1;
    let numbered: Vec<_> = (1..).zip(blocks).filter(is_subtitle).collect();
    // A long subtitle goes on in further blocks of the same number, of which the last has the extension 0xff.
    for parts in numbered.chunk_by(|(_, a), (_, b)| a[3] != 0xff && a[1..3] == b[1..3]) {
        let (place, first) = parts[0];
        match time(&first[5..9], frame_rate).zip(time(&first[9..13], frame_rate)) {
            Some((start, end)) if start <= end => {
                let text: Vec<u8> = parts.iter().flat_map(|(_, block)| &block[16..]).copied().collect();
                parsed.cues.push(ParsedCue { span: Span { start, end }, lines: lines(&text, encoding).all });
            }
            Some(_) => parsed.faults.push((place, "the subtitle ends before it starts".into())),
            None => parsed.faults.push((place, "a timecode is out of range".into())),
        }
    }
    // Transfers in text mode leave a line end.
    if rest.len() > 2 {
        parsed.faults.push((blocks.len() + 1, "the block is cut off".into()));
    }
    parsed
}

fn time(code: &[u8], frame_rate: u8) -> Option<Seconds> {
    let &[hours @ ..100, minutes @ ..60, seconds @ ..60, frames] = code else { return None };
    let whole = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + f64::from(seconds);
    (frames <= frame_rate).then(|| Seconds(whole + f64::from(frames) / f64::from(frame_rate)))
}

fn header_text(bytes: &[u8]) -> String {
    let letter = |&byte: &u8| match byte {
        ..0x20 => ' ',
        0x20..0x80 => byte.into(),
        _ => HEADER_LETTERS.chars().nth(usize::from(byte - 0x80)).unwrap_or(' '),
    };
    bytes.iter().map(letter).collect::<String>().trim().to_owned()
}

fn lines(text: &[u8], encoding: Option<&'static Encoding>) -> Lines {
    let mut lines = Lines::default();
    for row in text.split(|&byte| byte == NEW_LINE) {
        // Each row starts in white.
        let mut speaker = None;
        for run in row.split_inclusive(|&byte| usize::from(byte) < COLOURS.len()) {
            // Teletext shows a control code as a space. Those for italics, and the padding, take no room.
            let shown = run.iter().filter(|byte| !(0x80..0xa0).contains(*byte)).map(|&byte| byte.max(b' '));
            let shown: Vec<u8> = shown.collect();
            let words =
                encoding.map_or_else(|| latin(&shown), |table| table.decode_without_bom_handling(&shown).0.into());
            lines.push(&words, speaker.clone());
            speaker = run.last().and_then(|&code| COLOURS.get(usize::from(code))).and_then(|name| colour(name));
        }
        lines.end_line();
    }
    lines
}

fn latin(bytes: &[u8]) -> String {
    let mut text = String::new();
    let mut accent = None;
    for &byte in bytes {
        let letter = byte.checked_sub(0xa0).and_then(|at| UPPER_HALF.chars().nth(at.into())).unwrap_or(byte.into());
        if (0xc1..=0xcf).contains(&byte) {
            accent = Some(letter);
        } else {
            text.extend([letter].into_iter().chain(accent.take()));
        }
    }
    text.nfc().collect()
}

#[cfg(test)]
mod tests {
    use crate::captions::Captions;
    use crate::types::Word;

    /// Each block is its extension, its comment flag, its start in seconds after 10:00:00, and its text.
    fn file(table: &str, blocks: &[(u8, u8, u8, &[u8])]) -> Vec<u8> {
        let mut file = [b"850STL25.011", table.as_bytes(), b"08Gr\x81\xe1e"].concat();
        file.resize(256, b' ');
        file.extend(b"10000000");
        file.resize(1024, b' ');
        for &(extension, comment, start, text) in blocks {
            file.extend([0, start, 0, extension, 0, 10, 0, start, 5, 10, 0, start + 2, 0, 20, 2, comment]);
            file.extend(text.iter().chain([0x8f].iter().cycle()).take(112));
        }
        file
    }

    #[test]
    fn accents_colours_extensions_and_the_programme_start_are_read() {
        let blocks: [(_, _, _, &[u8]); _] = [
            (0, 0, 1, b"\x0d\x0b\x0bGr\xc8u\xfbe aus K\xc8"),
            (0xff, 0, 1, b"oln.\x0a\x0a\x8a\x8a\x03\x0b\x0b\x80\xe8\xc2od\xc2z\x81, \xa35."),
            (0xfe, 0, 4, b"user data"),
            (0xff, 1, 5, b"a comment"),
            (0xff, 0, 58, b"ends at second 60"),
        ];
        let captions = Captions::read(&file("00", &blocks), None).unwrap();
        assert_eq!(Word::join(&captions.words), "Grüße aus Köln. Łódź, £5.");
        assert_eq!((captions.title.unwrap().as_str(), captions.language.unwrap().as_str()), ("Grüße", "de"));
        assert!((captions.words[0].span.start.0 - 1.2).abs() < 1e-6);
        assert_eq!(Vec::from_iter(captions.segments.iter().filter_map(|one| one.speaker.as_deref())), ["S1", "S2"]);
        assert!(captions.warnings[0].contains("block 5: a timecode is out of range"), "{:?}", captions.warnings);
    }

    #[test]
    fn another_alphabet_is_read_and_a_file_that_is_cut_off_says_where() {
        let whole = file("01", &[(0xff, 0, 1, b"\xbc\xd8\xe0")]);
        assert_eq!(Word::join(&Captions::read(&whole, None).unwrap().words), "Мир");
        for (length, cause) in [(500, "the header is cut off"), (1100, "block 1: the block is cut off")] {
            assert!(Captions::read(&whole[..length], None).unwrap_err().to_string().contains(cause));
        }
    }

    #[test]
    fn language_codes_count_from_both_ends() {
        let tags = [0x09, 0x7e, 0x70, 0x56, 0x45, 0x44, 0xff]
            .map(|code| super::language_of(code).map_or("-".into(), |tag| tag.to_string()));
        assert_eq!(tags, ["en", "ar", "el", "ru", "zu", "-", "-"]);
    }
}
