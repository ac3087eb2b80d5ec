"""Installs away from the checkout, as a user and as the image would."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from support.servers import ROOT, Server, environment, free_port, wait_for

DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def run(command, cwd, **variables):
    options = {"shell": isinstance(command, str), "capture_output": True, "text": True}
    # Most of what pip would compile to bytecode is never imported.
    variables = {"PIP_COMPILE": "0", **variables}
    result = subprocess.run(command, cwd=cwd, env=environment(**variables), **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def copy_build_context(folder):
    folder.mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def make_a_trade(venue):
    symbol = venue.symbol()
    venue.order(venue.participant(), symbol, "sell", 5, 20)
    assert venue.order(venue.participant(), symbol, "buy", 5)["status"] == "filled"


def check_beside_a_project_with_the_same_folder_names(project, programs):
    """The project's own packages stay its own, and Montage never imports them."""
    for name in ("app", "engine", "migrations", "client"):
        (project / name).mkdir(parents=True)
        (project / name / "__init__.py").write_text(f"print('our {name}')")
    program = """
import sys, app, engine
from importlib.metadata import files
from montage.cli.main import main
tops = {path.parts[0] for path in files("montage-exchange")} - {".."}
assert all(name.startswith("montage") for name in tops), tops
main()
"""
    output = run([programs / "python", "-c", program, "--version"], project)
    assert output.startswith("our app\nour engine\nmontage ")
    command = (programs / "python", "-c", "from montage.cli.main import main; main()", "serve")
    with Server(project, command=command) as venue:
        make_a_trade(venue)


def test_the_image_s_commands_build_a_wheel_that_serves_on_postgres(tmp_path, postgres):
    """Compiling takes minutes, and `make test-compiled` does it with the same `hatch_build.py`."""
    source, opt = copy_build_context(tmp_path / "src"), tmp_path / "opt"
    for command in re.findall(r"^RUN (.*(?:pip|venv).*)", DOCKERFILE, re.MULTILINE):
        local = command.replace("/opt/", f"{opt}/").replace("python -m", f"'{sys.executable}' -m")
        run(local, source, MONTAGE_PURE_PYTHON="1")
    shutil.rmtree(source)
    path = f"{opt}/montage/bin"

    health, start = map(json.loads, re.findall(r"CMD (\[.*\])", DOCKERFILE))
    address = COMPOSE["services"]["montage"]["environment"]["MONTAGE_DATABASE"]
    by_socket = f"/{postgres.new_database().rpartition('/')[2]}?host={postgres.folder}"
    variables = {"PATH": path, "MONTAGE_PORT": str(free_port()), "MONTAGE_ADMIN_KEY": ""}
    variables["MONTAGE_DATABASE"] = address.replace(
        "/montage?host=/var/run/postgresql", f"{by_socket}&port={postgres.port}"
    )

    def is_healthy():
        checked = subprocess.run(health, env=environment(**variables), capture_output=True)
        return checked.returncode == 0

    assert not is_healthy()
    with subprocess.Popen(start, cwd=tmp_path, env=environment(**variables)) as container:
        try:
            wait_for(is_healthy, "the health check")
        finally:
            container.terminate()
    assert container.returncode == 0
    command = (f"{path}/montage", "serve")
    with Server(tmp_path, variables["MONTAGE_DATABASE"], command=command) as venue:
        make_a_trade(venue)
        run([f"{path}/python", "-c", "import nats"], tmp_path)
        assert venue.http.get("/static/main.js").is_success


def test_a_git_url_installs_without_a_compiler(tmp_path):
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    source, programs = copy_build_context(tmp_path / "src"), tmp_path / "venv" / "bin"
    commit = "git -c user.name=test -c user.email=test@example.invalid commit -qm test"
    run(f"git init -q && git add . && {commit}", source)
    run([sys.executable, "-m", "venv", "venv"], tmp_path)
    install = [programs / "pip", "install", "-c", ROOT / "constraints.txt", f"git+file://{source}"]
    run(install, tmp_path, CC="no-such-compiler")
    shutil.rmtree(source)
    assert run([programs / "montage", "--version"], tmp_path).endswith("(pure Python)\n")
    check_beside_a_project_with_the_same_folder_names(tmp_path / "project", programs)


def test_the_compose_file_is_valid_and_closed_by_default():
    checker = Path(sys.executable).with_name("check-jsonschema")
    run([checker, "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"], ROOT)
    for service in COMPOSE["services"].values():
        if "build" in service and "ports" in service:
            # The image's health check goes by the variable, and knows of no flag.
            checked = service["environment"].get("MONTAGE_PORT", "8000")
            assert service["ports"][0].endswith(f":{checked}")
            assert "--port" not in service.get("command", [])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        if service.get("image", "").startswith("postgres"):
            assert service["network_mode"] == "none"
    assert re.findall(r"^USER (.+)", DOCKERFILE.rpartition("FROM ")[2], re.MULTILINE) == ["10001"]


def test_the_benchmark_runs(tmp_path):
    flags = ["--quick", "--chart", tmp_path / "chart.svg"]
    table = run([sys.executable, "bench/run.py", *flags], ROOT, PYTHONPATH="tests")
    for unit in ("commands/s", "bytes", "orders/s", "ms", "µs", "MB"):
        assert re.search(rf"[1-9][\d,.]* {unit}", table), unit
    assert ElementTree.parse(tmp_path / "chart.svg").findall("{*}text")
