// Draws one moment in one pane, layer by layer.

const MOST_NAMED = 12; // With more stations than this, or more of users' sites, only the pointer names them.
const MOST_NAMED_USERS = 20;
const MOST_TRACKS = 200; // More would hide the map.

const parallel = (lat) => Array.from({ length: 121 }, (_, step) => [3 * step - 180, lat]);

class Painter extends Brush {
  constructor(context, pane, scene, width) {
    super(context, pane, width);
    this.scene = scene;
    const count = scene.satelliteNames.length;
    this.radius = this.scale * (scene.land ? clamp(70 / Math.sqrt(count), 1.3, 5) : 11);
    this.idleLinkWidth = this.scale * Math.max(0.2, 20 / Math.sqrt(count));
    this.land = this.path(scene.land ?? [], true);
    this.userSites = this.squaresOfUsers();
    this.tracks = this.tracksOfVehicles();
  }

  /** `layers` says which are switched on, and `layers.colour` whether satellites show their load or charge. */
  paint(moment, layers) {
    const { context, pane, scene } = this;
    context.save();
    context.lineJoin = "round";
    this.written = [];
    if (pane.title) this.write(...pane.title, COLOURS.text, "left");
    context.clip(pane.outline);
    this.fill(pane.outline, COLOURS.sea);
    if (scene.land) this.paintEarth();
    if (moment.sun) this.paintDayAndNight(moment.sun);
    context.globalAlpha = moment.stretch ? 0.35 : 1;
    const rim = scene.crowded ? null : COLOURS.rim;
    if (layers.footprints) this.paintFootprints(moment, moment.satellites.keys(), COLOURS.footprint, rim);
    if (layers.links) this.paintLinks(moment);
    this.paintBounds(moment);
    if (layers.feeders) this.paintFeeders(moment);
    // A crowd of satellites would bury the sites, and a crowd of sites a few satellites.
    if (layers.sites && !scene.crowded) this.paintUsers(moment);
    this.paintSatellites(moment, moment.satellites.keys(), layers.colour);
    if (layers.sites && scene.crowded) this.paintUsers(moment);
    if (layers.sites) this.paintMovingEnds(moment);
    this.labelBounds(moment);
    this.paintStations(firstGateway(scene), scene.gateways, SHAPES.triangle);
    context.globalAlpha = 1;
    this.paintStations(scene.users, scene.centers, SHAPES.diamond);
    if (moment.stretch) this.paintChain(moment, layers.colour);
    else if (layers.sites) this.labelUsers(moment);
    context.restore();
  }

  paintEarth() {
    this.fill(this.land, COLOURS.land);
    const meridians = Array.from({ length: 12 }, (_, step) => [[30 * step, -89], [30 * step, 89]]);
    this.stroke(this.path([...meridians, ...[-60, -30, 0, 30, 60].map(parallel)]), COLOURS.grid, 1);
  }

  paintDayAndNight(sun) {
    this.fill(this.path([hemisphere(sun)], true), COLOURS.day);
    this.fill(this.path([hemisphere(antipode(sun))], true), COLOURS.night);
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

  labelBounds({ seams, sun }) {
    this.label(sun, "Sun overhead", COLOURS.sun, 0);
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

  /** Each one's area follows its weight, between what can be seen and what would hide its neighbours. */
  squaresOfUsers() {
    const { sites, users, weights, land } = this.scene;
    const usual = land ? clamp(30 / Math.sqrt(users), 0.8, users > MOST_NAMED_USERS ? 2.5 : 4.5) : 4;
    const path = new Path2D();
    for (let site = 0; site < this.scene.fixedUsers; site++) {
      const size = clamp(usual * Math.sqrt(weights[site] ?? 1), Math.max(0.65, usual / 3), 3 + 1.3 * usual);
      this.shape(SHAPES.square, sites[site], size * this.scale, path);
    }
    return path;
  }

  paintUsers({ satellites }) {
    const { sites, users, weights, land } = this.scene;
    // Many sites that are all alike are only a background.
    const isBackground = users > 100 && !weights.length;
    const edge = isBackground || users > 2000 ? 0 : 2;
    this.stamp(this.userSites, isBackground ? `${COLOURS.site}99` : COLOURS.site, edge);
    if (!land) this.stroke(this.path(satellites.map((place, i) => [place, sites[i]])), COLOURS.absent, 1, [2, 3]);
  }

  tracksOfVehicles() {
    const { scene } = this;
    if (!scene.vehicles || scene.vehicles > MOST_TRACKS) return new Path2D();
    const frames = Array.from({ length: scene.frames }, (_, frame) => vehiclesIn(scene, frame));
    return this.hops(frames[0].map((_, vehicle) => frames.map((places) => places[vehicle])));
  }

  /** A vehicle is a square on its track, and a sensor a frame around its satellite. */
  paintMovingEnds({ sites }) {
    const { scene } = this;
    this.stroke(this.tracks, `${COLOURS.moving}88`, 1.2 * this.scale);
    const [squares, frames] = [new Path2D(), new Path2D()];
    const size = this.scale * clamp(30 / Math.sqrt(scene.vehicles), 1.2, 4.5);
    for (const place of sites.slice(scene.fixedUsers, firstSensor(scene))) this.shape(SHAPES.square, place, size, squares);
    scene.sensors.forEach((satellite, i) => {
      this.shape(SHAPES.square, sites[firstSensor(scene) + i], this.radiusOf(satellite) + 2.5 * this.scale, frames);
    });
    this.stroke(frames, COLOURS.moving, 1.5 * this.scale);
    this.stamp(squares, COLOURS.moving, 2);
  }

  /** The heaviest first, while there is room. Among many fixed sites, only a few vehicles are named. */
  labelUsers({ sites }) {
    const { siteNames, fixedUsers, vehicles, weights, land } = this.scene;
    if (!land || vehicles > MOST_NAMED_USERS) return;
    const onEarth = [...Array(fixedUsers + vehicles).keys()];
    const order = onEarth.length > MOST_NAMED_USERS ? onEarth.slice(fixedUsers) : onEarth;
    order.sort((a, b) => (weights[b] ?? 0) - (weights[a] ?? 0));
    this.labelApart(order.map((site) => sites[site]), order.map((site) => siteNames[site]), COLOURS.text, true);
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
    const colour = feeders.length > 100 ? `${COLOURS.station}77` : COLOURS.station;
    this.stroke(this.path(lines), colour, this.scale * (feeders.length > 8 ? 0.6 : 1.4));
  }

  /** A larger server is a larger disc, and a satellite without one is a small ring. */
  radiusOf(satellite) {
    const size = this.scene.servers?.[satellite].size;
    if (size === undefined) return this.radius;
    return this.radius * (size === 0 ? 0.6 : clamp(size ** 0.4, size > 1 ? 1.3 : 1, 1.9));
  }

  colourOf({ loads, charges }, satellite, shown) {
    const [colours, level] = shown === "charge" ? [CHARGE_RAMP, charges[satellite]] : [LOAD_RAMP, loads[satellite]];
    const hasNone = shown === "charge" ? level === MISSING : this.scene.servers?.[satellite].size === 0;
    return hasNone ? COLOURS.absent : colours[shadeOf(colours, level)];
  }

  paintSatellites(moment, satellites, shown) {
    const { servers, crowded, land, satelliteNames } = this.scene;
    const [rings, discs] = [new Map(), new Map()];
    for (const satellite of satellites) {
      const paths = servers?.[satellite].size === 0 ? rings : discs;
      const colour = this.colourOf(moment, satellite, shown);
      paths.set(colour, this.discs([moment.satellites[satellite]], this.radiusOf(satellite), paths.get(colour)));
      if (land) continue;
      const [x, y] = moment.satellites[satellite];
      this.label([x - 10, y + 8], satelliteNames[satellite], COLOURS.text, 0);
    }
    for (const [colour, path] of rings) {
      this.fill(path, COLOURS.outline);
      this.stroke(path, colour, this.radius / 3.5);
    }
    // The emptiest and the busiest go on top.
    for (const colour of [COLOURS.absent, ...[...CHARGE_RAMP].reverse(), ...LOAD_RAMP]) {
      if (discs.has(colour)) this.stamp(discs.get(colour), colour, crowded ? 0 : 2.5);
    }
  }

  paintStations(first, count, corners) {
    const [places, names] = [this.scene.sites, this.scene.siteNames].map((each) => each.slice(first, first + count));
    const size = this.scale * clamp(36 / Math.sqrt(count), 3.5, 7);
    for (const place of places) this.stamp(this.shape(corners, place, size), COLOURS.station, 3);
    if (count <= MOST_NAMED) this.labelApart(places, names, COLOURS.station);
  }

  paintChain(moment, shown) {
    const { chain, stretch, satellites, sites } = moment;
    const { siteNames } = this.scene;
    const hops = hopsOf(this.scene, chain, stretch);
    const placeAt = ({ site, satellite }) => sites[site] ?? satellites[satellite];
    const pathBy = (by) => this.hops(hops.filter((hop) => hop.by === by).map(({ stops }) => stops.map(placeAt)));
    const nodes = stretch.paths.flat();
    const gateways = gatewaysOf(this.scene, stretch);
    this.paintFootprints(moment, new Set([nodes[0], nodes.at(-1)]), "#ffffff10", "#ffffff66");
    this.stroke(pathBy("fibre"), COLOURS.fibre, 3 * this.scale);
    this.stroke(pathBy("link"), COLOURS.chain, 3 * this.scale);
    this.stroke(pathBy("radio"), COLOURS.chain, 2 * this.scale, [3, 3]);
    for (const site of gateways) {
      this.stamp(this.shape(SHAPES.triangle, sites[site], 7 * this.scale), COLOURS.station, 3);
    }
    const ends = [chain.source, chain.destination];
    for (const site of ends) this.stamp(this.shape(SHAPES.square, sites[site], 4 * this.scale), COLOURS.chain, 2);
    this.paintSatellites(moment, new Set(nodes.filter((node) => node < satellites.length)), shown);
    this.paintHosts(moment);
    const roles = ends[0] === ends[1] ? ["from and to"] : ["from", "to"];
    const names = roles.map((role, end) => `${role} ${siteNames[ends[end]]}`);
    this.labelApart(names.map((_, end) => sites[ends[end]]), names, COLOURS.chain);
    if (this.scene.gateways <= MOST_NAMED) return;
    this.labelApart(gateways.map((site) => sites[site]), gateways.map((site) => siteNames[site]), COLOURS.station);
  }

  paintHosts({ stretch, satellites }) {
    for (const host of new Set(stretch.hosts)) {
      const vnfs = stretch.hosts.flatMap((each, vnf) => (each === host ? [vnf + 1] : []));
      const radius = this.radiusOf(host);
      this.stroke(this.discs([satellites[host]], radius + 3.5 * this.scale), COLOURS.chain, 2 * this.scale);
      this.label(satellites[host], `VNF ${vnfs.join(", ")}`, COLOURS.chain, -1 - radius / this.fontSize);
    }
  }

  paintHovered(moment, { satellite, site, link }) {
    this.context.save();
    this.context.clip(this.pane.outline);
    if (link) {
      this.stroke(this.hops([[moment.satellites[link.a], moment.satellites[link.b]]]), COLOURS.chain, 2.5 * this.scale);
    } else if (site === undefined) {
      this.paintFootprints(moment, [satellite], "#ffffff18", "#ffffffaa");
      this.stroke(this.discs([moment.satellites[satellite]], this.radiusOf(satellite) + 2), COLOURS.chain, 1.5);
    } else {
      this.stroke(this.discs([moment.sites[site]], 9 * this.scale), COLOURS.chain, 1.5);
    }
    this.context.restore();
  }
}
