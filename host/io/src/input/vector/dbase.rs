//! The dBASE table of a Shapefile.
//!
//! The dbase crate is not used because it rounds the type F, in which ArcGIS keeps doubles, to single precision,
//! and passes over deleted records unsaid, after which shapes get the attributes of their neighbours.

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::input::reading::Value;

const DESCRIPTOR_BYTES: usize = 32;
/// The code pages that a header's language byte can stand for.
const LANGUAGES: [(u8, u16); 13] = [
    (0x13, 932),
    (0x26, 866),
    (0x4d, 936),
    (0x4e, 949),
    (0x4f, 950),
    (0x65, 866),
    (0x7a, 936),
    (0x7b, 932),
    (0xc8, 1250),
    (0xc9, 1251),
    (0xca, 1254),
    (0xcb, 1253),
    (0xcc, 1257),
];

pub(super) struct Dbase<'a> {
    pub names: Vec<String>,
    /// The type and the width of each field.
    fields: Vec<(u8, usize)>,
    records: Vec<&'a [u8]>,
    /// For text that is not UTF-8.
    encoding: &'static Encoding,
}

impl<'a> Dbase<'a> {
    /// `None` if it is damaged. `declared` is the encoding that something beside the table gives.
    pub fn open(bytes: &'a [u8], declared: Option<&'static Encoding>) -> Option<Self> {
        let header: &[u8; DESCRIPTOR_BYTES] = bytes.first_chunk()?;
        let count = u32::from_le_bytes(*header[4..].first_chunk()?) as usize;
        let [start, width] = [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        let page = LANGUAGES.iter().find(|(language, _)| *language == header[29]);
        let encoding = declared.or_else(|| codepage::to_encoding(page?.1)).unwrap_or(WINDOWS_1252);
        let records: Vec<&[u8]> = bytes.get(start..)?.chunks_exact(width.max(1)).take(count).collect();
        let mut table = Self { names: Vec::new(), fields: Vec::new(), records, encoding };
        let descriptors = bytes.get(DESCRIPTOR_BYTES..start)?.chunks_exact(DESCRIPTOR_BYTES);
        for descriptor in descriptors.take_while(|descriptor| descriptor[0] != b'\r') {
            table.names.push(table.text(&descriptor[..11]).text);
            table.fields.push((descriptor[11], descriptor[16].into()));
        }
        let used: usize = table.fields.iter().map(|(_, width)| width).sum();
        (used < width && table.records.len() == count).then_some(table)
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// The cells of a record, unless it is marked as deleted.
    pub fn record(&self, index: usize) -> Option<impl Iterator<Item = Value>> {
        let (_, mut rest) = self.records[index].split_first().filter(|(mark, _)| **mark != b'*')?;
        Some(self.fields.iter().map(move |&(kind, width)| {
            let cell;
            (cell, rest) = rest.split_at(width);
            self.value(kind, cell)
        }))
    }

    fn value(&self, kind: u8, cell: &[u8]) -> Value {
        let written = self.text(cell);
        let text = written.text.as_str();
        match (kind, cell.try_into(), cell.try_into()) {
            (b'I', Ok(bytes), _) => Value::number(i32::from_le_bytes(bytes)),
            (b'B' | b'O', _, Ok(bytes)) => Value::number(f64::from_le_bytes(bytes)),
            // Stars fill a number that is absent.
            (b'N' | b'F', ..) if text.starts_with('*') => Value::default(),
            (b'N' | b'F', ..) if text.parse::<i64>().is_ok() => Value::number(text),
            (b'N' | b'F', ..) => text.replace(',', ".").parse::<f64>().map_or(written, Value::number),
            (b'D', ..) if text.len() == 8 && text.is_ascii() && text != "00000000" => {
                Value::text(&format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..]))
            }
            (b'L', ..) if text != "?" && !text.is_empty() => Value::text(&"TtYy1".contains(text).to_string()),
            (b'C', ..) => written,
            _ => Value::default(),
        }
    }

    /// Text that is sound UTF-8 is hardly ever anything else, whatever the header says.
    fn text(&self, bytes: &[u8]) -> Value {
        let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        str::from_utf8(bytes)
            .map_or_else(|_| Value::text(&self.encoding.decode_without_bom_handling(bytes).0), Value::text)
    }
}

/// The encoding that a .cpg file names, as `UTF-8`, `1250`, `ANSI 1251` or `88592`.
pub(super) fn encoding(name: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_label_no_replacement(name).or_else(|| {
        let number = str::from_utf8(name).ok()?.trim().trim_start_matches(|c: char| !c.is_ascii_digit());
        match number.strip_prefix("8859") {
            Some(part) => {
                Encoding::for_label(format!("iso-8859-{}", part.trim_start_matches('-')).as_bytes())
            }
            None => codepage::to_encoding(number.parse().ok()?),
        }
    })
}
