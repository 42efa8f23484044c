"""Reading the map off a page, as an eye would."""

import re

from tests.report.town import PLACES

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True, "device_scale_factor": 2}

_PIXEL = """([id, x, y]) => {
    const canvas = document.getElementById(id), box = canvas.getBoundingClientRect();
    const at = [(x - box.left) / box.width * canvas.width, (y - box.top) / box.height * canvas.height];
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(canvas, -Math.floor(at[0]), -Math.floor(at[1]));
    return [...copy.getImageData(0, 0, 1, 1).data];
}"""


def next_frames(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def position(page, selector):
    """Return where a mark is in the window, as x + iy."""
    next_frames(page)
    x, y = re.findall(r"-?[\d.]+", page.locator(selector).first.get_attribute("transform"))
    box = page.locator("#map").bounding_box()
    return complex(box["x"] + float(x), box["y"] + float(y))


def exit_positions(page):
    return [position(page, f"#pins [class$=exit] >> nth={index}") for index in (1, 0)]


def expected_position(page, lat, lon):
    """Work out where coordinates belong from where the two exits are. At latitude 60 a degree north is two east."""
    west, far = exit_positions(page)
    per_degree = (far - west).real / (PLACES["far"][1] - PLACES["west"][1])
    return west + per_degree * complex(lon - PLACES["west"][1], -2 * (lat - PLACES["west"][0]))


def colour_at(page, canvas, lat, lon):
    """Return a canvas's colour at coordinates as "#rrggbb", or None if it is clear there."""
    point = expected_position(page, lat, lon)
    *colour, opacity = page.evaluate(_PIXEL, [canvas, point.real, point.imag])
    return f"#{bytes(colour).hex()}" if opacity else None
