"""What can be checked of docker/ without an engine."""

import tomllib
from pathlib import Path

import yaml

from mlneigs.server.jars import NEO4J_VERSION

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def test_the_image_is_the_pinned_neo4j_with_its_usage_report_off():
    assert SERVICES["neo4j"]["image"] == f"neo4j:{NEO4J_VERSION}-community"
    assert SERVICES["neo4j"]["environment"]["NEO4J_dbms_usage__report_enabled"] == "false"


def test_only_neo4j_publishes_ports_and_only_on_loopback():
    published = {(name, port.split(":")[0]) for name, service in SERVICES.items() for port in service.get("ports", ())}
    assert published == {("neo4j", "127.0.0.1")}


def test_the_build_is_given_all_that_the_wheel_needs():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {Path(source).parts[0] for source in (*wheel["packages"], *wheel["force-include"])}
    assert {f"!{name}" for name in needed} <= set((ROOT / "docker" / "Dockerfile.dockerignore").read_text().split())
