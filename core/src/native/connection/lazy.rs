//! A connection as a client's transport.

use std::cell::OnceCell;

use super::{Call, Caller, Connection};
use crate::CallError;
use crate::api::{Encoding, Method};
use crate::client::{Answer, Transport};
use crate::native::config::Target;
use crate::options::Options;

/// The server that some flags select. No profile is read before the first call.
pub struct LazyConnection {
    caller: Caller,
    options: Options,
    connection: OnceCell<Result<Connection, CallError>>,
}

impl LazyConnection {
    /// Remembers `options`.
    pub fn new(caller: Caller, options: &Options) -> Self {
        Self { caller, options: options.clone(), connection: OnceCell::new() }
    }

    fn get(&self) -> Result<&Connection, CallError> {
        let resolve = || {
            Ok(Connection::of(self.caller, Target::resolve(&self.options).map_err(CallError::unavailable)?))
        };
        self.connection.get_or_init(resolve).as_ref().map_err(Clone::clone)
    }
}

impl Transport for LazyConnection {
    fn namespace(&self) -> Result<String, CallError> {
        Ok(self.get()?.target().namespace().to_owned())
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        Box::pin(async move {
            let (method, connection) = (Method::named(method)?, self.get()?);
            let mut message = method.decode_request(&request, encoding)?;
            connection.fill_in(&mut message)?;
            method.encode_response(connection.send(Call::new(method, &message)).await?, encoding)
        })
    }
}
