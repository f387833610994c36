//! Shows its size and its last event in a frame. `s` sends a signal, `!` panics and `q` leaves.

use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::api::workflowservice::v1::SignalWorkflowExecutionRequest;
use temporal_extension::screen::ratatui::widgets::{Block, Paragraph};
use temporal_extension::screen::{Event, KeyCode, Screen};
use temporal_extension::{Context, Result};

#[derive(clap::Parser)]
struct Args {
    #[arg(default_value = "")]
    workflow_id: String,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let (mut screen, mut last) = (Screen::open()?, "nothing yet".to_owned());
    screen.report_mouse()?;
    loop {
        screen.draw(|frame| {
            let title = format!("{} by {}", frame.area().width, frame.area().height);
            frame.render_widget(Paragraph::new(&*last).block(Block::bordered().title(title)), frame.area());
        })?;
        last = match screen.next().await? {
            Event::Key(key) => match key.code {
                KeyCode::Char('q') => return Ok(()),
                KeyCode::Char('!') => panic!("asked to"),
                KeyCode::Char('s') => {
                    format!("signal: {:?}", signal(cx, &args).await.map_err(|error| error.to_string()))
                }
                code => format!("key {code:?}"),
            },
            Event::Paste(text) => format!("pasted {text:?}"),
            Event::Mouse(mouse) => format!("mouse {},{}", mouse.column, mouse.row),
            _ => last,
        };
    }
}

async fn signal(cx: &Context, args: &Args) -> Result<()> {
    let workflow_execution =
        Some(WorkflowExecution { workflow_id: args.workflow_id.clone(), ..Default::default() });
    let request = SignalWorkflowExecutionRequest {
        workflow_execution,
        signal_name: "poke".into(),
        ..Default::default()
    };
    cx.client().call(request).await?;
    Ok(())
}

temporal_extension::main!(run);
