//! A JSON object that is written as its keys are set, and put in order at the end.

use std::{borrow::Cow, io::Write, ops::Range};

use anyhow::{Result, bail};
use serde::Serialize;
use serde_json::Value;

/// Room for any Mode S message, so that building one allocates twice.
const USUAL_KEYS: usize = 32;
const USUAL_BYTES: usize = 256;

#[derive(Debug)]
pub(super) struct Object {
    /// Each key, and where its value is in `values`.
    entries: Vec<(Cow<'static, str>, Range<usize>)>,
    values: Vec<u8>,
}

impl Default for Object {
    fn default() -> Object {
        Object { entries: Vec::with_capacity(USUAL_KEYS), values: Vec::with_capacity(USUAL_BYTES) }
    }
}

impl Object {
    /// Takes the fields of `content`, which serialises as an object.
    pub fn of(content: impl Serialize) -> Result<Object> {
        let Value::Object(fields) = serde_json::to_value(content)? else {
            bail!("the content has no fields");
        };
        let mut object = Object::default();
        fields.into_iter().for_each(|(key, value)| object.set_or_null(key, value));
        Ok(object)
    }

    /// Sets a key, which needs no escapes. An unknown value leaves it out.
    pub fn set(&mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) {
        let start = self.values.len();
        if serde_json::to_writer(&mut self.values, &value).is_ok()
            && self.values[start..] != *b"null"
        {
            self.entries.push((key.into(), start..self.values.len()));
        }
    }

    /// Sets a key, to `null` if the value is unknown.
    pub fn set_or_null(&mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) {
        let start = self.values.len();
        if serde_json::to_writer(&mut self.values, &value).is_ok() {
            self.entries.push((key.into(), start..self.values.len()));
        }
    }

    /// Sets a key to an object.
    pub fn nest(&mut self, key: impl Into<Cow<'static, str>>, inner: Object) {
        let start = self.values.len();
        inner.write(&mut self.values);
        self.entries.push((key.into(), start..self.values.len()));
    }

    /// Appends it with its keys in order; a key that was set twice has its last value. It is all
    /// printable ASCII, so no message can steer a terminal.
    pub fn write(mut self, out: &mut Vec<u8>) {
        self.entries.sort_by(|a, b| a.0.cmp(&b.0));
        let is_printable =
            self.values.iter().fold(true, |all, byte| all & (b' '..=b'~').contains(byte));
        out.push(b'{');
        let first = out.len();
        for same_key in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let (key, place) = &same_key[same_key.len() - 1];
            if out.len() > first {
                out.push(b',');
            }
            out.push(b'"');
            out.extend_from_slice(key.as_bytes());
            out.extend_from_slice(b"\":");
            let value = &self.values[place.clone()];
            if is_printable { out.extend_from_slice(value) } else { escape(value, out) }
        }
        out.push(b'}');
    }
}

fn escape(json: &[u8], out: &mut Vec<u8>) {
    for unit in String::from_utf8_lossy(json).encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') => out.push(byte),
            _ => drop(write!(out, "\\u{unit:04x}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_sorted_printable_and_has_each_key_once() {
        let mut inner = Object::default();
        inner.set_or_null("unknown", None::<u8>);
        let mut object = Object::of(serde_json::json!({"z": 1, "text": "\x1b\x7fé𝄞"})).unwrap();
        object.set("z", 2.0);
        object.set("absent", None::<u8>);
        object.nest("inner", inner);
        let mut text = Vec::new();
        object.write(&mut text);
        let expected =
            r#"{"inner":{"unknown":null},"text":"\u001b\u007f\u00e9\ud834\udd1e","z":2.0}"#;
        assert_eq!(String::from_utf8(text).unwrap(), expected);
    }
}
