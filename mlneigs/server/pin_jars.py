"""Rewrite jars.txt from Maven's own resolution. For maintainers, with `mvn`: python -m mlneigs.server.pin_jars"""

import re
import subprocess
import tempfile
from pathlib import Path

from mlneigs.base.files import write_text
from mlneigs.server.jars import NEO4J_VERSION, PINS, sha256

_ROOTS = (("org.neo4j", "neo4j", NEO4J_VERSION), ("org.neo4j.client", "neo4j-browser", "5.24.0"))
_LIST = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:list"
_LISTED = re.compile(r"^ +(\S+):jar:(?:([^:]+):)?([^:]+):(?:compile|runtime):(.+\.jar)", re.MULTILINE)
_HEADER = "# Written by pin_jars.py. Each line: SHA-256, then group:name:version and any :classifier.\n"


def _pom() -> str:
    def coordinates(group: str, name: str, version: str) -> str:
        return f"<groupId>{group}</groupId><artifactId>{name}</artifactId><version>{version}</version>"

    roots = "".join(f"<dependency>{coordinates(*root)}</dependency>" for root in _ROOTS)
    itself = coordinates("mlneigs", "pins", "1")
    return f"<project><modelVersion>4.0.0</modelVersion>{itself}<dependencies>{roots}</dependencies></project>"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(_pom(), encoding="utf-8")
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename=true", "-DoutputFile=list.txt"]
        subprocess.run(["mvn", "--batch-mode", "-q", "--strict-checksums", _LIST, *options], cwd=folder, check=True)
        listed = sorted(_LISTED.findall(Path(folder, "list.txt").read_text(encoding="utf-8")))
    lines = (
        f"{sha256(Path(file))} {':'.join(filter(None, (project, version, classifier)))}\n"
        for project, classifier, version, file in listed
    )
    write_text(PINS, _HEADER + "".join(lines))


if __name__ == "__main__":
    main()
