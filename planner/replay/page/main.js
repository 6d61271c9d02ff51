// Playback, selection, mouse and keyboard.

const player = { time: 0, playing: false, selected: null, diagram: null, lastFrame: 0, frameRequested: false };

showHeader();
showLegend();
showLosses(select, seek);
showCostlyTrains((train) => {
  select(train);
  if (train.steps.length && !sight(train, player.time)) seek(train.steps[0]);
});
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
  player.diagram?.draw(player.time);
}

function seek(time) {
  player.time = Math.min(Math.max(time, 0), episode.steps);
  byId("scrub").value = Math.floor(player.time);
  byId("step").textContent = `${Math.floor(player.time)} / ${episode.steps}`;
  redraw();
}

function play(playing) {
  Object.assign(player, { playing, lastFrame: performance.now() });
  byId("play").textContent = playing ? "Pause" : "Play";
  seek(playing && player.time >= episode.steps ? 0 : player.time);
}

function select(train) {
  document.querySelector("tr.selected")?.classList.remove("selected");
  byId("detail").hidden = !train;
  Object.assign(player, { selected: train, diagram: null });
  if (train) {
    const visits = visitsAlong(train);
    byId(`row-${train.id}`)?.classList.add("selected");
    showDetail(train, visits, select, seek);
    player.diagram = new Diagram(byId("diagram"), train, visits);
    byId("detail").scrollIntoView({ block: "nearest" });
  }
  redraw();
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
  if (event.ctrlKey || event.metaKey || event.altKey || !KEYS[event.key]) return;
  event.preventDefault();
  KEYS[event.key](event);
  redraw();
});
// Else the space bar would also press the button that has the focus.
document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
for (const [id, key] of Object.entries({ play: " ", "zoom-in": "+", "zoom-out": "-", fit: "0", deselect: "Escape" })) {
  byId(id).onclick = () => {
    KEYS[key]();
    redraw();
  };
}
byId("heat").onchange = redraw;
byId("scrub").max = episode.steps;
byId("scrub").oninput = (event) => seek(Number(event.target.value));

let drag = null;
map.canvas.onpointerdown = (event) => {
  drag = { x: event.clientX, y: event.clientY, mapX: map.x, mapY: map.y, moved: false };
  map.canvas.setPointerCapture(event.pointerId);
};
map.canvas.onpointermove = (event) => {
  if (!drag) return;
  const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.moved ||= Math.hypot(right, down) > 4;
  if (drag.moved) map.look(map.scale, drag.mapX + right, drag.mapY + down);
  redraw();
};
map.canvas.onpointerup = (event) => {
  if (drag && !drag.moved) select(map.trainAt(event.offsetX, event.offsetY, player.time));
  drag = null;
};
map.canvas.onwheel = (event) => {
  event.preventDefault();
  map.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
  redraw();
};
new ResizeObserver(() => {
  map.fit();
  drawActivity(byId("activity"));
  select(player.selected);
}).observe(map.canvas);
seek(0);
