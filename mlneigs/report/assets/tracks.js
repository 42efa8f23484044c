// A unit's stays or a route's stops, as a timed path along the roads.

export class Track {
  /** The stays of track `number` are `first[number]` to `first[number + 1]`; `step` is the road into each. */
  constructor(lines, { first, x, y, junction, tickIn, tickOut, step }, number) {
    this.stays = [];
    this.moments = [];
    for (let i = first[number]; i < first[number + 1]; i++) {
      if (step[i]) this.#drive(lines.pointsOf(step[i]), lines.lengths[Math.abs(step[i]) - 1], tickIn[i]);
      const point = [x[i], y[i]];
      this.stays.push({ junction: junction[i], tickIn: tickIn[i], tickOut: tickOut[i], point });
      this.moments.push({ point, tick: tickIn[i] }, { point, tick: tickOut[i] });
    }
  }

  /** Pass the bends of a road at an even speed. */
  #drive(points, length, arrival) {
    const departure = this.moments.at(-1).tick;
    let driven = 0;
    for (let i = 1; i < points.length - 1; i++) {
      driven += Math.hypot(points[i][0] - points[i - 1][0], points[i][1] - points[i - 1][1]);
      this.moments.push({ point: points[i], tick: departure + ((arrival - departure) * driven) / (length || 1) });
    }
  }

  /** The stays at which a unit waits, and its last. */
  get posts() {
    return this.stays.filter((stay, i) => stay.tickOut > stay.tickIn || i === this.stays.length - 1);
  }

  get outline() {
    return this.moments.map(({ point }, i) => `${i ? "L" : "M"}${point}`).join("");
  }

  /** The point at `tick`: the first before the track begins, and the last after it ends. */
  pointAt(tick) {
    const next = this.moments.findIndex((moment) => moment.tick > tick);
    if (next <= 0) return this.moments.at(next).point;
    const [from, to] = [this.moments[next - 1], this.moments[next]];
    const share = (tick - from.tick) / (to.tick - from.tick);
    return from.point.map((start, axis) => start + share * (to.point[axis] - start));
  }

  isAt(junction, tick) {
    return this.stays.some((stay) => stay.junction === junction && stay.tickIn <= tick && tick <= stay.tickOut);
  }
}
