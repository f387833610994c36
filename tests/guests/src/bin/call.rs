//! Calls Temporal with exactly the JSON or the bytes that it is given.

use test_guests::{args, client, report, unhex};

fn main() {
    match args()[..] {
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
