//! FPM's connection to the web server.

use std::ffi::{CStr, c_int};

use ext_php_rs::zend::{SapiGlobals, SapiModule};

/// How FPM's record of a request starts, in every release since PHP 7.
#[repr(C)]
struct Request {
    listening_socket: c_int,
    is_tcp: c_int,
    socket: c_int,
    id: c_int,
    is_kept: c_int,
}

/// Has FPM close the connection with the response. A web server that keeps it open would send its next request there,
/// to wait until this worker is done. FPM exports no function for this.
pub fn close_with_response() {
    let (name, request) = (SapiModule::get().name, SapiGlobals::get().server_context.cast::<Request>());
    // SAFETY: a server's name is a static string. FPM's context is its request, which this thread alone uses.
    unsafe {
        if !name.is_null()
            && CStr::from_ptr(name) == c"fpm-fcgi"
            && request.as_ref().is_some_and(|own| own.is_kept == 1)
        {
            (*request).is_kept = 0;
        }
    }
}
