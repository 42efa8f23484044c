"""What all pages share: one HTML text with its script and style inside, which may load nothing from elsewhere."""

import base64
import hashlib
import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import jinja2

from mlneigs.base.wording import clock, counted, percent
from mlneigs.report.grid import packed
from mlneigs.report.palette import COLOURS

_IMPORT = re.compile(r'^import .* from ".*/(.+)";\n', re.MULTILINE)
_REPORT = "mlneigs.report"


class Bundle(NamedTuple):
    """A page's script and style, and the content security policy that allows these alone."""

    script: str
    style: str
    policy: str

    @classmethod
    def of(cls, script: str, *styles: str, package: str = _REPORT) -> "Bundle":
        """Join a script with its imports, and style sheets with those of the map. Assets of `package` come first."""
        code = "\n".join(_modules(package, script, {}).values())
        variables = "".join(f"--{key}:{value};" for key, value in COLOURS.items())
        style = "\n".join((f":root{{{variables}}}", *(_asset(package, name) for name in ("map.css", *styles))))
        policy = (
            f"default-src 'none'; script-src '{_digest(code)}'; style-src '{_digest(style)}'; img-src data:; "
            "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
        )
        return cls(code, style, policy)


def render_page(name: str, data: Mapping[str, Any], **content: Any) -> str:
    """Fill the template NAME.html, and embed NAME.js with its imports, the style sheets and `data`."""
    return render(f"{name}.html", **Bundle.of(f"{name}.js", "page.css")._asdict(), data=data, **content)


def render(template: str, package: str = _REPORT, /, **content: Any) -> str:
    """Fill a template, escaping all text."""
    return _templates(package).get_template(template).render(content).encode(errors="replace").decode()


@cache
def _assets(package: str) -> jinja2.BaseLoader:
    return jinja2.ChoiceLoader([jinja2.PackageLoader(name, "assets") for name in (package, _REPORT)])


@cache
def _templates(package: str) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=_assets(package), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters.update(clock=clock, counted=counted, percent=percent)
    templates.policies["json.dumps_kwargs"] = {"default": packed, "separators": (",", ":"), "allow_nan": False}
    return templates


def _asset(package: str, name: str) -> str:
    return _assets(package).get_source(_templates(package), name)[0].replace("\r\n", "\n")


def _modules(package: str, name: str, found: dict[str, str]) -> dict[str, str]:
    """Add a script to `found` after those that it imports. They share one scope, so their top-level names differ."""
    if name not in found:
        source = _asset(package, name)
        for imported in _IMPORT.findall(source):
            _modules(package, imported, found)
        found[name] = _IMPORT.sub("", source)
    return found


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
