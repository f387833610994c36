"""What must work on every platform, with the same component files and a real server.

scripts/check-platforms runs this under emulators, and the GitHub workflow on real machines. It needs only Python.
"""

import argparse
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from machine import Machine, dev_server, until

# What the test guests exit with when a call fails.
REFUSED = 3
WAITING = "WorkflowId = 'start' AND ExecutionStatus = 'Running'"


class Checks:
    def __init__(self, machine: Machine, kit: Path) -> None:
        self.machine, self.kit, self.run = machine, kit, machine.run

    def pack(self, file: str, out: str, capabilities: str = "", manifest: str = "") -> None:
        """Gives a guest of the kit a manifest, which leaves its code as it is."""
        asked = "".join(f"capabilities.'{capability}' = 'for a check'\n" for capability in capabilities.split())
        self.machine.write("work/manifest.toml", f"{manifest}\n{asked}")
        shutil.copy(self.kit / file, self.machine.root / "work/guest")
        (self.machine.root / out).parent.mkdir(parents=True, exist_ok=True)
        self.run("extension pack guest --manifest manifest.toml --out", self.machine.spelled(out))

    def approved(self, file: str, name: str, capabilities: str) -> None:
        self.pack(file, f"bin/temporal-{name}.wasm", capabilities)
        self.run(f"extension approve {name} --yes --everywhere")

    def native(self, name: str, shell: str, batch: str) -> None:
        if self.machine.is_windows:
            self.machine.write(f"bin/temporal-{name}.cmd", "@echo off\r\n" + batch.replace("\n", "\r\n"))
        else:
            self.machine.write(f"bin/temporal-{name}", f"#!/bin/sh\n{shell}\n").chmod(0o755)

    def lookup(self) -> None:
        shutil.copy(self.kit / "echo.wasm", self.machine.root / "bin/temporal-foo-bar_baz.wasm")
        self.native("foo", "echo native $@", "echo native %*")
        self.native("foo-bar_baz", "echo shadowed", "echo shadowed")
        self.run("foo bar-baz", "a b", "注文", says="a b\n注文\n")
        self.run("foo other", says="native other")
        self.run("help --all", says="bar-baz")
        self.run("__complete foo b", says="bar-baz")

    def approval_and_show_diagram(self) -> None:
        self.run("workflow start -w drawn --type Order -t nobody")
        self.run("workflow signal -w drawn --name ping")
        self.run("workflow terminate -w drawn --reason enough")
        shutil.copy(self.kit / "temporal-workflow-show_diagram.wasm", self.machine.root / "bin")
        self.run("workflow show-diagram -w drawn", status=126, says="is not approved")
        self.run("extension approve workflow show-diagram --yes")
        assert "signal   ping" in self.run("workflow show-diagram -w drawn", says="Order drawn  Terminated after")
        self.machine.write("exports/h.json", self.run("workflow show -w drawn -o json"))
        self.run("workflow show-diagram", self.machine.spelled("exports/h.json"), says="Terminated after")
        self.run("extension log workflow show-diagram", says="exit 0")
        self.run("extension revoke workflow show-diagram")
        self.run("workflow show-diagram -w drawn", status=126)

    def file_grants(self) -> None:
        machine, up = self.machine, "..\\" if self.machine.is_windows else "../"
        for path in ("work/sub/f", "data/f", "private/f"):
            machine.write(path, f"in {path}")
        machine.write("work/.env", "TEMPORAL_API_KEY=hunter2hunter2")
        self.approved("files.wasm", "files", "fs:write:. fs:read:../data")
        self.approved("plain.module", "go", "fs:write:. fs:read:../data")
        for reader in ("files read", "go cat"):
            for typed in ("sub/f", machine.spelled("work/sub/f"), machine.spelled("work/sub/f").replace("\\", "/")):
                self.run(reader, typed, says="in work/sub/f")
            for typed in ("../data/f", up + "data" + up[2] + "f", machine.spelled("data/f")):
                self.run(reader, typed, says="in data/f")
        self.run("files write", machine.spelled("work/new"))
        self.run("files rename", machine.spelled("work/new"), machine.spelled("work/sub/moved"))
        assert (machine.root / "work/sub/moved").read_text() == "written"

        self.run("files write", machine.spelled("data/f"), status=REFUSED)
        outside = ["../private/f", up + "private/f", machine.spelled("private/f"), machine.spelled("data/../private/f")]
        kept = [".env", machine.spelled("work/.env"), *([".ENV", ".env.", ".env::$DATA"] * machine.is_windows)]
        for typed in [*outside, "/sub/f", *kept]:
            assert "hunter2" not in self.run("files read", typed, status=REFUSED)

        self.approved("files.wasm", "elsewhere", "fs:read:../data")
        self.run("elsewhere read", machine.spelled("data/f"), says="in data/f")
        self.run("elsewhere read", machine.spelled("work/sub/f"), status=REFUSED)
        self.approved("files.wasm", "named", "fs:arguments")
        self.run("named read", machine.spelled("private/f"), says="in private/f")
        self.run("named explore", machine.spelled("private/f"), says="[[false, false, false, false, false, false]]")

    def protected_places(self) -> None:
        machine = self.machine
        self.run("config set -p api_key -v hunter2hunter2 --profile prod")
        config = next(machine.home().rglob("temporal.toml"))
        self.run(
            "files read", str(config.relative_to(machine.home())), cwd=machine.home(), status=REFUSED, says="withheld"
        )
        self.run("files read temporal.toml", cwd=config.parent, status=REFUSED, says="withheld")
        self.run("files write temporal-evil.wasm", cwd=machine.root / "bin", status=REFUSED, says="a PATH directory")
        self.run(
            "named read", machine.spelled(config.relative_to(machine.root).as_posix()), status=REFUSED, says="withheld"
        )

    def install_and_upgrade(self) -> None:
        def publish(version: str) -> None:
            self.pack("echo.wasm", f"site/{version}/e.wasm", "terminal", f"command = 'say'\nversion = '{version}'")
            self.run("extension index build", self.machine.spelled("site"))

        publish("1.0.0")
        self.run("extension index add site", self.machine.spelled("site"))
        self.run("extension install say", status=126)
        self.run("extension install say --yes", says="Installed `temporal say` 1.0.0")
        self.run("extension lock")
        publish("1.1.0")
        self.run("extension upgrade say --yes", says="1.0.0 -> 1.1.0")
        self.run("say hello", says="hello")
        self.run("extension sync --yes", says="Installed `temporal say` 1.0.0")
        self.run("say again", says="again")

    def cache(self) -> None:
        def is_recalled() -> bool:
            log = self.run("say --log-level debug")
            return "hashed=false" in log and "checking the cache" not in log

        until("the memos", is_recalled)
        for entry in self.machine.home().rglob("*.cwasm"):
            with entry.open("r+b") as file:
                file.seek(entry.stat().st_size // 2)
                file.write(b"damage")
        self.run("say --log-level debug", says="compiling")

    def exit_statuses(self) -> None:
        self.run("go exit 42", status=42)
        self.run("files nonsense", status=134, says="crashed")
        self.run("nonsense", status=1, says="nonsense")
        self.native("fails", "exit 7", "exit /b 7")
        self.run("fails", status=7)

    def timeout(self) -> None:
        shutil.copy(self.kit / "stall.wasm", self.machine.root / "bin/temporal-stall.wasm")
        for how in ("spin", "sleep"):
            self.run(f"stall {how} --command-timeout 5s", status=1, says="timed out")
        self.native("loops", "exec sleep 600", ":again\ngoto again")
        self.run("loops --command-timeout 1s", status=1, says="timed out")

    def launcher(self) -> None:
        self.run("extension link say --dir", self.machine.spelled("launchers"))
        self.machine.run_script("launchers/temporal-say", "two words", says="two words\n")
        self.run("extension remove say")
        assert not list((self.machine.root / "launchers").iterdir())

    def schedule_files(self) -> None:
        shutil.copy(self.kit / "temporal-schedule-sync.wasm", self.machine.root / "bin")
        self.run("extension approve schedule sync --yes")
        text = "id: a\r\ncron: 0 0 29 2 *\r\nworkflow: {type: T, taskQueue: q}\r\n"
        self.machine.write("work/in/deep/a.yaml", text.encode("utf-16"))
        self.run("schedule sync apply", self.machine.spelled("work/in"), says="1 created")
        until("the list", lambda: "1 written" in self.run("schedule sync export", self.machine.spelled("work/out/new")))
        self.run("schedule sync diff out", says="1 unchanged")

    def unchanged_programs(self) -> None:
        """Each starts a workflow with Temporal's own client, waits for it, and learns that it was terminated."""
        for name, line in (("foreign", "-name start dial"), ("python", "start"), ("typescript", "start")):
            shutil.copy(self.kit / f"temporal-{name}.wasm", self.machine.root / "work")
            self.run(f"extension install temporal-{name}.wasm --yes --everywhere")
            with ThreadPoolExecutor() as pool:
                program = pool.submit(self.run, f"{name} {line}", status=1)
                until("its workflow", lambda: "Total: 1" in self.run("workflow count -q", WAITING))
                self.run("workflow terminate -w start --reason enough")
                assert "terminated" in program.result().lower()
            until("its end", lambda: "Total: 0" in self.run("workflow count -q", WAITING))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--kit", type=Path, required=True, help="the folder from `scripts/check-platforms kit`")
    parser.add_argument("--official", required=True, help="the official CLI, for its dev server")
    parser.add_argument("--emulator", help="wine, or the path of a qemu-user")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, dev_server(args.official, Path(name)) as port:
        machine = Machine(args.binary.resolve(), args.emulator, Path(name).resolve(), port)
        checks = Checks(machine, args.kit)
        try:
            for check in (
                checks.lookup,
                checks.approval_and_show_diagram,
                checks.file_grants,
                checks.protected_places,
                checks.install_and_upgrade,
                checks.cache,
                checks.exit_statuses,
                checks.timeout,
                checks.launcher,
                checks.schedule_files,
                checks.unchanged_programs,
            ):
                check()
                print(f"ok  {check.__name__.replace('_', ' ')}", flush=True)
        finally:
            machine.stop()


if __name__ == "__main__":
    main()
