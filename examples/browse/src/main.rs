mod fetch;
mod list;
mod page;
mod view;
mod widgets;
mod workflow;

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::futures::FutureExt;
use temporal_extension::futures::future::{Either, select};
use temporal_extension::screen::ratatui::style::Color;
use temporal_extension::screen::{Event, KeyCode, KeyModifiers, Screen};
use temporal_extension::{Context, Result};

use crate::list::List;
use crate::page::Page;
use crate::view::{Go, View};
use crate::workflow::Workflow;

/// Browse workflows full-screen. It changes nothing.
///
/// The list and an open workflow stay up to date by themselves. Press ? for the keys.
#[derive(clap::Parser)]
struct Args {
    /// The list filter to begin with, or the start of a workflow ID.
    #[arg(short, long, default_value = "")]
    query: String,
    /// Open this workflow at once.
    #[arg(short, long)]
    workflow_id: Option<String>,
    /// Open this run of it, and not the latest.
    #[arg(short, long, requires = "workflow_id")]
    run_id: Option<String>,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let namespace = cx.client().namespace()?;
    let open = |go| -> Option<Box<dyn View>> {
        Some(match go {
            Go::List(query) => Box::new(List::new(cx, &namespace, query)),
            Go::Workflow(execution) | Go::Run(execution) => Box::new(Workflow::new(cx, execution)),
            Go::Page(title, lines) => Box::new(Page::new(title, lines)),
            Go::Stay | Go::Back | Go::Quit => return None,
        })
    };
    let first = args
        .workflow_id
        .map(|workflow_id| WorkflowExecution { workflow_id, run_id: args.run_id.unwrap_or_default() });
    let mut views =
        Vec::from_iter([Go::List(args.query)].into_iter().chain(first.map(Go::Workflow)).filter_map(open));

    let (mut screen, mut after_escape) = (Screen::open()?, None);
    while let Some(view) = views.last_mut() {
        // Keys that are already there come first, so that a held one does not wait for each frame.
        let mut event = match after_escape.take().map(Ok).or_else(|| screen.next().now_or_never()) {
            Some(event) => Some(event?),
            None => draw_and_wait(&mut screen, view.as_mut(), cx.printer().has_color()).await?,
        };
        after_escape = event.as_mut().and_then(split_alt);
        match event.map_or(Go::Stay, |event| view.handle(&event)) {
            Go::Quit => break,
            Go::Back => views.truncate((views.len() - 1).max(1)),
            go @ Go::Run(_) => _ = views.splice(views.len() - 1.., open(go)),
            go => views.extend(open(go)),
        }
    }
    Ok(())
}

/// Turns Alt with a key into Escape, and returns that key.
///
/// A terminal sends the same bytes for both, so Escape and the next key read as one if they arrive together,
/// as on a slow link. Nothing here is bound to Alt. Arrows and their kin say Alt in another way, and stay whole.
fn split_alt(event: &mut Event) -> Option<Event> {
    let Event::Key(key) = event else { return None };
    let is_ambiguous =
        matches!(key.code, KeyCode::Char(_) | KeyCode::Enter | KeyCode::Tab | KeyCode::Backspace);
    if !is_ambiguous || !key.modifiers.contains(KeyModifiers::ALT) {
        return None;
    }
    key.modifiers.remove(KeyModifiers::ALT);
    Some(std::mem::replace(event, Event::Key(KeyCode::Esc.into())))
}

/// Returns the user's next event, or `None` once the view has news.
async fn draw_and_wait(screen: &mut Screen, view: &mut dyn View, has_color: bool) -> Result<Option<Event>> {
    screen.draw(|frame| {
        view.draw(frame);
        if !has_color {
            frame.buffer_mut().content.iter_mut().for_each(|cell| cell.fg = Color::Reset);
        }
    })?;
    let news = poll_fn(|task| if view.advance(task) { Poll::Ready(()) } else { Poll::Pending });
    match select(pin!(screen.next()), news).await {
        Either::Left((event, _)) => event.map(Some),
        Either::Right(_) => Ok(None),
    }
}

temporal_extension::main!(run);
