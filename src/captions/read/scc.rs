//! Scenarist's SCC: the byte pairs of CEA-608, one for each frame. Only the first channel is read.

use super::clock::TimeBase;
use super::parsed::{Parsed, ParsedCue};
use crate::types::{Seconds, Span};

const FRAMES_A_SECOND: f64 = 30.0;
const NTSC_STRETCH: f64 = 1.001;
/// A caption that nothing erases lasts this long.
const OPEN_END: Seconds = Seconds(5.0);
/// Where CEA-608's basic characters differ from ASCII.
const NOT_ASCII: [(u8, char); 10] = [
    (0x2a, 'á'),
    (0x5c, 'é'),
    (0x5e, 'í'),
    (0x5f, 'ó'),
    (0x60, 'ú'),
    (0x7b, 'ç'),
    (0x7c, '÷'),
    (0x7d, 'Ñ'),
    (0x7e, 'ñ'),
    (0x7f, ' '),
];
const SPECIAL: &str = "®°½¿™¢£♪à èâêîôû";
const EXTENDED: [&str; 2] = ["ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»", "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤¦ÅåØø┌┐└┘"];

pub fn is_scc(text: &str) -> bool {
    text.trim_start().get(..13).is_some_and(|start| start.eq_ignore_ascii_case("Scenarist_SCC"))
}

#[derive(Clone, Copy, Default, PartialEq)]
enum CaptionMode {
    /// Text is loaded off the screen, and shown all at once.
    #[default]
    PopOn,
    /// Text shows as it comes, as in roll-up and paint-on captions.
    Direct,
    /// A text service, which is no caption.
    Text,
}

#[derive(Default)]
struct Cea608Decoder {
    cues: Vec<ParsedCue>,
    mode: CaptionMode,
    is_other_channel: bool,
    loading: String,
    /// The newest text on the screen, with the time at which it came.
    shown: Option<(Seconds, String)>,
    /// A command is sent twice, and counts once.
    last_command: Option<[u8; 2]>,
}

pub fn parse(text: &str) -> Parsed {
    let mut parsed = Parsed::default();
    let mut decoder = Cea608Decoder::default();
    let clock = TimeBase { frames_per_second: FRAMES_A_SECOND, ..TimeBase::default() };
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !is_scc(line)) {
        let mut fields = line.split_whitespace();
        let timecode = fields.next().unwrap_or_default();
        // A semicolon or a dot marks a timecode that drops frames, and so keeps up with the clock.
        parsed.stretch = (!timecode.contains([';', '.', ','])).then_some(NTSC_STRETCH);
        let pair = |word: &str| {
            u16::from_str_radix(word, 16).map_err(|_| "expected groups of four hexadecimal digits".to_owned())
        };
        let pairs = fields.map(pair).collect::<Result<Vec<u16>, _>>();
        match clock.read(&timecode.replace(['.', ','], ";")).and_then(|start| Ok((start, pairs?))) {
            Ok((start, pairs)) => {
                for (frame, pair) in pairs.into_iter().enumerate() {
                    decoder.take((pair & 0x7f7f).to_be_bytes(), start + Seconds(frame as f64 / FRAMES_A_SECOND));
                }
            }
            Err(cause) => parsed.faults.push((number, cause)),
        }
    }
    decoder.end_cue(None);
    Parsed { cues: decoder.cues, ..parsed }
}

impl Cea608Decoder {
    fn take(&mut self, pair: [u8; 2], now: Seconds) {
        if !(0x10..0x20).contains(&pair[0]) {
            self.last_command = None;
            let letter =
                |byte: u8| NOT_ASCII.iter().find(|(code, _)| *code == byte).map_or(char::from(byte), |(_, own)| *own);
            return pair
                .into_iter()
                .filter(|&byte| byte >= 0x20 && !(1..0x10).contains(&pair[0]))
                .for_each(|byte| self.write(letter(byte), now));
        }
        if self.last_command.take() == Some(pair) {
            return;
        }
        self.last_command = Some(pair);
        self.is_other_channel = pair[0] & 0x08 != 0;
        let nth = |letters: &str, first: u8| letters.chars().nth(usize::from(pair[1] - first)).unwrap_or(' ');
        match pair {
            _ if self.is_other_channel => {}
            [_, 0x40..=0x7f] => self.write('\n', now),
            [0x11, 0x30..=0x3f] => self.write(nth(SPECIAL, 0x30), now),
            [0x11, _] => self.write(' ', now),
            // An extended character replaces the plain one that was sent for older sets.
            [set @ (0x12 | 0x13), 0x20..=0x3f] => {
                self.backspace();
                self.write(nth(EXTENDED[usize::from(set - 0x12)], 0x20), now);
            }
            [0x14 | 0x15, 0x20] => self.mode = CaptionMode::PopOn,
            [0x14 | 0x15, 0x21] => self.backspace(),
            [0x14 | 0x15, 0x25..=0x27 | 0x29] => self.mode = CaptionMode::Direct,
            [0x14 | 0x15, 0x2a | 0x2b] => self.mode = CaptionMode::Text,
            [0x14 | 0x15, 0x2c | 0x2d] => self.end_cue(Some(now)),
            [0x14 | 0x15, 0x2e] => self.loading.clear(),
            [0x14 | 0x15, 0x2f] => {
                self.end_cue(Some(now));
                self.shown = Some((now, std::mem::take(&mut self.loading)));
            }
            _ => {}
        }
    }

    fn write(&mut self, letter: char, now: Seconds) {
        match self.mode {
            _ if self.is_other_channel => {}
            CaptionMode::PopOn => self.loading.push(letter),
            CaptionMode::Direct => self.shown.get_or_insert((now, String::new())).1.push(letter),
            CaptionMode::Text => {}
        }
    }

    fn backspace(&mut self) {
        match (self.mode, &mut self.shown) {
            (CaptionMode::PopOn, _) => drop(self.loading.pop()),
            (CaptionMode::Direct, Some((_, text))) => drop(text.pop()),
            _ => {}
        }
    }

    fn end_cue(&mut self, now: Option<Seconds>) {
        if let Some((start, text)) = self.shown.take() {
            self.cues.push(ParsedCue::of_text(
                Span { start, end: now.unwrap_or(start + OPEN_END).max(start) },
                &text,
                None,
            ));
        }
    }
}
