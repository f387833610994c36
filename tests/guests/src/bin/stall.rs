//! Says `ready`, and then never ends, in the way that its argument names.

use std::io::{Read, Write};
use std::time::Duration;

use test_guests::{args, client};

fn main() {
    println!("ready");
    match args()[0] {
        "spin" => loop {
            std::hint::spin_loop();
        },
        "sleep" => std::thread::sleep(Duration::from_secs(3600)),
        "read" => _ = std::io::stdin().read(&mut [0]),
        "spew" => loop {
            let _ = std::io::stdout().write_all(&[b'y', b'\n'].repeat(2048));
        },
        "call" => _ = client::call_json("PollActivityTaskQueue", r#"{"taskQueue":{"name":"nobody"}}"#),
        other => panic!("{other}"),
    }
}
