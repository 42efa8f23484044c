"""What can be checked of docker/ without an engine."""

import os
import subprocess
import tomllib
from pathlib import Path

import yaml

from mlneigs.server.jars import NEO4J_VERSION

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def test_the_image_is_the_pinned_neo4j_with_its_usage_report_off():
    assert SERVICES["neo4j"]["image"] == f"neo4j:{NEO4J_VERSION}-community"
    assert SERVICES["neo4j"]["environment"]["NEO4J_dbms_usage__report_enabled"] == "false"


def test_only_neo4j_and_the_console_publish_ports_and_only_on_loopback():
    published = {(name, port.split(":")[0]) for name, service in SERVICES.items() for port in service.get("ports", ())}
    assert published == {("neo4j", "127.0.0.1"), ("console", "127.0.0.1")}


def test_the_build_is_given_all_that_the_wheel_needs():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {Path(source).parts[0] for source in (*wheel["packages"], *wheel["force-include"])}
    assert {f"!{name}" for name in needed} <= set((ROOT / "docker" / "Dockerfile.dockerignore").read_text().split())


def test_any_password_reaches_the_admin_tool_whole_and_nothing_else(tmp_path):
    password, service = "-a/b $c 'd\"/true", SERVICES["neo4j"]
    assert [name for name, value in service["environment"].items() if "NEO4J_PASSWORD" in value] == ["PASSWORD"]
    for name, script in {"neo4j-admin": 'printf "%s\\n" "$@" > given', "neo4j": 'echo "$@" "$PASSWORD"'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o700)
    command = [word.replace("$$", "$") for word in service["command"]]
    environment = {"PASSWORD": password, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split() == ["console"]
    assert (tmp_path / "given").read_text().splitlines() == ["dbms", "set-initial-password", "--", password]
