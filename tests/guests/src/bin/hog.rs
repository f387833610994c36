//! Takes as much of something as it is told to, or crashes.

use std::hint::black_box;

use test_guests::client::{Encoding, PendingCall};
use test_guests::{args, client};

fn main() {
    let (what, amount) = (args()[0], args()[1].parse::<usize>().unwrap());
    match what {
        "mebibytes" => _ = black_box(vec![1_u8; amount << 20]),
        "handles" => {
            (0..amount).for_each(|_| std::mem::forget(wasip2::clocks::monotonic_clock::subscribe_duration(1)))
        }
        "request" => _ = client::call_json("GetSystemInfo", &format!("{{{}}}", " ".repeat(amount))),
        "unread-replies" => {
            let calls: Vec<_> = (0..amount)
                .map(|_| PendingCall::start("DescribeNamespace", b"{}", Encoding::Json).unwrap())
                .collect();
            calls.iter().for_each(|call| call.subscribe().block());
            calls.into_iter().for_each(|call| _ = PendingCall::finish(call).unwrap());
        }
        "signals" => {
            let signal = br#"{"workflowExecution":{"workflowId":"nobody"},"signalName":"s"}"#;
            let calls: Vec<_> = (0..amount)
                .map(|_| PendingCall::start("SignalWorkflowExecution", signal, Encoding::Json).unwrap())
                .collect();
            calls.into_iter().for_each(|call| _ = PendingCall::finish(call));
        }
        "stack" => _ = recurse(amount),
        "exit" => wasip2::cli::exit::exit_with_code(amount as u8),
        other => panic!("{other}"),
    }
    println!("ok");
}

fn recurse(depth: usize) -> usize {
    if depth == 0 { 0 } else { black_box(recurse(depth - 1)) + 1 }
}
