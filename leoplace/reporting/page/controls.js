// The slider, the switches and the pointer.

const byId = (id) => document.getElementById(id);
const scene = readScene(JSON.parse(byId("scene").textContent));
const [canvas, slider, play, tip] = ["map", "slider", "play", "tip"].map(byId);
const [context, overlayContext] = [canvas, byId("overlay")].map((each) => each.getContext("2d"));
const state = { time: 0, painters: [], highlighters: [], moment: null, pointer: null, animation: null, told: null };

const POINTER_REACH_PX = 9;
const LAYERS = ["links", "feeders", "footprints", "sites"];
const FRAMES_A_SECOND = { all: 3, chain: 1 };

const chosenChain = () => scene.chains[byId("chain").selectedIndex - 1];

function layOut() {
  const width = canvas.clientWidth;
  const panes = panesFor(scene, byId("projection").value, width);
  [state.painters, state.highlighters] = [context, overlayContext].map((layer) => {
    layer.canvas.width = Math.round(width * devicePixelRatio);
    layer.canvas.height = Math.round((width / 2) * devicePixelRatio);
    layer.scale(devicePixelRatio, devicePixelRatio);
    return panes.map((pane) => new Painter(layer, pane, scene, width));
  });
  show(state.time);
}

function show(time) {
  const lane = byId("algorithm").selectedIndex;
  const moment = momentOf(scene, lane, time, chosenChain());
  Object.assign(state, { time, moment });
  slider.value = moment.frame;
  byId("clock").value = `Slot ${moment.slot}${scene.land ? ` · ${scene.times[moment.frame]} UTC` : ""}`;
  slider.setAttribute("aria-valuetext", byId("clock").value);
  const told = [lane, moment.frame, moment.chain?.id].join();
  if (told !== state.told) byId("story").replaceChildren(...(moment.chain ? story(scene, lane, moment) : []));
  byId("story").hidden = !moment.chain;
  state.told = told;
  paint();
  highlight(pointedAt());
}

function paint() {
  const layers = Object.fromEntries(LAYERS.map((id) => [id, byId(id).checked]));
  layers.colour = byId("colour").value;
  for (const name of ["load", "charge"]) byId(`${name}-key`).hidden = layers.colour !== name;
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  for (const painter of state.painters) painter.paint(state.moment, layers);
}

/** On a canvas of its own, so that moving the pointer never draws the whole map again. */
function highlight(hovered) {
  overlayContext.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  for (const painter of hovered ? state.highlighters : []) painter.paintHovered(state.moment, hovered);
  showTip(hovered);
}

function showTip(hovered) {
  tip.hidden = !hovered;
  if (!hovered) return;
  tip.textContent = describe(scene, state.moment, hovered).filter(Boolean).join("\n");
  const [x, y] = state.pointer;
  tip.style.left = `${Math.max(0, Math.min(x + 12, canvas.clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${y > canvas.clientHeight / 2 ? y - tip.offsetHeight - 12 : y + 16}px`;
}

/** The nearest thing to the pointer. Larger symbols reach further, so that they win over what lies under them. */
function pointedAt() {
  if (!state.pointer) return null;
  let [nearest, least] = [null, POINTER_REACH_PX];
  const offer = (thing, distance) => {
    if (distance < least) [nearest, least] = [thing, distance];
  };
  const { satellites, links } = state.moment;
  for (const painter of state.painters) {
    const { pane } = painter;
    const away = (place) => {
      const at = place && pane.point(place);
      return at ? Math.hypot(at[0] - state.pointer[0], at[1] - state.pointer[1]) : Infinity;
    };
    satellites.forEach((place, satellite) => offer({ satellite }, away(place) - painter.radiusOf(satellite)));
    state.moment.sites.forEach((place, site) => {
      if (site >= scene.users) offer({ site }, away(place) - 8);
      else if (byId("sites").checked && site < firstSensor(scene)) offer({ site }, away(place));
    });
    const inPane = context.isPointInPath(pane.outline, ...state.pointer.map((x) => x * devicePixelRatio));
    if (!inPane || !byId("links").checked) continue;
    for (const link of links.filter(({ load }) => load > 0 || !scene.crowded)) {
      for (const line of pane.lines(pane.route(satellites[link.a], satellites[link.b]))) {
        offer({ link }, distanceToLine(state.pointer, line) + 4);
      }
    }
  }
  return nearest;
}

function distanceToLine([x, y], line) {
  return Math.min(...line.slice(1).map(([toX, toY], step) => {
    const [fromX, fromY] = line[step];
    const [dx, dy] = [toX - fromX, toY - fromY];
    const along = clamp(((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.hypot(fromX + along * dx - x, fromY + along * dy - y);
  }));
}

function point(event) {
  state.pointer = event.type === "pointerleave" ? null : [event.offsetX, event.offsetY];
  highlight(pointedAt());
}

/** Plays the whole window, or the life of the chain that is being followed, round and round. */
function advance(before, now) {
  const chain = chosenChain();
  const [first, last] = chain ? lifeOf(scene, chain) : [0, scene.frames - 1];
  const step = Math.min(1, (Math.max(0, now - before) / 1000) * FRAMES_A_SECOND[chain ? "chain" : "all"]);
  const time = state.time + step >= last + 1 || state.time < first ? first : state.time + step;
  if (scene.glides || Math.floor(time) !== state.moment.frame) show(time);
  state.time = time;
  state.animation = requestAnimationFrame((next) => advance(now, next));
}

function setPlaying(playing) {
  cancelAnimationFrame(state.animation);
  state.animation = playing ? requestAnimationFrame((now) => advance(now, now)) : null;
  play.textContent = playing ? "Pause" : "Play";
}

function start() {
  byId("algorithm").append(...scene.algorithms.map((name) => new Option(name)));
  byId("chain").append(...scene.chains.map((chain, i) => new Option(chainTitle(scene, chain), i)));
  for (const [name, colours] of Object.entries({ load: LOAD_RAMP, charge: CHARGE_RAMP, link: LINK_RAMP })) {
    byId(`${name}-ramp`).style.background = `linear-gradient(to right, ${colours})`;
  }
  byId("footprints").checked = !scene.crowded && !scene.sun.length; // They would wash out the night.
  play.disabled = slider.disabled = scene.frames === 1;

  play.addEventListener("click", () => {
    setPlaying(state.animation === null);
    show(state.moment.frame);
  });
  slider.addEventListener("input", () => {
    setPlaying(false);
    show(slider.valueAsNumber);
  });
  for (const id of ["algorithm", "colour", ...LAYERS]) byId(id).addEventListener("change", () => show(state.time));
  byId("chain").addEventListener("change", () => show(chosenChain() ? lifeOf(scene, chosenChain())[0] : state.time));
  byId("projection").addEventListener("change", layOut);
  for (const type of ["pointermove", "pointerdown"]) canvas.addEventListener(type, point);
  // A finger leaves as soon as it lifts, and the tip should outlast that.
  canvas.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && point(event));
  addEventListener("resize", layOut);
  layOut();
}

start();
