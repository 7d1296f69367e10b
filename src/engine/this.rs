//! `$this`: an instance of a native class or of a PHP subclass of it.
//!
//! Properties are read and written in their slots. One that was unset, has hooks or holds
//! something unexpected goes through the engine, which knows about `__get` and the rest.

use super::access::plain_slot;
use super::ffi::{self, Raw};
use super::reference::assign;
use super::table::{append, separate};
use super::value::{overwrite, through_reference};
use super::{Object, Property, Ref, Result, Str, Value, s, snippet};

pub struct This(pub(super) Object);

impl This {
    pub fn as_value(&self) -> &Value {
        &self.0
    }

    /// Whether the object's class is a PHP subclass.
    #[inline]
    pub fn is_subclass(&self) -> bool {
        // SAFETY: the class outlives the object. Its kind is one byte, whose sign depends on the PHP and the processor.
        unsafe { (*self.0.class()).type_.to_ne_bytes() != [ffi::INTERNAL] }
    }

    /// Whether a subclass has its own method of this lower-case name.
    #[inline]
    pub fn overrides(&self, name: &Str) -> bool {
        self.is_subclass()
            // SAFETY: every kind of function starts with its type.
            && self.0.method(name).is_some_and(|method| unsafe { (*method).type_ } != ffi::INTERNAL)
    }

    /// `$this->name( … )`: the subclass's override if it has one, or else `own`.
    #[inline]
    pub fn dispatch<const N: usize>(
        &self,
        name: &Str,
        arguments: [&Value; N],
        own: impl FnOnce() -> Result<Value>,
    ) -> Result<Value> {
        if self.overrides(name) { self.0.call(name, arguments) } else { own() }
    }

    #[inline]
    fn slot(&self, property: &Property) -> Option<*mut Raw> {
        let (object, class) = (self.0.pointer(), self.0.class());
        // SAFETY: an object has a slot for each declared property of its class.
        unsafe {
            #[cfg(php84)]
            if (*class).num_hooked_props != 0 {
                return None;
            }
            assert!(i32::from(property.slot) < (*class).default_properties_count);
            let slot = (&raw mut (*object).properties_table).cast::<Raw>().add(property.slot.into());
            ((*slot).kind() != ffi::IS_UNDEF).then_some(slot)
        }
    }

    /// `$this->property`.
    #[inline]
    pub fn get(&self, property: &Property) -> Result<Value> {
        match self.slot(property) {
            // SAFETY: the slot is live.
            Some(slot) => Ok(unsafe { Value::read(slot) }),
            None => self.0.property(property.name),
        }
    }

    /// Whether the property is an array that no magic method or hook stands in front of.
    #[inline]
    pub fn holds_array(&self, property: &Property) -> bool {
        // SAFETY: the slot is live.
        self.slot(property).is_some_and(|slot| unsafe { (*slot).kind() } == ffi::IS_ARRAY)
    }

    /// `$this->property ?? null`, which is how `isset( $this->property[ … ] )` begins.
    #[inline]
    pub fn peek(&self, property: &Property) -> Result<Value> {
        if self.slot(property).is_some() {
            return self.get(property);
        }
        snippet::run(s!("static fn($o, $p) => $o->$p ?? null"), [&self.0, property.name])
    }

    /// `$this->property = $value`.
    #[inline]
    pub fn set(&self, property: &Property, value: impl Into<Value>) -> Result<()> {
        let value = value.into();
        if let Some(slot) = self.slot(property) {
            // SAFETY: the slot is live, and a subclass cannot give it a type.
            return unsafe { assign(slot, value) };
        }
        self.0.set_property(property.name, &value)
    }

    /// `$this->property[] = $value`.
    pub fn push(&self, property: &Property, value: &Value) -> Result<()> {
        // SAFETY: the slot is live, and its table is unshared before it is changed.
        let pushed = self.slot(property).is_some_and(|slot| unsafe {
            let slot = through_reference(slot);
            (*slot).kind() == ffi::IS_ARRAY && append(separate(slot), value.clone()).is_ok()
        });
        if pushed {
            return Ok(());
        }
        let code = s!("static fn($o, $p, $v) => $o->$p[] = $v");
        snippet::run(code, [&self.0, property.name, value]).map(drop)
    }

    /// The slot to write in an array property, valid until PHP runs.
    fn element(&self, property: &Property, key: &Value) -> Option<*mut Raw> {
        // SAFETY: the property's slot is live.
        unsafe { plain_slot(self.slot(property)?, key) }
    }

    /// `$this->property[ $key ] = $value`.
    pub fn put(&self, property: &Property, key: &Value, value: Value) -> Result<()> {
        if let Some(slot) = self.element(property, key) {
            // SAFETY: nothing has run since the slot was found.
            return unsafe { assign(slot, value) };
        }
        let code = s!("static fn($o, $p, $k, $v) => $o->$p[$k] = $v");
        snippet::run(code, [&self.0, property.name, key, &value]).map(drop)
    }

    /// `$this->property[ $outer ][ $inner ] = $value`.
    pub fn put_in(&self, property: &Property, outer: &Value, inner: &Value, value: Value) -> Result<()> {
        // SAFETY: nothing runs between finding the slots and writing.
        unsafe {
            if let Some(slot) = self.element(property, outer).and_then(|slot| plain_slot(slot, inner)) {
                return assign(slot, value);
            }
        }
        let code = s!("static fn($o, $p, $k, $l, $v) => $o->$p[$k][$l] = $v");
        snippet::run(code, [&self.0, property.name, outer, inner, &value]).map(drop)
    }

    /// `$this->property[ $key ] =& $variable`.
    pub fn bind(&self, property: &Property, key: &Value, variable: &Ref) -> Result<()> {
        if let Some(slot) = self.element(property, key) {
            // SAFETY: nothing has run since the slot was found.
            unsafe { overwrite(slot, variable.by_ref().clone()) };
            return super::fault::check();
        }
        let code = s!("static function ($o, $p, $k, &$v) { $o->$p[$k] =& $v; }");
        snippet::run(code, [&self.0, property.name, key, variable.by_ref()]).map(drop)
    }
}
