//! Sources that clang cannot read where they are.

use std::borrow::Cow;
use std::fs;
use std::io;
use std::path::Path;

/// The largest source file that is compiled.
const MAX_SOURCE_BYTES: u64 = 256 << 20;

pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > MAX_SOURCE_BYTES {
        return Err(io::Error::other("it is larger than 256 MiB"));
    }
    fs::read(path)
}

/// The text to compile in place of the file, when it has wide characters or clang would take its
/// name for an option. Locations still name the original.
pub(crate) fn stand_in(path: &Path, bytes: &[u8]) -> Option<Vec<u8>> {
    let name = path.as_os_str().as_encoded_bytes();
    let decoded = decode_wide(bytes);
    if decoded.is_none() && !matches!(name.first(), Some(b'-' | b'@')) {
        return None;
    }
    let text = decoded.as_ref().map_or(bytes, |text| text.as_bytes());
    let escaped: String = name.iter().map(|byte| format!("\\{byte:03o}")).collect();
    let mut copy = format!("#line 1 \"{escaped}\"\n").into_bytes();
    copy.extend(strip_mark(text));
    Some(copy)
}

/// Decodes a text file: UTF-8, UTF-16 or UTF-32, with or without a byte order mark, and Latin-1 for
/// what is none of those. The mark is dropped, and a damaged UTF-16 or UTF-32 unit becomes U+FFFD.
///
/// ```
/// assert_eq!(tenure_compile::decode(b"\xff\xfeo\0k\0"), "ok");
/// assert_eq!(tenure_compile::decode(b"caf\xe9"), "café");
/// ```
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(text) = decode_wide(bytes) {
        return Cow::Owned(text.strip_prefix('\u{feff}').unwrap_or(&text).to_owned());
    }
    let bytes = strip_mark(bytes);
    str::from_utf8(bytes)
        .map_or_else(|_| Cow::Owned(bytes.iter().copied().map(char::from).collect()), Cow::Borrowed)
}

fn strip_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

fn decode_wide(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        units.map(|c| char::from_u32(c).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    // Without a byte order mark, the first character of a program is ASCII.
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => Some(utf32(u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => Some(utf32(u32::from_be_bytes)),
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(utf16(u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(utf16(u16::from_be_bytes)),
        _ => None,
    }
}
