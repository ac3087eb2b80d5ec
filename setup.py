"""Compiles the engine with mypyc when a wheel is built and a C compiler is at hand."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import setup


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


def extensions():
    # An editable install stays plain: a compiled module in the checkout would hide edits.
    if "bdist_wheel" not in sys.argv or os.environ.get("MONTAGE_PURE_PYTHON"):
        return []
    if not can_compile():
        print("No C compiler or Python headers: the engine stays plain Python.", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    modules = sorted(str(path) for path in Path("engine").rglob("*.py") if path.stem != "__init__")
    options = {"group_name": "montage_engine", "opt_level": "2", "debug_level": "0"}
    return mypycify(["--config-file=", *modules], **options)


setup(ext_modules=extensions())
