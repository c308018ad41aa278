//! TTML, with its older name DFXP and its profile EBU-TT. Names are matched without their prefixes.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::clock::{self, TimeBase};
use super::markup::{Lines, colour, resolve_entities};
use super::parsed::{Parsed, ParsedCue, SpeakerMark};
use crate::types::{Seconds, Span, one_line};

/// A cue with no end lasts until the next one, or this long.
const OPEN_END: Seconds = Seconds(10.0);
const MAX_DEPTH: usize = 100;

pub fn is_ttml(text: &str) -> bool {
    text.trim_start().starts_with('<') && ["<tt", ":tt "].iter().any(|root| text.contains(root))
}

/// What an element passes on to those within it.
#[derive(Clone, Default)]
struct Scope {
    name: String,
    line: usize,
    begin: Option<Seconds>,
    end: Option<Seconds>,
    agent: Option<SpeakerMark>,
    colour: Option<SpeakerMark>,
    in_paragraph: bool,
    /// In a sequential container, the time at which the next child starts.
    next_begin: Option<Seconds>,
    id: Option<String>,
    /// Whether the element is within metadata, or within an element whose times are bad.
    is_hidden: bool,
}

#[derive(Default)]
struct TtmlDocument {
    parsed: Parsed,
    clock: TimeBase,
    /// Timecodes are labels, not offsets from the parent's start.
    is_smpte: bool,
    style_colours: HashMap<String, Option<SpeakerMark>>,
    agent_names: HashMap<String, String>,
    open: Vec<Scope>,
    cue: Option<(Span, Lines)>,
}

pub fn parse(text: &str) -> Parsed {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.allow_dangling_amp, config.expand_empty_elements) = (true, true);
    // A tag that is not closed should cost one cue at most.
    (config.check_end_names, config.allow_unmatched_ends) = (false, true);
    let mut document = TtmlDocument::default();
    let mut line = 1;
    let mut counted = 0;
    let cause = loop {
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        match reader.read_event() {
            Ok(Event::Start(element)) => {
                if let Err(cause) = document.enter(&element, line) {
                    break Some(cause);
                }
            }
            Ok(Event::End(element)) => document.leave(&element.local_name().as_ref().to_lowercase()),
            Ok(Event::Text(run)) => document.add_text(&run),
            Ok(Event::CData(run)) => document.add_text(&run),
            Ok(Event::GeneralRef(name)) => document.add_text(&resolve_entities(&format!("&{};", &*name))),
            Ok(Event::Eof) => break document.open.last().map(|open| format!("the file ends within <{}>", open.name)),
            Ok(_) => {}
            Err(error) => break Some(format!("the XML breaks off: {error}")),
        }
    };
    document.end_cue();
    document.parsed.faults.extend(cause.map(|cause| (line, cause)));
    document.parsed
}

impl TtmlDocument {
    /// An error ends the reading.
    fn enter(&mut self, element: &BytesStart<'_>, line: usize) -> Result<(), String> {
        let name = element.local_name().as_ref().to_lowercase();
        let attributes: HashMap<String, String> = element
            .html_attributes()
            .with_checks(false)
            .flatten()
            .map(|given| (given.key.local_name().as_ref().to_lowercase(), resolve_entities(&given.value)))
            .collect();
        let get = |name: &str| attributes.get(name).map(String::as_str);
        match name.as_str() {
            "tt" => self.read_parameters(&get),
            _ if self.open.is_empty() => return Err(format!("this is XML, but its root is <{name}>, not TTML's <tt>")),
            _ if self.open.len() >= MAX_DEPTH => return Err(format!("elements are nested more than {MAX_DEPTH} deep")),
            "p" => self.leave("p"),
            // Only a person's first name element counts.
            "name" if self.open.last().and_then(|agent| self.agent_names.get(agent.id.as_ref()?)).is_some() => {
                self.open.last_mut().into_iter().for_each(|agent| agent.id = None)
            }
            "br" => self.cue.iter_mut().for_each(|(_, lines)| lines.end_line()),
            _ => {}
        }
        let styles = get("style").unwrap_or_default().split_whitespace().rev();
        let styled = styles.filter_map(|style| self.style_colours.get(style).cloned()).next();
        let own_colour = get("color").map(colour).or(styled);
        if let ("style", Some(id), Some(colour)) = (name.as_str(), get("id"), &own_colour) {
            self.style_colours.insert(id.into(), colour.clone());
        }

        let parent = self.open.last().cloned().unwrap_or_default();
        let mut scope = Scope {
            line,
            agent: get("agent").and_then(|ids| self.agent(ids)).or(parent.agent),
            id: get("id").map(String::from),
            colour: own_colour.unwrap_or(parent.colour),
            in_paragraph: parent.in_paragraph || name == "p",
            is_hidden: parent.is_hidden
                || ["metadata", "desc", "title", "copyright"].contains(&name.as_str())
                || get("ruby").is_some_and(|part| part.starts_with("text") || part == "delimiter"),
            name,
            ..parent
        };
        if let Err(cause) = self.read_times(&get, &mut scope) {
            self.parsed.faults.extend((!scope.is_hidden).then_some((line, cause)));
            scope.is_hidden = true;
        }
        scope.next_begin = (get("timecontainer") == Some("seq")).then(|| scope.begin.unwrap_or_default());
        self.open.push(scope);
        Ok(())
    }

    fn agent(&self, ids: &str) -> Option<SpeakerMark> {
        let id = ids.split_whitespace().next()?.trim_start_matches('#');
        let name = self.agent_names.get(id).and_then(|name| one_line(name));
        Some(SpeakerMark::Named(name.unwrap_or_else(|| id.into())))
    }

    fn read_parameters<'a>(&mut self, get: &impl Fn(&str) -> Option<&'a str>) {
        let positive = |text: &str| text.trim().parse::<f64>().ok().filter(|value| value.is_normal() && *value > 0.0);
        let ratio = get("frameratemultiplier").and_then(|ratio| ratio.split_once([' ', ':']));
        let multiplier = ratio.and_then(|(above, below)| Some(positive(above)? / positive(below)?));
        self.is_smpte = get("timebase").is_some_and(|base| base != "media");
        let frames =
            get("framerate").and_then(positive).map(|rate| rate * multiplier.filter(|_| !self.is_smpte).unwrap_or(1.0));
        let drops_frames = get("dropmode").is_some_and(|mode| mode.to_lowercase().starts_with("drop"));
        let is_slow = |multiplier: &f64| self.is_smpte && !drops_frames && (0.5..2.0).contains(multiplier);
        self.parsed.stretch = multiplier.filter(is_slow).map(f64::recip);
        // The defaults are TTML's.
        self.clock = TimeBase {
            frames_per_second: frames.unwrap_or(30.0),
            ticks_per_second: get("tickrate").and_then(positive).or(frames).unwrap_or(1.0),
        };
        self.parsed.language = get("lang").and_then(|tag| tag.parse().ok());
    }

    fn read_times<'a>(&self, get: &impl Fn(&str) -> Option<&'a str>, scope: &mut Scope) -> Result<(), String> {
        let time = |name| get(name).map(|text| self.clock.read(text)).transpose();
        let begin = time("begin")?;
        let end = time("end")?;
        let length = time("dur")?;
        // In a sequence, times count from the end of the element before.
        let in_sequence = scope.next_begin.filter(|_| !self.is_smpte);
        scope.begin = in_sequence.or(scope.begin);
        // Many writers give a word's span the time in the programme, where TTML wants that in the paragraph.
        let is_absolute = self.is_smpte
            || in_sequence.is_none()
                && scope.name == "span"
                && begin >= scope.begin
                && (scope.end.is_none() || begin <= scope.end);
        let base = scope.begin.filter(|_| !is_absolute).unwrap_or_default();
        scope.begin = begin.map(|begin| base + begin).or(scope.begin);
        let end = end.map(|end| base + end).or(length.map(|length| scope.begin.unwrap_or_default() + length));
        if let Some(end) = end {
            let span = clock::span(scope.begin.unwrap_or_default(), end)?;
            scope.end = Some(span.end);
            scope.begin = scope.begin.or(scope.in_paragraph.then_some(span.start));
        }
        Ok(())
    }

    fn leave(&mut self, name: &str) {
        if let Some(at) = self.open.iter().rposition(|scope| scope.name == name) {
            let end = self.open[at].next_begin.or(self.open[at].end).filter(|_| name != "metadata");
            self.open.truncate(at);
            if let Some(next) = self.open.last_mut().and_then(|parent| parent.next_begin.as_mut()) {
                *next = end.unwrap_or(*next).max(*next);
            }
        }
        if name == "p" {
            self.end_cue();
        }
    }

    fn add_text(&mut self, text: &str) {
        if let [.., Scope { id: Some(id), name: outer, .. }, inner] = &self.open[..]
            && (outer.as_str(), inner.name.as_str()) == ("agent", "name")
        {
            return self.agent_names.entry(id.clone()).or_default().push_str(text);
        }
        let Some(scope) = self.open.last_mut() else { return };
        let is_blank = text.trim().is_empty();
        match scope.name.as_str() {
            "title" | "documentoriginalprogrammetitle" if !scope.in_paragraph => {
                return self.parsed.title.get_or_insert_default().push_str(text);
            }
            "documentstartofprogramme" => return self.parsed.origin = self.clock.read(text).ok(),
            _ if !scope.in_paragraph || scope.is_hidden => return,
            _ => {}
        }
        let speaker = scope.agent.clone().or(scope.colour.clone());
        if !is_blank {
            let Some(start) = scope.begin else {
                scope.is_hidden = true;
                return self.parsed.faults.push((scope.line, "the cue has no begin time".into()));
            };
            let span = Span { start, end: scope.end.unwrap_or(start + OPEN_END).max(start) };
            // Punctuation after a timed word stays with it.
            if self.cue.as_ref().is_none_or(|(open, _)| *open != span && span.start >= open.start) {
                self.end_cue();
                self.cue = Some((span, Lines::default()));
            }
        }
        if let Some((_, lines)) = &mut self.cue {
            lines.push(&text.replace(['\n', '\t'], " "), speaker);
        }
    }

    fn end_cue(&mut self) {
        self.parsed.cues.extend(self.cue.take().map(|(span, lines)| ParsedCue { span, lines: lines.all }));
    }
}
