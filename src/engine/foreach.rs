//! PHP's `foreach`, by value and by reference.

use super::ffi;
use super::table::{advance, key_at, separate};
use super::{Ref, Result, Value, poll, s, snippet};

impl Value {
    /// `foreach ( $value as $key => $element )`. The body stops the loop by returning a value.
    #[inline]
    pub fn find_map<T>(&self, mut body: impl FnMut(Value, Value) -> Result<Option<T>>) -> Result<Option<T>> {
        let mut entries = self.as_array().map(super::Array::entries);
        let mut generator = Generator::unless(
            entries.is_some(),
            s!("static function ($c) { foreach ($c as $k => $v) yield [$k, $v]; }"),
            self,
        )?;
        loop {
            poll()?;
            let entry = match &mut entries {
                Some(entries) => entries.next(),
                None => generator.next()?.map(|(key, element)| (key, element.get())),
            };
            let Some((key, element)) = entry else {
                return Ok(None);
            };
            if let Some(found) = body(key, element)? {
                return Ok(Some(found));
            }
        }
    }

    /// `foreach ( $value as $key => $element )`, to the end.
    #[inline]
    pub fn each(&self, mut body: impl FnMut(Value, Value) -> Result<()>) -> Result<()> {
        self.find_map(|key, element| body(key, element).map(|()| None::<()>)).map(drop)
    }
}

impl Ref {
    /// `foreach ( $variable as $key => &$element )`, which sees changes made along the way.
    #[inline]
    pub fn each(&self, mut body: impl FnMut(Value, Ref) -> Result<()>) -> Result<()> {
        let mut cursor = Cursor::over(self);
        let mut generator = Generator::unless(
            cursor.is_some(),
            s!("static function (&$c) { foreach ($c as $k => &$v) yield [$k, &$v]; }"),
            self.by_ref(),
        )?;
        loop {
            poll()?;
            let entry = match &mut cursor {
                Some(cursor) => cursor.next()?,
                None => generator.next()?,
            };
            let Some((key, element)) = entry else {
                return Ok(());
            };
            body(key, element)?;
        }
    }
}

/// A position in an array that the engine keeps right while the array changes.
struct Cursor<'a> {
    variable: &'a Ref,
    iterator: u32,
}

impl<'a> Cursor<'a> {
    fn over(variable: &'a Ref) -> Option<Self> {
        let slot = variable.slot();
        // SAFETY: we hold the variable, and the iterator goes on an unshared table.
        unsafe {
            ((*slot).kind() == ffi::IS_ARRAY)
                .then(|| Self { variable, iterator: ffi::zend_hash_iterator_add(separate(slot), 0) })
        }
    }

    fn next(&mut self) -> Result<Option<(Value, Ref)>> {
        let slot = self.variable.slot();
        // SAFETY: the same steps as the VM's `FE_FETCH_RW`, with no PHP code run between them.
        unsafe {
            if (*slot).kind() != ffi::IS_ARRAY {
                // The body replaced the array: the loop ends, with PHP's warning for a scalar.
                let code = s!("static function ($c) { foreach ($c as $v) break; }");
                return snippet::run(code, [&self.variable.get()]).map(|_| None);
            }
            let mut position = ffi::zend_hash_iterator_pos_ex(self.iterator, slot);
            let table = (*slot).pointer();
            let Some(element) = advance(table, &mut position) else {
                return Ok(None);
            };
            (*(*ffi::executor_globals()).ht_iterators.add(self.iterator as usize)).pos = position;
            Ok(Some((key_at(table, position - 1), Ref::bind(element))))
        }
    }
}

impl Drop for Cursor<'_> {
    fn drop(&mut self) {
        // SAFETY: the iterator is ours and still registered.
        unsafe { ffi::zend_hash_iterator_del(self.iterator) };
    }
}

/// The engine's own loop over anything but an array, one `[key, element]` at a time.
struct Generator {
    object: Value,
    started: bool,
}

impl Generator {
    #[inline]
    fn unless(needless: bool, code: &'static super::Str, subject: &Value) -> Result<Self> {
        let object = if needless { Value::NULL } else { snippet::run(code, [subject])? };
        Ok(Self { object, started: false })
    }

    #[cold]
    fn next(&mut self) -> Result<Option<(Value, Ref)>> {
        if std::mem::replace(&mut self.started, true) {
            self.object.call(s!("next"), [])?;
        }
        let mut entry = self.object.call(s!("current"), [])?;
        // SAFETY: we own `entry`, and its slot is bound before anything else runs.
        let element = unsafe { super::access::plain_slot(entry.slot_mut(), &1_i64.into()).map(|slot| Ref::bind(slot)) };
        element.map(|element| Ok((entry.at(&0_i64.into())?, element))).transpose()
    }
}
