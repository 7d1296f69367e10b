//! The boundary to the Zend engine, and the only module with `unsafe` code.
//!
//! What it hands out behaves as in PHP: values are counted and copied on write, and each
//! operation that can run PHP code returns [`Result`].
//!
//! A fatal error or a memory or time limit leaves by `longjmp`, which skips destructors. So code
//! that calls into PHP keeps its data in these types, whose memory the engine reclaims with the
//! request, or else makes the call under [`protect`].
//!
//! An exception, `exit` or a destroyed Fiber stays pending in the engine, and `?` returns to the handler. A panic becomes
//! an `Error`. Nesting depth travels as an argument, so Fibers and re-entry do not disturb it.
//!
//! ext-php-rs provides the module, bindings and builders. Its `#[php_class]` objects lose nested writes and refuse
//! `serialize`, so the classes are plain objects, whose declared properties are their only state. Arrays with integer or
//! string keys are handled in Rust. For anything else, such as `ArrayAccess`, a float key or an unset property, the engine
//! runs the one-line PHP expression itself, so each PHP version keeps its own warnings.
#![allow(unsafe_code, reason = "this module is the boundary")]

mod access;
mod array;
mod attempt;
mod call;
mod class;
mod compile;
mod contain;
mod fastcgi;
mod fault;
mod ffi;
mod foreach;
mod frame;
mod intercept;
mod limits;
mod module;
mod object;
mod operators;
mod reference;
mod reflection;
mod registration;
pub mod request;
mod setting;
mod snippet;
mod string;
mod table;
mod text;
mod this;
mod value;

pub use array::Array;
pub(crate) use array::{array, list};
pub use attempt::attempt;
pub use call::{call, evaluate, global};
pub use class::{Class, Declared, Initial, Method, Param, Property, Visibility};
pub use compile::CompileHook;
pub use contain::contain;
pub use fastcgi::close_with_response;
pub use fault::{Fault, Result, even_on_exit, finally, protect};
pub(crate) use frame::handler;
pub use frame::{Frame, Handler, serve};
pub use intercept::Interceptor;
pub use limits::{Depth, free_stack, poll};
pub use module::Extension;
pub use object::Object;
pub use reference::Ref;
pub use reflection::{caller_of, is_built_in, is_defined};
pub use setting::{Setting, log, temporary_folder};
pub(crate) use string::s;
pub use string::{Literal, Str};
pub(crate) use text::text;
pub use text::{Part, Text};
pub use this::This;
pub use value::Value;
