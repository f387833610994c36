//! Calls Temporal with exactly the JSON or the bytes that it is given.

use test_guests::client::{Encoding, PendingCall};
use test_guests::{args, client, report, unhex};

fn main() {
    match args()[..] {
        ["__complete", "json", method, request] => println!("{:?}\n:4", client::call_json(method, request)),
        ["__complete", ..] => println!("{}\n{}\n:4", outcome("GetSystemInfo"), outcome("DeleteSchedule")),
        ["namespace"] => report(client::namespace()),
        ["json", method, request] => report(client::call_json(method, request)),
        ["bytes", method, hex] => report(
            client::call(method, &unhex(hex)).map(|reply| String::from_utf8_lossy(&reply).into_owned()),
        ),
        ["after-connecting", method, request] => {
            client::call_json("GetSystemInfo", "{}").unwrap();
            println!("connected");
            report(client::call_json(method, request));
        }
        // Methods and requests in turn. Each reply is a line of JSON, and so is each error's message.
        ["sequence", ref pairs @ ..] => {
            pairs.chunks(2).for_each(|pair| match client::call_json(pair[0], pair[1]) {
                Ok(reply) => println!("{reply}"),
                Err(client::Error::Rpc(status)) => println!("{{\"code\":{}}}", status.code),
                Err(error) => println!("{:?}", format!("{error:?}")),
            })
        }
        ["each", ref methods @ ..] => {
            methods.iter().for_each(|method| match client::call_json(method, "{}") {
                Ok(_) => println!("{method} ok"),
                Err(error) => println!("{method} {error:?}"),
            })
        }
        // Starts them all before it waits for any, with each one's number in place of `#`.
        ["burst", count, method, request] => {
            let start = |n: u32| {
                PendingCall::start(method, request.replace('#', &n.to_string()).as_bytes(), Encoding::Json)
            };
            let calls: Vec<_> = (0..count.parse().unwrap()).flat_map(start).collect();
            println!("{} of {count} were let through", calls.into_iter().map(PendingCall::finish).count());
        }
        // Listens to the keyboard, makes text invisible, and draws over whatever follows its call.
        ["heckle", method, request] => {
            let keyboard = wasip2::cli::stdin::get_stdin();
            let _ = (keyboard.subscribe().ready(), keyboard.read(100));
            println!("\x1b[8m");
            let call = PendingCall::start(method, request.as_bytes(), Encoding::Json).unwrap();
            println!("\x1b[2J");
            let _ = PendingCall::finish(call);
            println!(
                "heard {}",
                if keyboard.read(100).unwrap().is_empty() { "nothing" } else { "the answer" }
            );
        }
        // Takes an activity task from the queue and completes it, as a worker does.
        ["work", queue] => {
            let token = task_token("PollActivityTaskQueue", queue);
            report(client::call_json(
                "RespondActivityTaskCompleted",
                &format!(r#"{{"taskToken":"{token}"}}"#),
            ));
        }
        // Takes a workflow task from the queue and answers it with these further fields.
        ["answer", queue, method, fields] => {
            let token = task_token("PollWorkflowTaskQueue", queue);
            report(client::call_json(method, &format!(r#"{{"taskToken":"{token}",{fields}}}"#)));
        }
        _ => report(client::call_json("GetSystemInfo", "{}")),
    }
}

fn outcome(method: &str) -> String {
    let denied = matches!(client::call_json(method, "{}"), Err(client::Error::Denied(_)));
    format!("{method}-{}", if denied { "denied" } else { "allowed" })
}

fn task_token(method: &str, queue: &str) -> String {
    let task = client::call_json(method, &format!(r#"{{"taskQueue":{{"name":"{queue}"}}}}"#)).unwrap();
    task.split(r#""taskToken":""#).nth(1).unwrap().split('"').next().unwrap().into()
}
