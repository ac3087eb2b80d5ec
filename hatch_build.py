"""Compiles the engine and the service's hot path with mypyc when a wheel is built, if it can."""

import os
import shlex
import shutil
import subprocess
import sysconfig
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Beside the engine: the agents' pit, an order's way from fields to rows and reply, and files.
SERVICE_MODULES = [
    "pit/*",
    "commands/quick_reading",
    "commands/entries",
    "queries/completion",
    "wire/private",
    "journal/recorder",
    "journal/ledger",
    "journal/formats",
    "journal/display_indicator",
    "replay/flow",
    "replay/recorded_book",
    "replay/lobster",
    "replay/lines",
    "replay/scoring",
    "replay/targets",
    "files/cells",
    "files/table",
    "order_files/blotter",
    "order_files/json_rows",
    "order_files/tally",
]


class CompileEngine(BuildHookInterface):
    scratch = None

    def initialize(self, version, build_data):
        # An editable install stays plain: a compiled module would hide edits.
        if version == "editable" or os.environ.get("MONTAGE_PURE_PYTHON"):
            return
        if not can_compile():
            self.app.display_warning("No C compiler or Python headers: the engine stays plain.")
            return
        self.scratch = TemporaryDirectory()
        with chdir(self.scratch.name):
            built = compile_packages(Path(self.root))
        for path in built.rglob("*"):
            if path.is_file():
                build_data["force_include"][str(path)] = path.relative_to(built).as_posix()
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version, build_data, artifact_path):
        if self.scratch is not None:
            self.scratch.cleanup()


def can_compile():
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")
    if not compiler:
        return False
    headers = sysconfig.get_path("include")
    probe = [*shlex.split(compiler), "-fsyntax-only", "-I", headers, "-x", "c", "-"]
    try:
        result = subprocess.run(probe, input=b"#include <Python.h>\n", capture_output=True)
    except OSError:
        return False
    return result.returncode == 0


def compile_packages(root):
    """Works in the current folder, and gives the one that holds the compiled modules."""
    from mypyc.build import mypycify
    from setuptools import Distribution

    # Copies, so that tracebacks name no folder of the machine that built them.
    shutil.copytree(root / "engine/montage_engine", "montage_engine")
    shutil.copytree(root / "app/montage", "montage")
    Path("montage/__init__.py").write_text("")
    patterns = ["montage_engine/**/*.py", *(f"montage/{name}.py" for name in SERVICE_MODULES)]
    found = (path for pattern in patterns for path in Path().glob(pattern))
    modules = sorted(str(path) for path in found if path.stem != "__init__")
    # What those import is read only for its types, and the service's libraries are not installed.
    flags = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    # Level 0 builds in a fraction of the time, which suits a build that is only to be tested.
    level = os.environ.get("MYPYC_OPT_LEVEL", "2")
    options = {"group_name": "montage_engine", "opt_level": level, "debug_level": "0"}
    extensions = mypycify([*flags, *modules], **options)
    for extension in extensions:
        # Functions that nothing outside can replace are called directly, and can be inlined.
        extension.extra_compile_args = [*extension.extra_compile_args, "-fvisibility=hidden"]
        # A fused multiply and add rounds otherwise than Python, and would change a seed's run.
        extension.extra_compile_args.append("-ffp-contract=off")
    build = Distribution({"ext_modules": extensions}).get_command_obj("build_ext")
    build.build_lib = "compiled"
    build.ensure_finalized()
    build.run()
    return Path(build.build_lib).resolve()
