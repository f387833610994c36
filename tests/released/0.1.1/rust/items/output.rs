//! `print`, `text` and `screen`.

use std::borrow::Cow;
use std::fmt::Debug;
use std::time::Duration;

use temporal_extension::Result;
use temporal_extension::api::failure::v1::Failure;
use temporal_extension::api::{Json, Timestamp};
use temporal_extension::options::Options;
use temporal_extension::print::{self, Card, Color, JsonList, Printer, Progress, Table, Text};
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::ratatui::style::Style;
use temporal_extension::screen::ratatui::text::Span;
use temporal_extension::screen::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind, Screen, ScrollDirection,
};
use temporal_extension::text;

implement!(Color => Debug + Copy + Eq + Into<Style>);
implement!(Text => Debug + Clone + Default + From<u8> + From<String> + Into<Span<'static>>);
implement!(Card => Debug + Default);
typed! {
    Printer::stdout => fn(&Options) -> Printer;
    [Printer::is_text, Printer::is_json, Printer::has_color] => [fn(&Printer) -> bool; 3];
    Printer::columns => fn(&Printer) -> Option<usize>;
    [Printer::line, Printer::heading] => [fn(&Printer, String) -> Result<()>; 2];
    Printer::lines => fn(&Printer, Vec<[Text; 2]>) -> Result<()>;
    [Printer::verbatim, Printer::json, Printer::json_anyway] => [fn(&Printer, &str) -> Result<()>; 3];
    Printer::time => fn(&Printer, &Timestamp) -> String;
    Printer::proto => fn(&Printer, &Failure) -> Result<Json>;
    Printer::json_list => fn(&Printer) -> JsonList<'_>;
    Printer::json_list_between => for<'a> fn(&'a Printer, &str, &str) -> JsonList<'a>;
    Printer::table => for<'a> fn(&'a Printer, &[&str]) -> Table<'a>;
    Printer::card => fn(&Printer, Card) -> Result<()>;
    JsonList::extend => fn(&mut JsonList<'static>, Vec<Result<u8>>) -> Result<()>;
    JsonList::finish => fn(JsonList<'static>) -> Result<()>;
    Table::rows => fn(&mut Table<'static>, Vec<[Text; 2]>) -> Result<()>;
    Card::new => fn() -> Card;
    [Card::field, Card::optional] => [fn(Card, &str, String) -> Card; 2];

    [Color::Bold, Color::Dim, Color::Red, Color::Green] => [Color; 4];
    [Color::Yellow, Color::Blue, Color::Magenta, Color::Cyan] => [Color; 4];
    Text::new => fn(u8) -> Text;
    Text::color => fn(Text, Color) -> Text;
    Text::color => fn(Text, Option<Color>) -> Text;
    Text::padding => fn(&Text, usize) -> Text;
    Text::width => fn(&Text) -> usize;
    Progress::new => fn(&str, u64) -> Progress;
    Progress::step => fn(&mut Progress);

    print::write_stdout => fn(&str) -> Result<()>;
    print::one_line => fn(&Json) -> String;
    print::indented => fn(&str) -> String;
    print::rfc3339 => fn(&Timestamp) -> String;
    print::duration => fn(Duration) -> String;
}

typed! {
    text::is_unsafe => fn(char) -> bool;
    text::clean => fn(&str) -> Cow<'_, str>;
    text::width => fn(&str) -> usize;
    text::truncate => fn(&str, usize) -> Cow<'_, str>;
    text::excerpt => fn(&str, usize) -> String;
    text::decode => fn(&[u8]) -> Result<String>;
    text::line_at => fn(&[u8], usize) -> usize;
}

fields!(KeyEvent { code: KeyCode, modifiers: KeyModifiers });
fields!(MouseEvent { kind: MouseEventKind, column: u16, row: u16 });
typed! {
    Screen::open => fn() -> Result<Screen>;
    Screen::report_mouse => fn(&mut Screen) -> Result<()>;
    Screen::draw => fn(&mut Screen, fn(&mut Frame<'_>)) -> Result<()>;
    Event::Key => fn(KeyEvent) -> Event;
    Event::Mouse => fn(MouseEvent) -> Event;
    [Event::Paste(String::new()), Event::Resize { rows: 24, cols: 80 }] => [Event; 2];
    [MouseEventKind::Down(MouseButton::Left), MouseEventKind::Scroll(ScrollDirection::Up)] => [MouseEventKind; 2];
}

async fn next(screen: &mut Screen) -> Result<Event> {
    screen.next().await
}
