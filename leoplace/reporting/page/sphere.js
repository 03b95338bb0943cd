// Geometry on a sphere. A place is [longitude, latitude] in degrees; a vector is [x, y, z].

const RADIANS = Math.PI / 180;
const EARTH_KM = 6371;

const wrap = (degrees) => degrees - 360 * Math.round(degrees / 360);
const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const mix = (u, a, v, b) => [a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]];

function vectorOf([lon, lat]) {
  const across = Math.cos(lat * RADIANS);
  return [across * Math.cos(lon * RADIANS), across * Math.sin(lon * RADIANS), Math.sin(lat * RADIANS)];
}

function placeOf([x, y, z]) {
  return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y)) / RADIANS];
}

function between(from, to, share) {
  return placeOf(mix(vectorOf(from), 1 - share, vectorOf(to), share));
}

/** The great circle from one place to another, in steps that look straight on a map. */
function arc(from, to, depth = 7) {
  if (depth === 0 || (Math.abs(wrap(to[0] - from[0])) < 8 && Math.abs(to[1] - from[1]) < 8)) return [from, to];
  const middle = between(from, to, 0.5);
  return [...arc(from, middle, depth - 1).slice(0, -1), ...arc(middle, to, depth - 1)];
}

/** The closed line of places that are an angle, in radians, from a centre. */
function circle([lon, lat], angle, steps) {
  const up = vectorOf([lon, lat]);
  const north = vectorOf([lon, lat + 90]);
  const east = vectorOf([lon + 90, 0]);
  return Array.from({ length: steps + 1 }, (_, step) => {
    const turn = (2 * Math.PI * step) / steps;
    return placeOf(mix(up, Math.cos(angle), mix(north, Math.cos(turn), east, Math.sin(turn)), Math.sin(angle)));
  });
}

/** The half of the Earth around a place, as a line to fill: the great circle, and back by the pole that it holds. */
function hemisphere([lon, lat]) {
  const edge = Array.from({ length: 361 }, (_, step) =>
    [step - 180, Math.atan(-Math.cos((step - 180 - lon) * RADIANS) / Math.tan((lat || 1e-9) * RADIANS)) / RADIANS]);
  return [...edge, ...edge.map(([along]) => [along, lat < 0 ? -90 : 90]).reverse()];
}

const antipode = ([lon, lat]) => [wrap(lon + 180), -lat || -1e-9];

/** How far a satellite's coverage reaches, as an angle at the Earth's centre. */
function reach(heightKm, minElevationDeg, maxRangeKm) {
  const orbitKm = EARTH_KM + heightKm;
  const elevation = minElevationDeg * RADIANS;
  const byElevation = Math.acos((EARTH_KM / orbitKm) * Math.cos(elevation)) - elevation;
  if (maxRangeKm === null) return byElevation;
  const cosine = (EARTH_KM ** 2 + orbitKm ** 2 - maxRangeKm ** 2) / (2 * EARTH_KM * orbitKm);
  return Math.min(byElevation, Math.acos(Math.max(-1, Math.min(1, cosine))));
}
