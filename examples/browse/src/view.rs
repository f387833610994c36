//! What every screen of the browser is, and the keys that they share.

use std::task;

use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::print::Color;
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::{Event, KeyCode};

/// One screen. They are stacked, and only the top one is drawn and talks to the server.
pub trait View {
    fn draw(&mut self, frame: &mut Frame<'_>);
    fn handle(&mut self, event: &Event) -> Go;
    /// Moves its calls on, and tells whether there is something new to draw.
    fn advance(&mut self, task: &mut task::Context<'_>) -> bool;
}

/// Text of any length, which is cleaned and wrapped when it is drawn.
pub type Paragraph = (String, Option<Color>);

/// Where a key leads.
pub enum Go {
    Stay,
    Back,
    Quit,
    List(String),
    Workflow(WorkflowExecution),
    /// Another run, in place of this one.
    Run(WorkflowExecution),
    Page(String, Vec<Paragraph>),
}

const HELP: &str = "Everywhere
  ↑ ↓ j k            move; PgUp and PgDn by a screen, g and G to the ends
  Enter              open
  Esc                go back
  q                  quit

In the list
  /                  edit the query: a list filter, or the start of a workflow ID
  Tab, Shift-Tab     show only the next or previous status

In a workflow
  Tab, ← →, 1 to 4   timeline, pending work, failure, events
  Enter              open the selected child, or else the selected event
  c                  list its children
  p                  open its parent
  [ ]                go to the run before or after it
  r                  list all runs with its ID";

impl Go {
    /// For a key that the view has no use for.
    pub fn usual(key: KeyCode) -> Self {
        match key {
            KeyCode::Char('q') => Self::Quit,
            KeyCode::Esc | KeyCode::Backspace => Self::Back,
            KeyCode::Char('?') => Self::Page("Keys".into(), vec![(HELP.into(), None)]),
            _ => Self::Stay,
        }
    }
}
