// Playback, selection, the keyboard and the address.

const player = { time: 0, playing: false, selected: null, diagram: null, lastFrame: 0, frameRequested: false, addressTimer: 0 };
const map = new RailMap(byId("map"));

function redraw() {
  if (!player.frameRequested) requestAnimationFrame(frame);
  player.frameRequested = true;
}

function frame(now) {
  player.frameRequested = false;
  if (player.playing) {
    seek(player.time + (Math.min(Math.max(now - player.lastFrame, 0), 100) / 1000) * byId("speed").value);
    if (player.time >= episode.steps) play(false);
  }
  player.lastFrame = now;
  const counts = map.draw(player.time, player.selected, byId("heat").checked);
  for (const [state, count] of Object.entries(counts)) byId(`count-${state}`).textContent = count;
  byId("now").textContent = player.selected ? describeNow(player.selected, player.time) : "";
  player.diagram?.draw(player.time);
}

/** Browsers limit how often the address may change, so it follows a moment later. */
function noteInAddress() {
  player.addressTimer ||= setTimeout(() => {
    player.addressTimer = 0;
    history.replaceState(null, "", `#step=${Math.floor(player.time)}${player.selected ? `&train=${player.selected.id}` : ""}`);
  }, player.playing ? 1000 : 100);
}

function followAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const train = /^\d+$/.test(given.get("train")) ? trains[Number(given.get("train"))] : null;
  show(train ?? null, Math.floor(Number(given.get("step"))) || 0);
}

function seek(time) {
  player.time = Math.min(Math.max(time, 0), episode.steps);
  byId("scrub").value = Math.floor(player.time);
  byId("step").textContent = `${Math.floor(player.time)} / ${episode.steps}`;
  noteInAddress();
  redraw();
}

function play(playing) {
  Object.assign(player, { playing, lastFrame: performance.now() });
  byId("play").textContent = playing ? "Pause" : "Play";
  seek(playing && player.time >= episode.steps ? 0 : player.time);
}

function select(train) {
  if (train === player.selected) return;
  document.querySelector("tr.selected")?.classList.remove("selected");
  byId("detail").hidden = !train;
  Object.assign(player, { selected: train, diagram: null });
  if (train) {
    byId(`row-${train.id}`)?.classList.add("selected");
    showDetail(train, jump);
    player.diagram = new Diagram(byId("diagram"), train);
    // On a narrow screen the page itself scrolls, and stays where it is.
    document.querySelector("aside").scrollTop = 0;
  }
  noteInAddress();
  redraw();
}

/** Pauses at a step, with the train selected and in view. */
function show(train, step, cell) {
  play(false);
  seek(step);
  select(train);
  if (train) map.bringIntoView(cell ?? cellAt(train, player.time));
}

/** The same from a list, which may be far from the train's details. */
function jump(train, step, cell) {
  const isOther = train !== player.selected;
  show(train, step, cell);
  if (isOther) byId("detail").scrollIntoView({ block: "start" });
}

function pick(train) {
  jump(train, sight(train, player.time) ? Math.floor(player.time) : (train.steps[0] ?? player.time));
}

function stepBy(steps) {
  play(false);
  seek(Math.floor(player.time) + steps);
}

function changeSpeed(by) {
  const speed = byId("speed");
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + by, 0), speed.length - 1);
}

const KEYS = {
  " ": () => play(!player.playing),
  ArrowRight: (event) => stepBy(event.shiftKey ? 10 : 1),
  ArrowLeft: (event) => stepBy(event.shiftKey ? -10 : -1),
  Home: () => seek(0),
  End: () => seek(episode.steps),
  "]": () => changeSpeed(1),
  "[": () => changeSpeed(-1),
  "+": () => map.zoom(1.4),
  "=": () => map.zoom(1.4),
  "-": () => map.zoom(1 / 1.4),
  0: () => map.fit(),
  h: () => byId("heat").click(),
  H: () => byId("heat").click(),
  Escape: () => select(null),
};

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || !KEYS[event.key] || event.target === byId("find")) return;
  if (event.key === " " && event.target.matches("button, select, [type=checkbox]")) return;
  event.preventDefault();
  KEYS[event.key](event);
  redraw();
});

const BUTTONS = { play: " ", back: "ArrowLeft", forward: "ArrowRight", "zoom-in": "+", "zoom-out": "-", fit: "0", deselect: "Escape" };
for (const [id, key] of Object.entries(BUTTONS)) {
  byId(id).onclick = (event) => {
    KEYS[key](event);
    redraw();
  };
}
byId("heat").onchange = redraw;
byId("scrub").max = episode.steps;
byId("scrub").oninput = (event) => seek(Number(event.target.value));
byId("find").oninput = () => showTrains(pick, player.selected, false);
byId("find").onkeydown = (event) => event.key === "Enter" && byId("costly").firstChild.click();
byId("show-all").onclick = () => showTrains(pick, player.selected, true);
window.onhashchange = followAddress;

listenForGestures(map, {
  onChange: redraw,
  onPoint: (x, y) => {
    const cell = map.cellAt(x, y);
    byId("cell").textContent = cell === null ? "" : `Row ${row(cell)}, column ${column(cell)}`;
  },
  onTap: (x, y) => select(map.trainAt(x, y, player.time)),
});

new ResizeObserver(() => {
  map.resize();
  drawActivity(byId("activity"));
  if (player.selected) player.diagram = new Diagram(byId("diagram"), player.selected);
  redraw();
}).observe(map.canvas);

showHeader();
showLegends();
showLosses(jump);
showTrains(pick, null, false);
followAddress();
