// The data that scene.py wrote, and what it says about one moment.

const LEVELS = 250;
const DOWN = 255;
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
    covered: unpack(raw.covered, Uint8Array),
    feeders: unpack(raw.feeders, Uint32Array),
    land: raw.land?.map((ring) => placesIn(unpack(ring, Int16Array))),
  };
}

const row = (values, index, length) => values.subarray(index * length, (index + 1) * length);

/** What to draw for one algorithm at a time in frames. Between frames only positions change. */
function momentOf(scene, lane, time, chain) {
  const frame = Math.floor(time);
  const next = Math.min(frame + 1, scene.frames - 1);
  const share = scene.glides && scene.land ? time - frame : 0;
  const count = scene.satelliteNames.length;
  const placesAt = (index) => placesIn(row(scene.positions, index, 2 * count));
  const later = share ? placesAt(next) : [];
  const satellites = placesAt(frame).map((place, i) => (place && later[i] ? between(place, later[i], share) : place));
  const slot = scene.slots[frame];
  return {
    frame,
    slot,
    satellites,
    heights: row(scene.heights, frame, count),
    loads: row(scene.satelliteLoad, lane * scene.frames + frame, count),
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
    if (load !== DOWN && satellites[a] && satellites[b]) links.push({ a, b, load });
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
