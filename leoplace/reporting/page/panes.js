// Ways to lay places on the canvas. A pane has:
//   outline                 the part of the canvas that it owns
//   point(place)            pixels, or null if the place is not in it
//   route(from, to)         the places along a link
//   lines(places, filled)   a line of places as lines of pixels

function flatPane(width) {
  const outline = new Path2D();
  outline.rect(0, 0, width, width / 2);
  const point = ([lon, lat]) => [((lon + 180) * width) / 360, ((90 - lat) * width) / 360];
  return { outline, point };
}

/** Longitude against latitude. A line that leaves by one side is drawn again where it comes in by the other. */
function worldPane(width) {
  const { outline, point } = flatPane(width);
  function lines(places, filled) {
    let lon = places[0][0];
    const line = places.map((place) => point([(lon += wrap(place[0] - lon)), place[1]]));
    if (filled && Math.abs(lon - places[0][0]) > 180) {
      const pole = places.reduce((sum, place) => sum + place[1], 0) > 0 ? -9 : width / 2 + 9;
      line.push([line.at(-1)[0], pole], [line[0][0], pole]);
    }
    const shifted = (by) => line.map(([x, y]) => [x + by, y]);
    const copies = [line];
    if (line.some(([x]) => x < 0)) copies.push(shifted(width));
    if (line.some(([x]) => x > width)) copies.push(shifted(-width));
    return copies;
  }
  return { outline, point, lines, route: arc };
}

/** A hemisphere seen from above its pole: 1 is the north, on the left, and -1 the south. */
function polarPane(width, side) {
  const [x, y, radius] = [width * (0.5 - side / 4), width / 4, width * 0.242];
  const outline = new Path2D();
  outline.arc(x, y, radius, 0, 2 * Math.PI);
  function project([lon, lat]) {
    const out = radius * (1 - (side * lat) / 90);
    return [x + out * Math.sin(lon * RADIANS), y + side * out * Math.cos(lon * RADIANS)];
  }
  const inside = (place) => side * place[1] >= 0;
  return {
    outline,
    title: [side > 0 ? "North" : "South", x - radius, y - radius * 0.94],
    point: (place) => (inside(place) ? project(place) : null),
    lines: (places) => (places.some(inside) ? [places.map(project)] : []),
    route: arc,
  };
}

/** The fixed graph. The links that close the torus bow out, to clear the satellites between their ends. */
function diagramPane(width) {
  const { outline, point } = flatPane(width);
  function route(from, to) {
    const [across, down] = [to[0] - from[0], to[1] - from[1]];
    const bow = [Math.abs(down) > 80 ? 17 : 0, Math.abs(across) > 120 ? 19 : 0];
    return Array.from({ length: 25 }, (_, step) => {
      const [share, out] = [step / 24, 1 - (step / 12 - 1) ** 2];
      return [from[0] + across * share + bow[0] * out, from[1] + down * share + bow[1] * out];
    });
  }
  return { outline, point, route, lines: (places) => [places.map(point)] };
}

function panesFor(scene, projection, width) {
  if (!scene.land) return [diagramPane(width)];
  return projection === "poles" ? [polarPane(width, 1), polarPane(width, -1)] : [worldPane(width)];
}
