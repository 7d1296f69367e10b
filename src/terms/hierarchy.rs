//! Reads the `{taxonomy}_children` option from its serialised text, without building its arrays.
//!
//! The text is `a:2:{i:5;a:1:{i:0;i:6;}i:6;a:1:{i:0;i:7;}}`: for each parent, a list of children.
//! Anything else gives `None`, and is left to WordPress.

/// Checks the whole text, and tells `found` each parent and where its list starts.
pub fn index(text: &[u8], mut found: impl FnMut(i64, usize)) -> Option<()> {
    let mut rest = text;
    for _ in 0..number(&mut rest, b"a:", b":{")? {
        found(number(&mut rest, b"i:", b";")?, text.len() - rest.len());
        rest = children(rest, |_| ())?;
    }
    (rest == b"}").then_some(())
}

/// Tells `found` each child in the list that `rest` starts with, and returns what follows it.
pub fn children(mut rest: &[u8], mut found: impl FnMut(i64)) -> Option<&[u8]> {
    for position in 0..number(&mut rest, b"a:", b":{")? {
        (number(&mut rest, b"i:", b";")? == position).then_some(())?;
        found(number(&mut rest, b"i:", b";")?);
    }
    rest.strip_prefix(b"}")
}

#[inline]
fn number(rest: &mut &[u8], before: &[u8], after: &[u8]) -> Option<i64> {
    let mut text = rest.strip_prefix(before).filter(|text| text.first().is_some_and(u8::is_ascii_digit))?;
    let mut number: i64 = 0;
    while let [digit @ b'0'..=b'9', others @ ..] = text {
        number = number.checked_mul(10)?.checked_add((digit - b'0').into())?;
        text = others;
    }
    *rest = text.strip_prefix(after)?;
    Some(number)
}

#[cfg(test)]
mod tests {
    use super::{children, index};

    fn read(text: &str) -> Option<Vec<(i64, Vec<i64>)>> {
        let mut starts = Vec::new();
        index(text.as_bytes(), |parent, start| starts.push((parent, start)))?;
        let list = |(parent, start): (i64, usize)| {
            let mut ids = Vec::new();
            children(&text.as_bytes()[start..], |id| ids.push(id)).map(|_| (parent, ids))
        };
        starts.into_iter().map(list).collect()
    }

    #[test]
    fn reads_what_wordpress_stores() {
        assert_eq!(read("a:0:{}"), Some(vec![]));
        let text = "a:2:{i:5;a:2:{i:0;i:60;i:1;i:7;}i:60;a:1:{i:0;i:8;}}";
        assert_eq!(read(text), Some(vec![(5, vec![60, 7]), (60, vec![8])]));
    }

    #[test]
    fn refuses_any_other_text() {
        for text in [
            "",
            "a:1:{i:5;a:1:{i:0;i:6;}",
            "a:1:{i:5;a:1:{i:0;i:6;}}x",
            "a:2:{i:5;a:1:{i:0;i:6;}}",
            "a:1:{i:5;i:6;}",
            "a:1:{i:5;a:2:{i:0;i:6;}}",
            "a:1:{i:5;a:1:{i:1;i:6;}}",
            "a:1:{i:5;a:1:{i:0;i:-6;}}",
            "a:1:{i:5;a:1:{i:0;s:1:\"6\";}}",
            "a:1:{i:5;a:1:{i:0;a:0:{}}}",
            "a:1:{i:99999999999999999999;a:0:{}}",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
