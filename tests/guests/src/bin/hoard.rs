//! Has the host keep as many mebibytes as it is told to, in the way that its first argument names, while
//! its own memory stays small.

use std::mem::forget;

use test_guests::{args, client};
use wasip2::http::outgoing_handler::handle;
use wasip2::http::types::{Fields, Method, OutgoingRequest, Scheme};

const MIB: usize = 1 << 20;

fn main() {
    let bytes = args()[1].parse::<usize>().unwrap() * MIB;
    let text = |length| "a".repeat(length);
    let request = || OutgoingRequest::new(Fields::new());
    let with_method = |length| {
        let request = request();
        request.set_method(&Method::Other(text(length))).unwrap();
        request
    };
    match args()[0] {
        "methods" => (0..bytes / (16 * MIB)).for_each(|_| forget(with_method(16 * MIB))),
        "bodies" => (0..bytes / MIB).map(|_| request()).for_each(|request| {
            let body = request.body().unwrap();
            let stream = body.write().unwrap();
            stream.write(text(MIB.min(stream.check_write().unwrap() as usize)).as_bytes()).unwrap();
            forget((stream, body, request));
        }),
        "urls" => (0..bytes / 120_000).map(|_| request()).for_each(|request| {
            request.set_authority(Some(&text(60_000))).unwrap();
            request.set_path_with_query(Some(&format!("/{}", text(60_000)))).unwrap();
            forget(request);
        }),
        "headers" => (0..bytes / 32_000).for_each(|_| {
            forget(Fields::from_list(&[("a".into(), text(32_000).into())]).unwrap());
        }),
        // Requests that wait for a body which never ends. Nothing is granted, so none is sent.
        "handled" => (0..bytes / (4 * MIB)).map(|_| with_method(4 * MIB)).for_each(|request| {
            request.set_scheme(Some(&Scheme::Http)).unwrap();
            request.set_authority(Some("localhost")).unwrap();
            request.set_path_with_query(Some("/")).unwrap();
            forget((request.body().unwrap(), handle(request, None).unwrap()));
        }),
        // Two bytes on the wire make a whole message in the host.
        "messages" => _ = client::call("ExecuteMultiOperation", &b"\x12\x02\x0a\x00".repeat(bytes / 512)),
        // Leaves holes between small blocks that stay, and then asks for blocks that fit no hole.
        "holes" => {
            for size in [30_000, 60_000, 120_000, 240_000].into_iter().take(bytes / (100 * MIB)) {
                let pinned = |request: OutgoingRequest| {
                    request.set_authority(Some(&text(size / 30))).unwrap();
                    request
                };
                let requests: Vec<_> = (0..100 * MIB / size).map(|_| pinned(with_method(size))).collect();
                requests.iter().for_each(|request| request.set_method(&Method::Get).unwrap());
                forget(requests);
            }
        }
        other => panic!("{other}"),
    }
    println!("ok");
}
