// What the map says: the thing under the pointer, and a chain's story. Names only ever become text nodes.

const percent = (level, scale = 1) => `${+((100 * scale * level) / LEVELS).toFixed(scale < 1 ? 1 : 0)}%`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const shortened = (text, longest) => (text.length > longest ? `${[...text].slice(0, longest - 1).join("")}…` : text);

function coordinates([lon, lat]) {
  return `${Math.abs(lat).toFixed(1)}°${lat < 0 ? "S" : "N"} ${Math.abs(lon).toFixed(1)}°${lon < 0 ? "W" : "E"}`;
}

/** The lines of the tip; false stands for none. */
function describe(scene, moment, { satellite, site, link }) {
  if (link) return describeLink(scene, link);
  return site === undefined ? describeSatellite(scene, moment, satellite) : describeSite(scene, moment, site);
}

function describeLink(scene, { a, b, load }) {
  const mbps = (scene.linkMbps * scene.linkScale * load) / LEVELS;
  const ends = `${scene.satelliteNames[a]} – ${scene.satelliteNames[b]}`;
  return [ends, `${percent(load, scene.linkScale)} used: about ${+mbps.toPrecision(2)} Mbps`];
}

function describeSatellite(scene, moment, satellite) {
  const server = scene.servers?.[satellite];
  const links = moment.links.filter(({ a, b }) => a === satellite || b === satellite).length;
  return [
    scene.satelliteNames[satellite],
    joined(
      server?.size === 0 ? "No server" : `Load ${percent(moment.loads[satellite])}`,
      scene.links.length && `${counted(links, "link")} up`,
      `plane ${scene.planes[satellite]}`,
      scene.sensors.includes(satellite) && "a sensor",
    ),
    server?.size > 0 && `Server of ${server.cpu} vCPUs and ${server.gb} GB`,
    scene.charge.length && powerInWords(moment.charges[satellite], moment.sunlit[satellite]),
    scene.land && `${coordinates(moment.satellites[satellite])} · ${moment.heights[satellite]} km`,
  ];
}

function powerInWords(charge, sunlit) {
  const light = { 0: "in shadow", [LEVELS]: "in sunlight" }[sunlit] ?? `sunlit ${percent(sunlit)} of the time`;
  return joined(charge === MISSING ? "No battery" : `Charge ${percent(charge)}`, light);
}

function describeSite(scene, moment, site) {
  const name = scene.siteNames[site];
  const isCenter = site >= scene.users && site < firstGateway(scene);
  if (isCenter && !scene.centersHaveAntennas) {
    return [name, "Data center · reached through gateways", scene.land && coordinates(scene.sites[site])];
  }
  const covered = `covered ${percent(scene.covered[site])} of the time`;
  const where = scene.land && joined(coordinates(moment.sites[site]), covered);
  if (site >= scene.users) {
    const inView = counted(moment.inView[site - scene.users], "satellite");
    return [name, `${isCenter ? "Data center" : "Gateway"} · ${inView} ${scene.feedersAreChosen ? "connected" : "in view"}`, where];
  }
  const share = (100 * scene.weights[site]) / scene.users;
  const kind = site < scene.fixedUsers ? "User site" : "Vehicle";
  return [name, joined(kind, scene.weights.length && `${+share.toPrecision(2)}% of the weight`), where];
}

function chainTitle(scene, chain) {
  const [from, to] = [chain.source, chain.destination].map((site) => scene.siteNames[site]);
  return `slot ${chain.slot}: ${from} → ${to}, ${counted(chain.vnfs, "VNF")}`;
}

function stretchInWords(scene, chain, stretch, before) {
  const names = (satellites) => satellites.map((satellite) => scene.satelliteNames[satellite]);
  const access = ({ paths }) => [paths[0][0], paths.at(-1).at(-1)];
  const center = scene.siteNames[stretch.data_center];
  const hosts = center === undefined ? names([...new Set(stretch.hosts)]) : [center];
  const handovers = before ? access(stretch).filter((satellite, end) => satellite !== access(before)[end]).length : 0;
  const last = stretch.until_slot - 1;
  const hops = (by) => hopsOf(scene, chain, stretch).filter((hop) => hop.by === by).length;
  const gateways = gatewaysOf(scene, stretch).map((site) => scene.siteNames[site]);
  return joined(
    last > stretch.from_slot ? `Slots ${stretch.from_slot}–${last}` : `Slot ${last}`,
    stretch.planned && "planned move",
    before && (handovers ? counted(handovers, "handover") : !stretch.planned && "repaired"),
    `${stretch.delay_ms.toFixed(1)} ms`,
    `up to ${names(access(stretch)).join(", down from ")}`,
    scene.links.length && counted(hops("link"), "link"),
    gateways.length && `through ${gateways.length > 1 ? "gateways" : "gateway"} ${gateways.join(", ")}`,
    hops("fibre") && counted(hops("fibre"), "fibre hop"),
    hosts.length && `hosted on ${hosts.join(", ")}`,
  );
}

function element(tag, textContent, className = "") {
  return Object.assign(document.createElement(tag), { textContent, className });
}

function story(scene, lane, { chain, stretch: current }) {
  const stretches = chain.lanes[lane];
  const list = element("ul", stretches.length ? "" : `${scene.algorithms[lane]} refused it, so it ran locally.`);
  list.append(...stretches.map((stretch, i) =>
    element("li", stretchInWords(scene, chain, stretch, stretches[i - 1]), stretch === current ? "now" : "")));
  const idle = stretches.length && !current ? ". It is not running in this slot." : "";
  return [element("p", `Request ${chain.id}, ${chainTitle(scene, chain)}${idle}`), list];
}
