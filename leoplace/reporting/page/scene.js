// The data that scene.py wrote, and what it says about one moment.

const LEVELS = 250;
const MISSING = 255;
const LOST = -32768;
const CROWD = 400; // With more satellites than this, symbols shrink and frames are not blended.
const LONGEST_GLIDE_SECONDS = 360;

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

function placesIn(hundredths) {
  return Array.from({ length: hundredths.length / 2 }, (_, i) =>
    hundredths[2 * i] === LOST ? null : [hundredths[2 * i] / 100, hundredths[2 * i + 1] / 100]);
}

/** Each satellite's server. Its size is 0 without one, and otherwise how many times the smallest it is. */
function serversIn({ kinds, kindOf }) {
  const least = (part) => Math.min(...kinds.filter(([cpu]) => cpu > 0).map((kind) => kind[part]));
  const [leastCpu, leastGb] = [least(0), least(1)];
  const sizeOf = (cpu, gb) => cpu && Math.max(cpu / leastCpu, leastGb ? gb / leastGb : 1);
  const servers = kinds.map(([cpu, gb]) => ({ cpu, gb, size: sizeOf(cpu, gb) }));
  return Array.from(unpack(kindOf, Uint32Array), (kind) => servers[kind]);
}

function readScene(raw) {
  const frames = raw.slots.length;
  const crowded = raw.satelliteNames.length > CROWD;
  return {
    ...raw,
    frames,
    crowded,
    glides: frames > 1 && !crowded && (raw.slots[1] - raw.slots[0]) * raw.slotSeconds <= LONGEST_GLIDE_SECONDS,
    positions: unpack(raw.positions, Int16Array),
    heights: unpack(raw.heights ?? "", Uint16Array),
    satelliteLoad: unpack(raw.satelliteLoad, Uint8Array),
    links: unpack(raw.links, Uint32Array),
    linkLoad: unpack(raw.linkLoad, Uint8Array),
    sites: placesIn(unpack(raw.sites, Int16Array)),
    fixedUsers: raw.users - raw.vehicles - raw.sensors.length,
    vehiclePlaces: unpack(raw.vehiclePlaces, Int16Array),
    covered: unpack(raw.covered, Uint8Array),
    weights: unpack(raw.weights, Float32Array),
    inView: unpack(raw.inView, Uint32Array),
    servers: raw.servers && serversIn(raw.servers),
    charge: unpack(raw.charge, Uint8Array),
    sunlit: unpack(raw.sunlit, Uint8Array),
    feeders: unpack(raw.feeders, Uint32Array),
    land: raw.land?.map((ring) => placesIn(unpack(ring, Int16Array))),
  };
}

const row = (values, index, length) => values.subarray(index * length, (index + 1) * length);

const vehiclesIn = (scene, frame) => placesIn(row(scene.vehiclePlaces, frame, 2 * scene.vehicles));

const firstSensor = (scene) => scene.fixedUsers + scene.vehicles;
const firstGateway = (scene) => scene.users + scene.centers;

/** In a chain's paths, gateways are numbered after the satellites. This is a node's site, or null for a satellite. */
function gatewayAt(scene, node) {
  const gateway = node - scene.satelliteNames.length;
  return gateway < 0 ? null : firstGateway(scene) + gateway;
}

/** The sites of the gateways that a stretch passes, in order. */
function gatewaysOf(scene, stretch) {
  return [...new Set(stretch.paths.flat().map((node) => gatewayAt(scene, node)))].filter((site) => site !== null);
}

/** Every hop of a stretch, as two stops and what joins them. A stop has a satellite or a site. */
function hopsOf(scene, chain, stretch) {
  const stopAt = (node) => (gatewayAt(scene, node) === null ? { satellite: node } : { site: gatewayAt(scene, node) });
  const legs = stretch.paths.map((leg) => leg.map(stopAt));
  legs[0].unshift({ site: chain.source });
  legs.at(-1).push({ site: chain.destination });
  if (stretch.data_center !== null) {
    legs[0].push({ site: stretch.data_center });
    legs[1].unshift({ site: stretch.data_center });
  }
  return legs.flatMap((leg) => leg.slice(1).map((to, step) => {
    const grounded = [leg[step], to].filter((stop) => "site" in stop).length;
    return { stops: [leg[step], to], by: ["link", "radio", "fibre"][grounded] };
  }));
}

/** What to draw for one algorithm at a time in frames. Between frames only positions change. */
function momentOf(scene, lane, time, chain) {
  const frame = Math.floor(time);
  const next = Math.min(frame + 1, scene.frames - 1);
  const share = scene.glides && scene.land ? time - frame : 0;
  const count = scene.satelliteNames.length;
  const placesAt = (index) => placesIn(row(scene.positions, index, 2 * count));
  const later = share ? placesAt(next) : [];
  const satellites = placesAt(frame).map((place, i) => (place && later[i] ? between(place, later[i], share) : place));
  const onward = vehiclesIn(scene, next);
  const vehicles = vehiclesIn(scene, frame).map((place, i) => (share ? between(place, onward[i], share) : place));
  const moving = [...vehicles, ...scene.sensors.map((satellite) => satellites[satellite])];
  const slot = scene.slots[frame];
  return {
    frame,
    slot,
    satellites,
    // A sensor that is out of service has no place.
    sites: moving.length ? scene.sites.slice(0, scene.fixedUsers).concat(moving, scene.sites.slice(scene.users)) : scene.sites,
    heights: row(scene.heights, frame, count),
    loads: row(scene.satelliteLoad, lane * scene.frames + frame, count),
    charges: row(scene.charge, lane * scene.frames + frame, count),
    sunlit: row(scene.sunlit, frame, count),
    sun: scene.sun.length ? placeOf(mix(scene.sun[frame], 1 - share, scene.sun[next], share)) : null,
    inView: row(scene.inView, frame, scene.centers + scene.gateways),
    links: linksUp(scene, satellites, lane * scene.frames + frame),
    feeders: feedersIn(scene, frame).filter(({ satellite }) => satellites[satellite]),
    seams: scene.seams.map((poles) =>
      placeOf(mix(poles[frame], 1 - share, poles[next], share * Math.sign(dot(poles[frame], poles[next]))))),
    chain,
    stretch: chain?.lanes[lane].find((each) => each.from_slot <= slot && slot < each.until_slot),
  };
}

function linksUp(scene, satellites, index) {
  const links = [];
  row(scene.linkLoad, index, scene.links.length / 2).forEach((load, link) => {
    const a = scene.links[2 * link];
    const b = scene.links[2 * link + 1];
    if (load !== MISSING && satellites[a] && satellites[b]) links.push({ a, b, load });
  });
  return links;
}

function feedersIn(scene, frame) {
  const pairs = scene.feeders.subarray(2 * scene.feederStarts[frame], 2 * scene.feederStarts[frame + 1]);
  return Array.from({ length: pairs.length / 2 }, (_, i) => ({ site: pairs[2 * i], satellite: pairs[2 * i + 1] }));
}

/** The first and last frames in which a chain runs under some algorithm. */
function lifeOf(scene, chain) {
  const end = Math.max(chain.slot + 1, ...chain.lanes.flat().map((stretch) => stretch.until_slot));
  const framesUpTo = (slot) => scene.slots.filter((each) => each <= slot).length;
  const first = Math.min(framesUpTo(chain.slot - 1), scene.frames - 1);
  return [first, Math.max(first, framesUpTo(end - 1) - 1)];
}
