//! Which of a broadcast's fields a catalogue's column stands for.

/// Each field with its names in catalogues, the closest first. They are compared without case, spaces or signs.
const NAMES: [(&str, &str); 14] = [
    ("broadcast_id", "broadcastid"),
    (
        "identifier",
        "identifier dcidentifier id itemid assetid localidentifier shelfmark callnumber referencecode reference signatur cote",
    ),
    ("file_name", "filename file filepath path mediafile dateiname datei fichier archivo"),
    ("title", "title dctitle episodetitle titel titre titulo"),
    ("channel", "channel station broadcaster network sender chaine canal"),
    ("programme", "programme program series seriestitle programmetitle programtitle show sendung emission programa"),
    (
        "aired_at",
        "airedat aired airdate broadcastdate datebroadcast dateaired transmissiondate txdate date dcdate sendedatum datum fecha",
    ),
    ("time", "airtime broadcasttime txtime time sendezeit uhrzeit"),
    ("language", "language dclanguage lang sprache langue idioma"),
    ("description", "description dcdescription summary synopsis abstract beschreibung descripcion"),
    ("rights", "rights dcrights rightssummary rightsstatement copyright rechte droits derechos"),
    ("tags", "tags tag keywords subjects subject dcsubject schlagworte schlagworter motscles"),
    ("add_tags", "addtags"),
    ("metadata", "metadata"),
];
/// The fields by which a row finds its broadcast.
pub const KEYS: [&str; 3] = ["broadcast_id", "identifier", "file_name"];

/// The field of each heading, or `None` for a free one. Of two headings for one field, the closer name has it.
pub fn fields_of(headings: &[&str]) -> Vec<Option<&'static str>> {
    let plain = Vec::from_iter(
        headings.iter().map(|heading| crate::text::words::fold(heading).replace(|c: char| !c.is_alphanumeric(), "")),
    );
    let mut fields = vec![None; headings.len()];
    for (field, names) in NAMES {
        if let Some(at) = names.split(' ').find_map(|name| plain.iter().position(|own| own == name)) {
            fields[at] = Some(field);
        }
    }
    if !fields.contains(&Some("aired_at")) {
        fields.iter_mut().for_each(|field| *field = field.filter(|&field| field != "time"));
    }
    fields
}
