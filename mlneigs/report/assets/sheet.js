// A canvas over the map. While the view moves it is only slid and stretched; it is painted when the view rests.

const MARGIN = 160;
const REST_MS = 120;

/** `paint(context, sheet)` draws the map box `sheet`, at `sheet.scale` canvas pixels per map unit. Returns a repaint. */
export function addSheet(view, canvas, paint, density = () => Math.min(devicePixelRatio, 2)) {
  const context = canvas.getContext("2d");
  let sheet = null;
  let timer = 0;

  function repaint() {
    sheet = sheetFor(view, density());
    Object.assign(canvas, { width: sheet.width, height: sheet.height });
    paint(context, sheet);
    slide();
  }

  function slide() {
    const [x, y] = view.toScreen(sheet.left, sheet.top);
    canvas.style.transform = `translate(${x}px, ${y}px) scale(${view.scale / sheet.scale})`;
  }

  view.watch(() => {
    clearTimeout(timer);
    timer = setTimeout(repaint, sheet ? REST_MS : 0);
    if (sheet) slide();
  });
  return repaint;
}

function sheetFor(view, density) {
  const [width, height] = [view.width, view.height].map((pixels) => Math.ceil((pixels + 2 * MARGIN) * density));
  const scale = view.scale * density;
  const left = view.x - (view.width / 2 + MARGIN) / view.scale;
  const top = view.y - (view.height / 2 + MARGIN) / view.scale;
  return { width, height, density, scale, left, top, right: left + width / scale, bottom: top + height / scale };
}
