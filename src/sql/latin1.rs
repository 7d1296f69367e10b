//! Statements are bytes in any character set. Reading each byte as one character lets the stages
//! work on `str`, and gives the same bytes back.

pub fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.to_owned(),
        _ => bytes.iter().copied().map(char::from).collect(),
    }
}

/// The inverse of [`decode`], for text made of decoded pieces and ASCII.
pub fn encode(text: &str) -> Vec<u8> {
    if text.is_ascii() {
        return text.as_bytes().to_vec();
    }
    text.chars().flat_map(u8::try_from).collect()
}
