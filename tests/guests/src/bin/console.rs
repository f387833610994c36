//! Takes the keyboard and the screen, never gives them back, and obeys each key.

use std::io::Write;

use test_guests::terminal::{Console, Event};
use test_guests::{client, report};

fn main() {
    let console = match Console::open() {
        Ok(console) => console,
        Err(refusal) => return report(Err::<(), _>(refusal)),
    };
    println!(
        "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?1003;1006h\x1b[2;9r\x1b[8mtaken, again: {}",
        Console::open().is_ok()
    );
    loop {
        console.subscribe().block();
        match console.next_event() {
            Some(Event::Input(keys)) => keys.into_iter().for_each(obey),
            other => println!("{other:?}"),
        }
    }
}

fn obey(key: u8) {
    println!("got {}", char::from(key));
    match key {
        b'q' => std::process::exit(0),
        b't' => std::process::abort(),
        b'm' => drop(std::hint::black_box(vec![1_u8; 1 << 30])),
        b's' => println!("sent: {}", client::call_json("SignalWorkflowExecution", "{}").is_ok()),
        b'f' => loop {
            print!("\x1b[?1049h\x1b[5Hflood");
            std::io::stdout().flush().unwrap();
        },
        _ => {}
    }
}
