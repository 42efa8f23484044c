// The shapes of the roads. The vertices of line `i` are `first[i]` to `first[i + 1]`.
// A step is a line with a direction: `i + 1` along line `i`, `-(i + 1)` against it, and 0 for none.

export class Lines {
  constructor(data) {
    Object.assign(this, data);
    this.count = this.first.length - 1;
    this.boxes = new Int32Array(4 * this.count);
    this.lengths = new Float32Array(this.count);
    for (let line = 0; line < this.count; line++) this.#measure(line);
  }

  #measure(line) {
    const { x, y, first } = this;
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let i = first[line]; i < first[line + 1]; i++) {
      left = Math.min(left, x[i]);
      right = Math.max(right, x[i]);
      top = Math.min(top, y[i]);
      bottom = Math.max(bottom, y[i]);
      if (i > first[line]) this.lengths[line] += Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1]);
    }
    this.boxes.set([left, top, right, bottom], 4 * line);
  }

  isOn(sheet, line) {
    const { boxes } = this;
    const at = 4 * line;
    return (
      boxes[at] <= sheet.right && boxes[at + 2] >= sheet.left && boxes[at + 1] <= sheet.bottom && boxes[at + 3] >= sheet.top
    );
  }

  /** The points of a step, in driving order. */
  pointsOf(step) {
    const line = Math.abs(step) - 1;
    const points = [];
    for (let i = this.first[line]; i < this.first[line + 1]; i++) points.push([this.x[i], this.y[i]]);
    return step > 0 ? points : points.reverse();
  }
}
