"""A user's machine of any platform, real or emulated, and a dev server for it to talk to."""

import os
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

# No check measures time. This only ends one that would otherwise hang.
PATIENCE = 900


def until(what: str, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE / 10
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting for {what}")
        time.sleep(0.2)


def expect(command: Sequence[str | Path], status: int, text: str, env: dict[str, str], cwd: Path) -> str:
    """Runs `command`, which must end with `status` and print `text`. Returns all that it printed."""
    # Wine's own processes inherit a pipe, and would hold it open.
    log = Path(env["CHECK_LOG"])
    with log.open("wb") as file:
        ended = subprocess.run(
            command,
            env=env,
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            timeout=PATIENCE,
            start_new_session=True,
            check=False,
        )
    output = log.read_text(encoding="utf-8", errors="replace")
    if ended.returncode != status or text not in output:
        line = shlex.join(map(str, command))
        sys.exit(f"{line}\nshould end with {status} and {text!r}, and ended with {ended.returncode}:\n{output}")
    return output


@contextmanager
def dev_server(official: str, home: Path) -> Iterator[int]:
    """Yields its port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
    env = {name: value for name, value in os.environ.items() if not name.startswith(("TEMPORAL_", "XDG_"))}
    env |= {"HOME": str(home), "APPDATA": str(home), "TEMPORAL_ADDRESS": f"127.0.0.1:{port}"}
    start = [official, "server", "start-dev", "--headless", "--ip", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(start, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            count = partial(subprocess.run, [official, "workflow", "count"], env=env, capture_output=True)
            until("the server", lambda: count().returncode == 0)
            yield port
        finally:
            server.kill()


class Machine:
    """A directory with `home`, `bin` (on PATH) and `work`. Under Wine it is the drive C:."""

    def __init__(self, binary: Path, emulator: str | None, scratch: Path, port: int) -> None:
        self.host: list[str | Path] = [emulator, binary] if emulator else [binary]
        self.emulator = emulator
        self.is_windows = binary.suffix == ".exe"
        self.is_wine = self.is_windows and emulator is not None
        self.root = scratch / "wine/drive_c" if self.is_wine else scratch
        self.env = {name: os.environ[name] for name in ("SYSTEMROOT", "COMSPEC", "PATHEXT") if name in os.environ}
        self.env |= {
            "CHECK_LOG": str(scratch / "output"),
            "HOME": str(scratch / "home"),
            "TEMPORAL_ADDRESS": f"127.0.0.1:{port}",
            "PATH": os.pathsep.join([str(self.root / "bin"), "/usr/bin", "/bin"]),
        }
        (scratch / "home").mkdir()
        if self.is_wine:
            self.start_wine(scratch)
        elif self.is_windows:
            self.env["PATH"] = os.pathsep.join([self.spelled("bin"), os.environ["SYSTEMROOT"] + r"\System32"])
            self.env |= {name: self.spelled("home") for name in ("USERPROFILE", "APPDATA", "LOCALAPPDATA")}
        for name in ("bin", "work"):
            (self.root / name).mkdir()

    def start_wine(self, scratch: Path) -> None:
        self.env |= {"WINEPREFIX": str(scratch / "wine"), "WINEDEBUG": "-all", "WINEPATH": r"C:\bin", "LANG": "C.UTF-8"}
        # Otherwise a new prefix offers to download these.
        self.env["WINEDLLOVERRIDES"] = "mscoree,mshtml="
        (scratch / "wine").mkdir()
        # One that stays spares each run the start of Wine's services.
        expect(["wineserver", "--persistent"], 0, "", self.env, scratch)
        expect(["wine", "wineboot", "--init"], 0, "", self.env, scratch)

    def stop(self) -> None:
        if self.is_wine:
            subprocess.run(["wineserver", "--kill"], env=self.env, check=False)
            subprocess.run(["wineserver", "--wait"], env=self.env, check=False)

    def spelled(self, path: str) -> str:
        """An absolute path, as its user would type it."""
        return "C:\\" + path.replace("/", "\\") if self.is_wine else str(self.root / path)

    def home(self) -> Path:
        if self.is_wine:
            return next(user for user in (self.root / "users").iterdir() if user.name != "Public")
        return self.root / "home"

    def write(self, path: str, content: str | bytes) -> Path:
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    def run(self, line: str, *more: str, status: int = 0, says: str = "", cwd: Path | None = None) -> str:
        return expect([*self.host, *line.split(), *more], status, says, self.env, cwd or self.root / "work")

    def run_script(self, path: str, *args: str, says: str) -> None:
        """Runs a launcher as a shell would."""
        script = self.root / path
        command: list[str | Path] = [script]
        if self.is_windows:
            command = [*(["wine"] if self.is_wine else []), "cmd", "/c", self.spelled(path) + ".cmd"]
        elif self.emulator:
            # The kernel cannot run the foreign binary that the script names.
            command = ["/bin/sh", "-c", script.read_text().replace("\nexec ", f"\nexec {self.emulator} "), "sh"]
        expect([*command, *args], 0, says, self.env, self.root / "work")
