//! Which callbacks are on a hook right now.

use crate::engine::{Array, Result, Str, Value, call, global, s};

/// A view of `$wp_filter`. Take a new one after any call into PHP.
pub struct Hooks(Array);

impl Hooks {
    pub fn now() -> Self {
        Self(global(s!("wp_filter")).array_or_empty())
    }

    /// WordPress forgets a hook with its last callback.
    #[inline]
    pub fn is_used(&self, hook: &Str) -> bool {
        self.0.contains(hook)
    }

    pub fn first_used<'a>(&self, hooks: impl IntoIterator<Item = &'a Str>) -> Option<Str> {
        hooks.into_iter().find(|hook| self.is_used(hook)).cloned()
    }

    /// Whether the hook has a callback that `expected` rejects. A callback's id is a function's
    /// name, or an object's hash and then a method's name.
    pub fn has_other_than(&self, hook: &Str, mut expected: impl FnMut(&[u8]) -> bool) -> Result<bool> {
        let Some(hook) = self.0.get(hook) else {
            return Ok(false);
        };
        let Some(hook) = hook.as_object() else {
            return Ok(true);
        };
        let mut all_expected = |callbacks: Value| {
            callbacks
                .as_array()
                .is_some_and(|callbacks| callbacks.entries().all(|(id, _)| id.as_bytes().is_some_and(&mut expected)))
        };
        let priorities = hook.property_inside(s!("callbacks"))?;
        Ok(!priorities.as_array().is_some_and(|priorities| priorities.values().all(&mut all_expected)))
    }

    /// The callbacks of the priority that [`add_last`] gives.
    fn latest(&self, hook: &Str) -> Result<Array> {
        let hook = Value::from(self.0.get(hook));
        let Some(hook) = hook.as_object() else {
            return Ok(Array::new());
        };
        Ok(hook.property_inside(s!("callbacks"))?.peek(&i64::MAX.into())?.array_or_empty())
    }

    /// Whether the function is where [`add_last`] put it.
    pub fn has(&self, hook: &Str, function: &str) -> Result<bool> {
        Ok(self.latest(hook)?.entries().any(|(id, _)| id.is(function)))
    }

    /// And with no callback behind it.
    pub fn ends_with(&self, hook: &Str, function: &str) -> Result<bool> {
        Ok(self.latest(hook)?.entries().last().is_some_and(|(id, _)| id.is(function)))
    }
}

/// Adds one of our functions behind every callback that the hook has.
pub fn add_last(hook: &Str, function: &Str, arguments: i64) -> Result<()> {
    call(s!("add_filter"), [hook, function, &i64::MAX.into(), &arguments.into()]).map(drop)
}

/// Undoes [`add_last`].
pub fn remove_last(hook: &Str, function: &Str) -> Result<()> {
    call(s!("remove_filter"), [hook, function, &i64::MAX.into()]).map(drop)
}
