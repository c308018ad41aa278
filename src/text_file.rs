//! Reads text files in any encoding. This is the one place where bytes become text.

use std::io;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const SNIFF_BYTES: usize = 4096;

/// Reads a text file as [`decode`] does. The error names the file.
pub fn read(path: &Path) -> io::Result<String> {
    std::fs::read(path).and_then(|bytes| decode(&bytes)).map_err(|error| naming(path, &error))
}

/// Reads a file whose format fixes its encoding, such as a model's JSON.
pub fn read_utf8(path: &Path) -> io::Result<String> {
    std::fs::read_to_string(path).map_err(|error| naming(path, &error))
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
}

/// Decodes UTF-8, UTF-16 or a legacy code page, and turns every line end into `\n`.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let text = match detect(bytes) {
        // A stray byte in UTF-8 was most likely pasted from a Windows program.
        encoding if encoding == UTF_8 => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
            .collect::<String>()
            .into(),
        encoding => encoding.decode(bytes).0,
    };
    // DOS programs end a file with Ctrl-Z, and others pad it or its fields with zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']).trim_start_matches('\u{feff}');
    if text.contains('\0') && text.contains(|c| ('\u{1}'..='\u{8}').contains(&c)) {
        let kind = infer::get(bytes).map_or("binary data", |kind| kind.mime_type());
        return Err(io::Error::new(io::ErrorKind::InvalidData, format!("it is not plain text but {kind}")));
    }
    Ok(text.replace('\0', "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // In UTF-16, every second byte of Latin text is zero.
    let head = &bytes[..bytes.len().min(SNIFF_BYTES)];
    let mostly_zero = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

/// Text in a code page hardly ever forms a valid sequence by chance, and far more often an invalid one.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let invalid = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    valid.take(invalid).count() == invalid
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_reads_alike() {
        let text = "Grüße aus Köln\nfür die Straße\n";
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let saved = [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("{text}\u{1a}").into_bytes(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            text.replace(" aus", "\0 aus").into_bytes(),
            ["Grüße aus Köln\nf".as_bytes(), b"\xfc", "r die Straße\n".as_bytes()].concat(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).unwrap(), text, "{bytes:?}");
        }
    }

    #[test]
    fn a_packed_file_is_named_as_such() {
        let error = decode(b"\x1f\x8b\x08\x00\x10\x20\x30\x40\x02\x03abcdefghijkl").unwrap_err();
        assert_eq!(error.to_string(), "it is not plain text but application/gzip");
    }
}
