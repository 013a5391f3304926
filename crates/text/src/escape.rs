//! Makes text safe to show.

/// `text` with its control characters spelled out, so that it cannot steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().collect() } else { c.to_string() })
        .collect()
}

/// The start of `text`, in quotes.
pub fn quoted(text: &str) -> String {
    let end = text.char_indices().nth(100).map_or(text.len(), |(end, _)| end);
    format!("\"{}{}\"", &text[..end], if end < text.len() { "…" } else { "" })
}

/// `text` as the content of an HTML element.
pub fn html_text(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The same for XML, which has no place for some characters.
pub fn xml_text(text: &str) -> String {
    html_text(&text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " "))
}
