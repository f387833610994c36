//! Sends `METHOD URL` over `wasi:http`, and prints the status and the body.

use std::io::Read;

use test_guests::{args, report};
use wasip2::http::outgoing_handler::handle;
use wasip2::http::types::{ErrorCode, Fields, Method, OutgoingRequest, Scheme};

fn main() {
    report(fetch(args()[0], args()[1]));
}

fn fetch(method: &str, url: &str) -> Result<(u16, String), ErrorCode> {
    let (scheme, rest) = url.split_once("://").unwrap();
    let (authority, path) = rest.split_at(rest.find('/').unwrap());
    let request = OutgoingRequest::new(Fields::new());
    request.set_method(&Method::Other(method.into())).unwrap();
    request.set_scheme(Some(if scheme == "https" { &Scheme::Https } else { &Scheme::Http })).unwrap();
    request.set_authority(Some(authority)).map_err(|()| ErrorCode::HttpRequestUriInvalid)?;
    request.set_path_with_query(Some(path)).unwrap();

    let pending = handle(request, None)?;
    pending.subscribe().block();
    let response = pending.get().unwrap().unwrap()?;
    let (body, mut text) = (response.consume().unwrap(), String::new());
    body.stream().unwrap().read_to_string(&mut text).unwrap();
    Ok((response.status(), text))
}
