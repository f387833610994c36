//! The OAuth device flow (RFC 8628).

use std::io::Write;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use temporal_extension::anyhow::{Context as _, bail};
use temporal_extension::envconfig::Change;
use temporal_extension::{Context, Problem, Result, text};

/// Sign in with your browser, and store the API key, address and namespace in the selected profile.
#[derive(clap::Parser)]
struct Args {
    /// The sign-in server. It serves /device/code and /token, and adds `temporal_address` and
    /// `temporal_namespace` to the token.
    #[arg(long, value_name = "URL", default_value = "https://login.mycompany.example")]
    issuer: String,
    /// This tool's OAuth client ID.
    #[arg(long, default_value = "temporal-cli")]
    client_id: String,
}

#[derive(Deserialize)]
struct Device {
    device_code: String,
    user_code: String,
    verification_uri: String,
    expires_in: u64,
    interval: Option<u64>,
}

#[derive(Deserialize)]
struct Token {
    access_token: String,
    temporal_address: String,
    temporal_namespace: String,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Answer<T> {
    Refused { error: String },
    Granted(T),
}

/// The RFC's default pause between polls, and what a `slow_down` adds to it.
const PAUSE: u64 = 5;

async fn run(cx: &Context, args: Args) -> Result<()> {
    let device: Device = match post(cx, &args, "device/code", &[]).await? {
        Answer::Granted(device) => device,
        Answer::Refused { error } => {
            bail!(Problem::new(format!("the sign-in server refused: {error}")).hint("check --client-id"))
        }
    };
    let invitation = format!("Open {} and enter the code {}", device.verification_uri, device.user_code);
    writeln!(std::io::stderr(), "{}", text::clean(&invitation))?;

    let token = wait_for_token(cx, &args, &device).await?;
    cx.envconfig().update(&[
        Change::set("address", &token.temporal_address),
        Change::set("namespace", &token.temporal_namespace),
        Change::set("api_key", token.access_token),
    ])?;
    cx.printer().line(format!("Signed in to {} at {}.", token.temporal_namespace, token.temporal_address))?;
    cx.printer().json(
        &serde_json::json!({ "address": token.temporal_address, "namespace": token.temporal_namespace }),
    )
}

async fn wait_for_token(cx: &Context, args: &Args, device: &Device) -> Result<Token> {
    let grant = [
        ("grant_type", "urn:ietf:params:oauth:grant-type:device_code"),
        ("device_code", &device.device_code),
    ];
    let (began, mut pause) = (Instant::now(), device.interval.unwrap_or(PAUSE));
    while began.elapsed().as_secs() < device.expires_in {
        temporal_extension::sleep(Duration::from_secs(pause.min(device.expires_in))).await;
        match post(cx, args, "token", &grant).await? {
            Answer::Granted(token) => return Ok(token),
            Answer::Refused { error } => match error.as_str() {
                "authorization_pending" => {}
                "slow_down" => pause = pause.saturating_add(PAUSE),
                "expired_token" => break,
                _ => bail!(
                    Problem::new(format!("the sign-in was refused: {error}"))
                        .hint("run this again, and approve it in the browser")
                ),
            },
        }
    }
    bail!(Problem::new("the code has expired").hint("run this again for a new one"))
}

async fn post<T: DeserializeOwned>(
    cx: &Context,
    args: &Args,
    path: &str,
    fields: &[(&str, &str)],
) -> Result<Answer<T>> {
    let url = format!("{}/{path}", args.issuer.trim_end_matches('/'));
    let response = cx.http().post_form(&url, &[fields, &[("client_id", &args.client_id)]].concat()).await?;
    let answer = serde_json::from_slice(response.body()).ok();
    answer.with_context(|| {
        Problem::new(format!("{url} answered {} with something unexpected", response.status()))
            .hint("check --issuer; --help says what that server must do")
    })
}

temporal_extension::main!(run);

#[cfg(test)]
mod tests {
    use temporal_extension::http::Response;
    use temporal_extension::testing::Harness;

    use super::*;

    fn server(last_answer: &'static str) -> Harness {
        let device =
            r#"{"device_code":"d","user_code":"u","verification_uri":"v","expires_in":9,"interval":0}"#;
        let mut answers = [device, r#"{"error":"authorization_pending"}"#, last_answer].into_iter();
        Harness::new().on_http(move |_| Ok(Response::new(answers.next().unwrap().into())))
    }

    #[test]
    fn stores_the_key_only_once_it_is_granted() {
        let granted = server(r#"{"access_token":"key","temporal_address":"a:1","temporal_namespace":"n"}"#);
        assert_eq!(granted.run(run, &[]).unwrap(), "Signed in to n at a:1.\n");
        assert!(granted.profile_changes().contains(&Change::set("api_key", "key")));

        for (answer, message) in [
            (r#"{"error":"access_denied"}"#, "refused"),
            (r#"{"error":"expired_token"}"#, "expired"),
            ("<html>", "unexpected"),
        ] {
            let refused = server(answer);
            assert!(refused.run(run, &[]).unwrap_err().to_string().contains(message));
            assert_eq!(refused.profile_changes(), []);
        }
    }
}
