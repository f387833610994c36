use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::{Env, Output, tool};

/// A shell with job control in a real terminal emulator, whose screen and modes can be read back.
pub struct Tmux {
    env: Env,
    socket: PathBuf,
}

impl Tmux {
    pub fn new(env: &Env, columns: u16, rows: u16) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let socket = env.path(&format!("tmux-{}", COUNT.fetch_add(1, Ordering::Relaxed)));
        let tmux =
            Self { env: env.var("LANG", "C.UTF-8").var("PS1", "$ ").var("STTY", tool("stty")), socket };
        let (size, bash) = ([columns, rows].map(|own| own.to_string()), tool("bash").display().to_string());
        tmux.run(&["new-session", "-d", "-x", &size[0], "-y", &size[1], &bash, "--norc"]);
        tmux.shows("$");
        tmux
    }

    #[track_caller]
    fn run(&self, args: &[&str]) -> String {
        let mut command = self.env.command(tool("tmux"), "-f /dev/null -S");
        Output::of(command.arg(&self.socket).args(args).spawn().unwrap()).ok().to_owned()
    }

    /// Clears the screen and runs `command`, for [`Tmux::ends`].
    pub fn launch(&self, command: &str) -> &Self {
        // In a script, because an interactive shell would mend the keyboard by itself.
        let script = format!(
            r#"trap : INT QUIT; ulimit -c 0; printf '\33[H\33[2J'; before=$($STTY -g)
            {command}
            status=$?; [ "$($STTY -g)" = "$before" ] && echo "restored, status $status.""#
        );
        let name = format!(".launch-{}", self.socket.file_name().unwrap().display());
        self.env.write(&format!("work/{name}"), script);
        self.enter(&format!("/bin/sh {name}"))
    }

    /// Waits until what was launched ends with this status, and asserts that it left the terminal as it was.
    #[track_caller]
    pub fn ends(&self, status: u8) -> &Self {
        self.shows(&format!("restored, status {status}.")).is_as_usual()
    }

    /// Types `text` and Enter.
    pub fn enter(&self, text: &str) -> &Self {
        self.text(text).keys("Enter")
    }

    pub fn text(&self, text: &str) -> &Self {
        self.run(&["send-keys", "-l", "--", text]);
        self
    }

    /// Presses keys by tmux's names, such as `Up C-c`.
    pub fn keys(&self, names: &str) -> &Self {
        self.run(&Vec::from_iter(["send-keys"].into_iter().chain(names.split(' '))));
        self
    }

    pub fn paste(&self, text: &str) -> &Self {
        self.run(&["set-buffer", "--", text, ";", "paste-buffer", "-p"]);
        self
    }

    pub fn resize(&self, columns: u16, rows: u16) -> &Self {
        self.run(&["resize-window", "-x", &columns.to_string(), "-y", &rows.to_string()]);
        self
    }

    pub fn screen(&self) -> String {
        self.run(&["capture-pane", "-p"])
    }

    /// What lies below the alternate screen.
    pub fn main_screen(&self) -> String {
        self.run(&["capture-pane", "-p", "-a", "-q"])
    }

    pub fn is_alternate(&self) -> bool {
        self.state("#{alternate_on}") == "1"
    }

    fn state(&self, format: &str) -> String {
        self.run(&["display-message", "-p", format]).trim_end().to_owned()
    }

    /// Waits until the screen holds `text`.
    #[track_caller]
    pub fn shows(&self, text: &str) -> &Self {
        self.until(text, |screen| screen.contains(text))
    }

    /// Waits until the screen passes `test`.
    #[track_caller]
    pub fn until(&self, what: &str, test: impl Fn(&str) -> bool) -> &Self {
        let start = Instant::now();
        while !test(&self.screen()) {
            assert!(start.elapsed() < crate::TIMEOUT / 3, "expected {what:?} on\n{}", self.screen());
            std::thread::sleep(Duration::from_millis(30));
        }
        self
    }

    /// Asserts that the terminal is in its usual modes: on its main screen, with a cursor and no mouse reports.
    #[track_caller]
    pub fn is_as_usual(&self) -> &Self {
        let modes = "#{alternate_on} #{cursor_flag} #{wrap_flag} #{mouse_any_flag} #{scroll_region_upper}";
        assert_eq!(self.state(modes), "0 1 1 0 0", "{}", self.screen());
        self
    }
}

impl Drop for Tmux {
    fn drop(&mut self) {
        let _ = self.env.command(tool("tmux"), "-S").arg(&self.socket).arg("kill-server").output();
    }
}
