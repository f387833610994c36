"""Runs an ordinary Python script inside a component. Only there can this be imported.

`prepare` runs during the build, and what it leaves in memory is part of the component. `main.Run` runs at each start.
"""

import contextlib
import gc
import importlib
import sys

from . import clock

USUAL = """
    _colorize _strptime argparse ast asyncio base64 collections concurrent.futures.thread contextlib copy csv dataclasses
    datetime decimal difflib encodings.idna encodings.utf_8_sig enum gettext hashlib importlib.resources json locale logging
    pathlib pprint random re shutil textwrap tokenize tomllib traceback typing uuid zoneinfo
"""
"""A module that is not imported now is compiled by each run that imports it."""
CLIENT = (
    "temporalio.client",
    "temporalio.envconfig",
    "temporalio.workflow",
    "temporalio.activity",
    "temporalio.worker",
)


def prepare(packages: list[str]) -> type:
    """`packages` are the directories that have the dependencies."""
    # It must come before anything that imports `datetime`.
    clock.install()
    from . import bridge, importer, limits, loop, main

    library = importer.keep_library(packages)
    loop.install()
    limits.install()
    for name in USUAL.split():
        importlib.import_module(name)
    if library.find_spec("temporalio"):
        bridge.install()
        for name in CLIENT:
            # Earlier versions have no envconfig.
            with contextlib.suppress(ModuleNotFoundError) if name.endswith("envconfig") else contextlib.nullcontext():
                importlib.import_module(name)
        bridge.adjust_client()
    sys.path.clear()
    sys.path_importer_cache.clear()
    # A collection would write to every object from the build, and each page that is written must be copied.
    gc.collect()
    gc.freeze()
    return main.Run
