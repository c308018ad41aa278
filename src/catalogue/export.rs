//! Writes a broadcast with its stories as PBCore 2.1, as a IIIF Presentation 3 manifest, or as Podcasting 2.0 chapters.

use quick_xml::escape::escape;
use serde_json::{Value, json};

use crate::store::{BroadcastRecord, StoredStory};
use crate::types::Seconds;

fn date_of(record: &BroadcastRecord) -> Option<String> {
    record.aired_date.clone().or(record.aired_at.map(|instant| instant.to_string()))
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn is_video(record: &BroadcastRecord) -> bool {
    record.media_type.as_ref().is_some_and(|kind| !kind.starts_with("audio/"))
}

fn timecode(time: Seconds) -> String {
    let milliseconds = time.step(1000);
    format!(
        "{:02}:{:02}:{:06.3}",
        milliseconds / 3_600_000,
        milliseconds / 60_000 % 60,
        (milliseconds % 60_000) as f64 / 1000.0
    )
}

/// XML cannot hold most control characters in any spelling.
fn xml_text(text: &str) -> String {
    escape(text.replace(|c: char| c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}'), " "))
        .into_owned()
}

/// One line for each text.
fn elements<T: AsRef<str>>(depth: usize, tag: &str, texts: impl IntoIterator<Item = T>) -> String {
    let name = tag.split(' ').next().unwrap_or(tag);
    texts
        .into_iter()
        .map(|text| format!("{}<{tag}>{}</{name}>\n", "  ".repeat(depth), xml_text(text.as_ref())))
        .collect()
}

fn group(tag: &str, content: String) -> String {
    let name = tag.split(' ').next().unwrap_or(tag);
    if content.is_empty() { content } else { format!("  <{tag}>\n{content}  </{name}>\n") }
}

/// `location` says where the media is.
pub fn pbcore(record: &BroadcastRecord, location: &str) -> String {
    let own = &record.description;
    let instantiation = record.media_type.as_ref().map(|media_type| {
        [
            elements(
                2,
                "instantiationIdentifier source=\"File name\"",
                [record.file_name.as_ref().unwrap_or(&record.id.0)],
            ),
            elements(2, "instantiationDigital", [media_type]),
            elements(2, "instantiationLocation", [location]),
            elements(2, "instantiationMediaType", [if is_video(record) { "Moving Image" } else { "Sound" }]),
            elements(2, "instantiationDuration", record.duration.map(timecode)),
            elements(2, "instantiationLanguage", record.language.three_letters()),
        ]
        .concat()
    });
    let annotation = |(name, value): (&String, &Value)| {
        elements(1, &format!("pbcoreAnnotation annotationType=\"{}\"", xml_text(name)), [text_of(value)])
    };
    let part = |StoredStory { id, story, .. }: &StoredStory| {
        let content = [
            elements(2, "pbcoreIdentifier source=\"aircheck\"", [&id.0]),
            elements(2, "pbcoreTitle", [&story.title]),
            elements(2, "pbcoreSubject", &story.keywords),
            elements(2, "pbcoreDescription", [story.summary.as_deref().unwrap_or_default()]),
        ];
        let [start, end] = [story.span.start, story.span.end].map(timecode);
        group(&format!("pbcorePart partType=\"Story\" startTime=\"{start}\" endTime=\"{end}\""), content.concat())
    };
    [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
        "<pbcoreDescriptionDocument xmlns=\"http://www.pbcore.org/PBCore/PBCoreNamespace.html\">\n".into(),
        elements(1, "pbcoreAssetDate dateType=\"broadcast\"", date_of(record)),
        elements(1, "pbcoreIdentifier source=\"local\"", &own.identifier),
        elements(1, "pbcoreIdentifier source=\"aircheck\"", [&record.id.0]),
        elements(1, "pbcoreTitle titleType=\"Episode\"", [&record.title]),
        elements(1, "pbcoreTitle titleType=\"Series\"", &record.programme),
        elements(1, "pbcoreSubject", &own.tags),
        elements(1, "pbcoreDescription", [own.text.as_deref().unwrap_or_default()]),
        group("pbcorePublisher", elements(2, "publisher", &record.channel)),
        group("pbcoreRightsSummary", elements(2, "rightsSummary", &own.rights)),
        group("pbcoreInstantiation", instantiation.unwrap_or_default()),
        own.metadata.iter().map(annotation).collect(),
        record.stories.iter().map(part).collect(),
        "</pbcoreDescriptionDocument>\n".into(),
    ]
    .concat()
}

/// `url` is the broadcast's address in the API.
pub fn iiif(record: &BroadcastRecord, url: &str) -> Value {
    let own = &record.description;
    // A viewer takes a value between angle brackets for HTML.
    let plain = |text: &str| json!({"none": [if text.starts_with('<') { format!(" {text}") } else { text.into() }]});
    let pair = |label: &str, value: &str| json!({"label": plain(label), "value": plain(value)});
    let tags = Some(own.tags.join("; ")).filter(|tags| !tags.is_empty());
    let fields = [
        ("Identifier", &own.identifier),
        ("Channel", &record.channel),
        ("Programme", &record.programme),
        ("Date", &date_of(record)),
        ("Tags", &tags),
    ];
    let fields = fields.iter().filter_map(|(label, value)| Some(pair(label, value.as_ref()?)));
    let metadata = Vec::from_iter(fields.chain(own.metadata.iter().map(|(name, value)| pair(name, &text_of(value)))));
    let canvas = format!("{url}/canvas");
    let duration = record.duration.unwrap_or_default().max(Seconds(0.001));
    let page = |name: &str, motivation: &str, body: Option<Value>| {
        let annotation = |body| json!({"id": format!("{canvas}/{name}/1"), "type": "Annotation", "motivation": motivation, "body": body, "target": canvas});
        json!([{"id": format!("{canvas}/{name}"), "type": "AnnotationPage", "items": Vec::from_iter(body.map(annotation))}])
    };
    let kind = if is_video(record) { "Video" } else { "Sound" };
    let media = record
        .media_type
        .as_ref()
        .map(|format| json!({"id": format!("{url}/media"), "type": kind, "format": format, "duration": duration}));
    let captions = json!({"id": format!("{url}/transcript?format=vtt"), "type": "Text", "format": "text/vtt", "language": record.language});
    let range = |StoredStory { id, story, .. }: &StoredStory| {
        let part =
            json!({"id": format!("{canvas}#t={:.3},{:.3}", story.span.start.0, story.span.end.0), "type": "Canvas"});
        json!({"id": format!("{url}/range/{id}"), "type": "Range", "label": plain(&story.title), "items": [part]})
    };
    let mut manifest = json!({
        "@context": "http://iiif.io/api/presentation/3/context.json",
        "id": format!("{url}/export?format=iiif"),
        "type": "Manifest",
        "label": plain(&record.title),
        "metadata": metadata,
        "summary": own.text.as_deref().map(plain),
        "requiredStatement": own.rights.as_ref().map(|rights| pair("Rights", rights)),
        "navDate": record.aired_at,
        "items": [{"id": canvas, "type": "Canvas", "duration": duration,
            "items": page("media", "painting", media), "annotations": page("captions", "supplementing", Some(captions))}],
        "structures": Vec::from_iter(record.stories.iter().map(range)),
    });
    manifest.as_object_mut().into_iter().for_each(|all| all.retain(|_, value| !value.is_null()));
    manifest
}

pub fn chapters(record: &BroadcastRecord) -> Value {
    let chapter = |StoredStory { story, .. }: &StoredStory| json!({"startTime": story.span.start, "endTime": story.span.end, "title": story.title});
    json!({"version": "1.2.0", "title": record.title, "chapters": Vec::from_iter(record.stories.iter().map(chapter))})
}
