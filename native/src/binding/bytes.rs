//! Bytes on their way to and from JavaScript.

use crate::error::{Error, Result};
use napi::bindgen_prelude::{Buffer, ToNapiValue, TypeName};
use napi::{ValueType, sys};

/// Copying this much costs less than the finalizer of a buffer that Rust goes on owning.
const MAX_COPIED: usize = 64 << 10;

/// Becomes a `Buffer`.
pub struct Bytes(pub Vec<u8>);

impl TypeName for Bytes {
    fn type_name() -> &'static str {
        "Buffer"
    }

    fn value_type() -> ValueType {
        ValueType::Object
    }
}

impl ToNapiValue for Bytes {
    unsafe fn to_napi_value(env: sys::napi_env, Self(mut bytes): Self) -> napi::Result<sys::napi_value> {
        if bytes.len() > MAX_COPIED {
            bytes.shrink_to_fit();
            // SAFETY: the caller vouches for `env`.
            return unsafe { Buffer::to_napi_value(env, bytes.into()) };
        }
        let mut buffer = std::ptr::null_mut();
        // SAFETY: the bytes outlive the call, which only reads them.
        napi::check_status!(unsafe {
            sys::napi_create_buffer_copy(env, bytes.len(), bytes.as_ptr().cast(), std::ptr::null_mut(), &mut buffer)
        })?;
        Ok(buffer)
    }
}

/// For bytes that were checked when they came in.
pub fn utf8(bytes: &[u8]) -> Result<&str> {
    std::str::from_utf8(bytes).map_err(|error| Error::Internal(error.to_string()))
}
