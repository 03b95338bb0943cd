// The map's colours, and the shapes and text that its layers are made of.

const COLOURS = {
  sea: "#0c192b", land: "#283c54", grid: "#ffffff0d", site: "#e4ecf5", station: "#5df2a8", seam: "#ff8fa3",
  cutoff: "#c3b5ff", cap: "#c3b5ff0c", footprint: "#96beff08", rim: "#96beff38", chain: "#ffffff", fibre: "#ffc94d",
  outline: "#0a1422", text: "#dbe5f0", day: "#9cc4ff26", night: "#00000070", sun: "#ffe9a0", absent: "#8496ab",
  moving: "#ff82d7",
};
// Each ramp grows steadily lighter, so it reads without colour vision too.
const LOAD_RAMP = ramp([[132, 92, 190], [204, 71, 120], [248, 149, 64], [252, 240, 120]]);
const CHARGE_RAMP = ramp([[190, 30, 60], [240, 90, 50], [250, 185, 70], [225, 255, 120]]);
const LINK_RAMP = ramp([[58, 104, 160], [50, 160, 215], [110, 215, 240], [225, 252, 255]]);

function ramp(stops, shades = 21) {
  return Array.from({ length: shades }, (_, shade) => {
    const along = (shade / (shades - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    return `rgb(${mix(stops[stop], stop + 1 - along, stops[stop + 1], along - stop).map(Math.round)})`;
  });
}

const shadeOf = (colours, level) => Math.round((level / LEVELS) * (colours.length - 1));
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Corners, for a size of 1. */
const SHAPES = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  triangle: [[0, -1.1], [1, 0.7], [-1, 0.7]],
};

/** Draws in one pane, given places rather than pixels. */
class Brush {
  constructor(context, pane, width) {
    Object.assign(this, { context, pane });
    this.scale = Math.max(0.5, width / 1100);
    this.fontSize = Math.max(9, 12 * this.scale);
    this.written = []; // The middle and the half-width of each text so far.
  }

  path(lines, filled = false) {
    const path = new Path2D();
    for (const places of lines) {
      for (const line of this.pane.lines(places, filled)) {
        line.forEach(([x, y], step) => (step ? path.lineTo(x, y) : path.moveTo(x, y)));
      }
    }
    return path;
  }

  /** The path of walks from place to place. */
  hops(walks) {
    const pairs = walks.flatMap((walk) => walk.slice(1).map((to, step) => [walk[step], to]));
    return this.path(pairs.filter(([from, to]) => from && to).map(([from, to]) => this.pane.route(from, to)));
  }

  discs(places, radius, path = new Path2D()) {
    for (const at of places.map((place) => place && this.pane.point(place))) {
      if (!at) continue;
      path.moveTo(at[0] + radius, at[1]);
      path.arc(at[0], at[1], radius, 0, 2 * Math.PI);
    }
    return path;
  }

  shape(corners, place, size, path = new Path2D()) {
    const at = place && this.pane.point(place);
    // The first corner again closes it: closePath takes longer the longer the path is.
    for (const [step, [x, y]] of (at ? [...corners, corners[0]] : []).entries()) {
      path[step ? "lineTo" : "moveTo"](at[0] + x * size, at[1] + y * size);
    }
    return path;
  }

  /** Filled, with a dark edge that sets it off from what lies under it. */
  stamp(path, colour, edge) {
    if (edge) this.stroke(path, COLOURS.outline, edge * this.scale);
    this.fill(path, colour);
  }

  fill(path, colour) {
    this.context.fillStyle = colour;
    this.context.fill(path);
  }

  stroke(path, colour, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    this.context.stroke(path);
  }

  /** Text at a place, so many lines below it. */
  label(place, text, colour, lines) {
    const at = place && this.pane.point(place);
    if (at) this.write(shortened(text, 40), at[0], at[1] + 1.3 * lines * this.fontSize, colour, "center");
  }

  /** Names on whichever side of their places is clear of text and other places. `optional` ones may be left out. */
  labelApart(places, names, colour, optional = false) {
    const { fontSize, context } = this;
    const points = places.map((place) => place && this.pane.point(place));
    for (const [x, y] of points.filter(Boolean)) this.written.push({ x, y, half: 0 });
    points.forEach((at, i) => {
      if (!at) return;
      const name = shortened(names[i], 40);
      const half = 0.32 * fontSize * name.length;
      const [across, down] = [half + 0.8 * fontSize, 1.3 * fontSize];
      const spots = [[0, down], [0, -down], [across, 0], [-across, 0]].map(([dx, dy]) => [at[0] + dx, at[1] + dy]);
      const isClear = ([x, y]) => y > fontSize / 2 && y < context.canvas.clientHeight - fontSize / 2
        && !this.written.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < fontSize);
      const spot = spots.find(isClear) ?? (optional ? null : spots[0]);
      if (spot) this.write(name, ...spot, colour, "center");
    });
  }

  write(text, x, y, colour, textAlign) {
    const { context } = this;
    const font = `600 ${this.fontSize}px system-ui, sans-serif`;
    Object.assign(context, { font, textAlign, textBaseline: "middle", fillStyle: colour });
    Object.assign(context, { strokeStyle: COLOURS.outline, lineWidth: 3 });
    context.setLineDash([]);
    const margin = textAlign === "center" ? context.measureText(text).width / 2 + 3 : 0;
    const inside = clamp(x, margin, context.canvas.clientWidth - margin);
    this.written.push({ x: inside, y, half: margin });
    context.strokeText(text, inside, y);
    context.fillText(text, inside, y);
  }
}
