// What the map says: the thing under the pointer, and a chain's story. Names only ever become text nodes.

const percent = (level, scale = 1) => `${+((100 * scale * level) / LEVELS).toFixed(scale < 1 ? 1 : 0)}%`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, longest) => (text.length > longest ? `${[...text].slice(0, longest - 1).join("")}…` : text);

function coordinates([lon, lat]) {
  return `${Math.abs(lat).toFixed(1)}°${lat < 0 ? "S" : "N"} ${Math.abs(lon).toFixed(1)}°${lon < 0 ? "W" : "E"}`;
}

function describe(scene, moment, { satellite, site, link }) {
  if (link) {
    const mbps = (scene.linkMbps * scene.linkScale * link.load) / LEVELS;
    const ends = `${scene.satelliteNames[link.a]} – ${scene.satelliteNames[link.b]}`;
    return [ends, `${percent(link.load, scene.linkScale)} used: about ${+mbps.toPrecision(2)} Mbps`];
  }
  if (site === undefined) {
    const links = moment.links.filter(({ a, b }) => a === satellite || b === satellite).length;
    return [
      scene.satelliteNames[satellite],
      `Load ${percent(moment.loads[satellite])} · ${counted(links, "link")} up · plane ${scene.planes[satellite]}`,
      scene.land && `${coordinates(moment.satellites[satellite])} · ${moment.heights[satellite]} km`,
    ];
  }
  const contacts = moment.feeders.filter((feeder) => feeder.site === site).length;
  return [
    scene.siteNames[site],
    site < scene.users ? "User site" : `Data center · ${counted(contacts, "satellite")} in view`,
    scene.land && `${coordinates(scene.sites[site])} · covered ${percent(scene.covered[site])} of the time`,
  ];
}

function chainTitle(scene, chain) {
  const [from, to] = [chain.source, chain.destination].map((site) => scene.siteNames[site]);
  return `slot ${chain.slot}: ${from} → ${to}, ${counted(chain.vnfs, "VNF")}`;
}

function stretchInWords(scene, stretch, before) {
  const names = (satellites) => satellites.map((satellite) => scene.satelliteNames[satellite]);
  const access = ({ paths }) => [paths[0][0], paths.at(-1).at(-1)];
  const hosts = stretch.data_center === null ? names([...new Set(stretch.hosts)]) : [scene.siteNames[stretch.data_center]];
  const handovers = before ? access(stretch).filter((satellite, end) => satellite !== access(before)[end]).length : 0;
  const last = stretch.until_slot - 1;
  return [
    last > stretch.from_slot ? `Slots ${stretch.from_slot}–${last}` : `Slot ${last}`,
    before && (handovers ? counted(handovers, "handover") : "repaired"),
    `${stretch.delay_ms.toFixed(1)} ms`,
    `up to ${names(access(stretch)).join(", down from ")}`,
    counted(stretch.paths.reduce((sum, path) => sum + path.length - 1, 0), "link"),
    hosts.length && `hosted on ${hosts.join(", ")}`,
  ].filter(Boolean).join(" · ");
}

function element(tag, textContent, className = "") {
  return Object.assign(document.createElement(tag), { textContent, className });
}

function story(scene, lane, { chain, stretch: current }) {
  const stretches = chain.lanes[lane];
  const list = element("ul", stretches.length ? "" : `${scene.algorithms[lane]} refused it, so it ran locally.`);
  list.append(...stretches.map((stretch, i) =>
    element("li", stretchInWords(scene, stretch, stretches[i - 1]), stretch === current ? "now" : "")));
  const idle = stretches.length && !current ? ". It is not running in this slot." : "";
  return [element("p", `Request ${chain.id}, ${chainTitle(scene, chain)}${idle}`), list];
}
