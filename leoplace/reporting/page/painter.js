// Draws one moment in one pane, layer by layer.

const COLOURS = {
  sea: "#0c192b", land: "#283c54", grid: "#ffffff0d", site: "#8496ab", center: "#5df2a8", seam: "#ff8fa3",
  cutoff: "#c3b5ff", cap: "#c3b5ff0c", footprint: "#96beff08", rim: "#96beff38", chain: "#ffffff",
  night: "#0a1422", text: "#dbe5f0",
};
// Both ramps grow steadily lighter, so they read without colour vision too.
const SATELLITE_RAMP = ramp([[132, 92, 190], [204, 71, 120], [248, 149, 64], [252, 240, 120]]);
const LINK_RAMP = ramp([[58, 104, 160], [50, 160, 215], [110, 215, 240], [225, 252, 255]]);

function ramp(stops, shades = 21) {
  return Array.from({ length: shades }, (_, shade) => {
    const along = (shade / (shades - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    return `rgb(${mix(stops[stop], stop + 1 - along, stops[stop + 1], along - stop).map(Math.round)})`;
  });
}

const shadeOf = (colours, load) => Math.round((load / LEVELS) * (colours.length - 1));
const parallel = (lat) => Array.from({ length: 121 }, (_, step) => [3 * step - 180, lat]);

class Painter {
  constructor(context, pane, scene, width) {
    Object.assign(this, { context, pane, scene });
    this.scale = Math.max(0.5, width / 1100);
    this.fontSize = Math.max(9, 12 * this.scale);
    const count = scene.satelliteNames.length;
    this.radius = this.scale * (scene.land ? Math.max(1.3, Math.min(5, 70 / Math.sqrt(count))) : 11);
    this.idleLinkWidth = this.scale * Math.max(0.2, 20 / Math.sqrt(count));
    this.land = this.path(scene.land ?? [], true);
  }

  paint(moment, layers) {
    const { context, pane, scene } = this;
    context.save();
    context.lineJoin = "round";
    if (pane.title) this.write(...pane.title, COLOURS.text, "left");
    context.clip(pane.outline);
    this.fill(pane.outline, COLOURS.sea);
    if (scene.land) this.paintEarth();
    context.globalAlpha = moment.stretch ? 0.4 : 1;
    const rim = scene.crowded ? null : COLOURS.rim;
    if (layers.footprints) this.paintFootprints(moment, moment.satellites.keys(), COLOURS.footprint, rim);
    if (layers.sites) this.paintSites(moment);
    if (layers.links) this.paintLinks(moment);
    this.paintBounds(moment);
    this.paintFeeders(moment);
    this.paintSatellites(moment);
    this.labelBounds(moment);
    context.globalAlpha = 1;
    this.paintCenters();
    if (moment.stretch) this.paintChain(moment);
    context.restore();
  }

  paintEarth() {
    this.fill(this.land, COLOURS.land);
    const meridians = Array.from({ length: 12 }, (_, step) => [[30 * step, -89], [30 * step, 89]]);
    this.stroke(this.path([...meridians, ...[-60, -30, 0, 30, 60].map(parallel)]), COLOURS.grid, 1);
  }

  paintBounds(moment) {
    const { cutoff } = this.scene;
    if (typeof cutoff === "number") {
      const edges = [parallel(cutoff), parallel(-cutoff)];
      this.fill(this.path(edges, true), COLOURS.cap);
      this.stroke(this.path(edges), COLOURS.cutoff, 1.2 * this.scale, [1.5, 3.5]);
    }
    for (const pole of moment.seams) {
      // In two halves: over a pole, a flat map would stretch it along the whole edge.
      const line = circle(pole, Math.PI / 2, 360);
      const path = this.path([line.slice(1, 180), line.slice(181, 360)]);
      this.stroke(path, `${COLOURS.seam}22`, 14 * this.scale);
      this.stroke(path, COLOURS.seam, 1.3 * this.scale, [6, 5]);
    }
  }

  labelBounds({ seams }) {
    const { cutoff } = this.scene;
    for (const lat of typeof cutoff === "number" ? [cutoff, -cutoff] : []) {
      this.label([-160, lat], `cut-off ${cutoff}°`, COLOURS.cutoff, -0.7 * Math.sign(lat));
    }
    for (const line of seams.map((pole) => circle(pole, Math.PI / 2, 36))) {
      for (const place of [line[7], line[25]]) this.label(place, "seam", COLOURS.seam, 0);
    }
  }

  paintFootprints(moment, satellites, inside, rim) {
    const { minElevation, maxRange, crowded, land } = this.scene;
    for (const satellite of land ? satellites : []) {
      const place = moment.satellites[satellite];
      if (!place) continue;
      const angle = reach(moment.heights[satellite], minElevation, maxRange);
      const steps = (crowded ? 20 : 48) * (Math.abs(place[1]) + angle / RADIANS > 80 ? 4 : 1);
      const edge = [circle(place, angle, steps)];
      this.fill(this.path(edge, true), inside);
      if (rim) this.stroke(this.path(edge), rim, 0.8);
    }
  }

  paintSites(moment) {
    const { sites, users, land } = this.scene;
    const size = this.scale * (land ? (users > 100 ? 2 : 4) : 8);
    this.context.fillStyle = COLOURS.site;
    for (const at of sites.slice(0, users).map(this.pane.point)) {
      if (at) this.context.fillRect(at[0] - size / 2, at[1] - size / 2, size, size);
    }
    if (!land) this.stroke(this.path(moment.satellites.map((place, i) => [place, sites[i]])), COLOURS.site, 1, [2, 3]);
  }

  paintLinks({ links, satellites }) {
    const routes = LINK_RAMP.map(() => []);
    for (const { a, b, load } of links) routes[shadeOf(LINK_RAMP, load)].push(this.pane.route(satellites[a], satellites[b]));
    routes.forEach((lines, shade) => {
      // In a crowd, idle links fade so that those in use stand out.
      const width = this.scene.crowded && shade === 0 ? this.idleLinkWidth : this.scale * (this.scene.land ? 1 : 2);
      this.stroke(this.path(lines), LINK_RAMP[shade], width * (this.scene.crowded ? 0.7 + shade / 20 : 1 + shade / 11));
    });
  }

  paintFeeders({ feeders, satellites }) {
    const lines = feeders.map(({ site, satellite }) => this.pane.route(this.scene.sites[site], satellites[satellite]));
    this.stroke(this.path(lines), COLOURS.center, this.scale * (feeders.length > 8 ? 0.6 : 1.4));
  }

  paintSatellites({ satellites, loads }) {
    const dots = SATELLITE_RAMP.map(() => []);
    satellites.forEach((place, i) => dots[shadeOf(SATELLITE_RAMP, loads[i])].push(place));
    dots.forEach((places, shade) => {
      const path = this.discs(places, this.radius);
      if (!this.scene.crowded) this.stroke(path, COLOURS.night, 2.5 * this.scale);
      this.fill(path, SATELLITE_RAMP[shade]);
    });
    if (this.scene.land) return;
    satellites.forEach(([x, y], i) => this.label([x - 10, y + 8], this.scene.satelliteNames[i], COLOURS.text, 0));
  }

  paintCenters() {
    const { sites, users, siteNames } = this.scene;
    const size = 7 * this.scale;
    for (let site = users; site < sites.length; site++) {
      const at = this.pane.point(sites[site]);
      if (!at) continue;
      const diamond = new Path2D(`M${at[0]} ${at[1] - size} l${size} ${size} ${-size} ${size} ${-size} ${-size}z`);
      this.stroke(diamond, COLOURS.night, 3 * this.scale);
      this.fill(diamond, COLOURS.center);
      if (sites.length - users <= 12) this.label(sites[site], siteNames[site], COLOURS.center, sites[site][1] < -75 ? -1 : 1);
    }
  }

  paintChain(moment) {
    const { chain, stretch, satellites } = moment;
    const { sites, siteNames } = this.scene;
    const crossed = stretch.paths.flat();
    const ends = [chain.source, chain.destination];
    const legs = stretch.paths.map((leg) => leg.map((satellite) => satellites[satellite]));
    const ground = [[sites[ends[0]], legs[0][0]], [sites[ends[1]], legs.at(-1).at(-1)]];
    if (stretch.data_center !== null) ground.push([legs[0].at(-1), sites[stretch.data_center], legs[1][0]]);
    this.paintFootprints(moment, new Set([crossed[0], crossed.at(-1)]), "#ffffff10", "#ffffff66");
    this.stroke(this.hops(legs), COLOURS.chain, 3 * this.scale);
    this.stroke(this.hops(ground), COLOURS.chain, 2 * this.scale, [3, 3]);
    this.fill(this.discs(ends.map((site) => sites[site]), 4 * this.scale), COLOURS.chain);
    for (const satellite of new Set(crossed)) {
      const colour = SATELLITE_RAMP[shadeOf(SATELLITE_RAMP, moment.loads[satellite])];
      this.fill(this.discs([satellites[satellite]], this.radius), colour);
    }
    for (const host of new Set(stretch.hosts)) {
      const vnfs = stretch.hosts.flatMap((each, vnf) => (each === host ? [vnf + 1] : []));
      this.stroke(this.discs([satellites[host]], this.radius + 3.5 * this.scale), COLOURS.chain, 2 * this.scale);
      this.label(satellites[host], `VNF ${vnfs.join(", ")}`, COLOURS.chain, -1 - this.radius / this.fontSize);
    }
    for (const site of ends) this.label(sites[site], siteNames[site], COLOURS.chain, 1);
  }

  paintHovered(moment, { satellite, site, link }) {
    this.context.save();
    this.context.clip(this.pane.outline);
    if (link) {
      this.stroke(this.hops([[moment.satellites[link.a], moment.satellites[link.b]]]), COLOURS.chain, 2.5 * this.scale);
    } else if (site === undefined) {
      this.paintFootprints(moment, [satellite], "#ffffff18", "#ffffffaa");
      this.stroke(this.discs([moment.satellites[satellite]], this.radius + 2), COLOURS.chain, 1.5);
    } else {
      this.stroke(this.discs([this.scene.sites[site]], 9 * this.scale), COLOURS.chain, 1.5);
    }
    this.context.restore();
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

  discs(places, radius) {
    const path = new Path2D();
    for (const at of places.map((place) => place && this.pane.point(place))) {
      if (!at) continue;
      path.moveTo(at[0] + radius, at[1]);
      path.arc(at[0], at[1], radius, 0, 2 * Math.PI);
    }
    return path;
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

  write(text, x, y, colour, textAlign) {
    const { context } = this;
    const font = `600 ${this.fontSize}px system-ui, sans-serif`;
    Object.assign(context, { font, textAlign, textBaseline: "middle", fillStyle: colour });
    Object.assign(context, { strokeStyle: COLOURS.night, lineWidth: 3 });
    context.setLineDash([]);
    const margin = textAlign === "center" ? context.measureText(text).width / 2 + 3 : 0;
    const inside = Math.max(margin, Math.min(x, context.canvas.clientWidth - margin));
    context.strokeText(text, inside, y);
    context.fillText(text, inside, y);
  }
}
