//! Calls every function of `temporal:cli@0.1.1`, built against the copy of that package as it was released.

use temporal::cli::client::{self, Encoding, PendingCall};
use temporal::cli::envconfig::{self, Change};
use temporal::cli::terminal::{Console, Event};

wit_bindgen::generate!({
    path: "../released/0.1.1/wit",
    world: "imports",
    with: { "wasi:io/poll@0.2.12": wasip2::io::poll },
});

fn main() {
    println!("namespace {:?}", client::namespace());
    println!("call {:?}", client::call("GetSystemInfo", &[]).map(drop));
    println!("call-json {:?}", client::call_json("ListNamespaces", "{}").map(drop));
    let pending = PendingCall::start("DescribeNamespace", b"{}", Encoding::Json).and_then(|call| {
        call.subscribe().block();
        PendingCall::finish(call)
    });
    println!("pending-call {:?}", pending.map(drop));
    println!("profiles {:?}", envconfig::profiles());
    println!("selected {:?}", envconfig::selected().map(|profile| profile.name));
    println!("update {:?}", envconfig::update(&[Change { key: "api_key".into(), value: None }]));

    let console = Console::open().unwrap();
    println!("open again {:?}", Console::open().map(drop));
    println!("size {:?}", console.size());
    println!("next-event {:?}", console.next_event());
    loop {
        console.subscribe().block();
        match console.next_event().unwrap() {
            Event::Redraw(size) => println!("redraw {size:?}"),
            Event::Input(keys) => return println!("input {keys:?}"),
        }
    }
}
