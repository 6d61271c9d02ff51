// The episode's data, unpacked, and where each train is at any time.

const episode = JSON.parse(document.getElementById("data").textContent);
const column = (cell) => cell % episode.width;
const row = (cell) => Math.floor(cell / episode.width);

function runningSums(differences) {
  let sum = 0;
  return differences.map((difference) => (sum += difference));
}

/** How many of the sorted `values` are at most `limit`. */
function countUpTo(values, limit) {
  let low = 0;
  for (let high = values.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const leaveStep = (train, index) => train.steps[index + 1] ?? (train.arrival ? train.arrival + 1 : episode.steps + 1);
const stateOf = (wait) => (!wait ? "moving" : wait.reason === "breakdown" ? "broken" : "waiting");

/** For each step, the cells in which trains waited, and how many were on the map and stood still. */
const standing = Array.from({ length: episode.steps + 1 }, () => []);
const activity = { onMap: new Int32Array(episode.steps + 1), heldUp: new Int32Array(episode.steps + 1) };

const trains = episode.trains.map((given, id) => {
  const waits = given.waits.map(([first, steps, reason, visit, others, cause, causeTrain]) => ({ first, steps, reason, visit, others, cause, causeTrain }));
  const train = { ...given, id, waits, waitStarts: waits.map((wait) => wait.first), cells: runningSums(given.cells), steps: runningSums(given.steps) };
  for (let step = train.steps[0] ?? Infinity; step < (train.arrival || episode.steps + 1); step++) activity.onMap[step]++;
  for (const wait of waits.filter(({ visit }) => visit !== null)) {
    for (let step = wait.first; step < wait.first + wait.steps; step++) {
      activity.heldUp[step]++;
      if (stateOf(wait) === "waiting") standing[step].push(train.cells[wait.visit]);
    }
  }
  return train;
});

const lastWaitBy = (train, step) => train.waits[countUpTo(train.waitStarts, step) - 1];

function waitIn(train, step) {
  const wait = lastWaitBy(train, step);
  return wait && step < wait.first + wait.steps ? wait : null;
}

/** The steps over which a train is drawn to move on from a visit: its last there, after any wait. */
function glideSteps(train, index) {
  const leave = leaveStep(train, index);
  const wait = lastWaitBy(train, leave - 1);
  return Math.max(1, Math.min(train.pace, leave - train.steps[index], wait ? leave + 1 - wait.first - wait.steps : Infinity));
}

/** Where a train is at a time, and its state in the step that leads up to it; null off the map. */
function sight(train, time) {
  const index = countUpTo(train.steps, time) - 1;
  if (index < 0 || (train.arrival && time >= train.arrival)) return null;
  const [cell, next] = [train.cells[index], train.cells[index + 1] ?? train.cells[index]];
  const share = Math.max(0, 1 - (leaveStep(train, index) - time) / glideSteps(train, index));
  const [from, to] = next !== cell ? [cell, next] : [train.cells[index - 1] ?? cell, cell];
  return {
    cell,
    x: column(cell) + (column(next) - column(cell)) * share + 0.5,
    y: row(cell) + (row(next) - row(cell)) * share + 0.5,
    angle: from === to ? ((train.heading - 1) * Math.PI) / 2 : Math.atan2(row(to) - row(from), column(to) - column(from)),
    state: stateOf(waitIn(train, Math.ceil(time))),
    late: train.due !== null && time > train.due,
  };
}

/** The cell to show for a train: the one that it is in, or else its start or its last. */
const cellAt = (train, time) => train.cells[Math.max(countUpTo(train.steps, time) - 1, 0)] ?? train.start;

/** The cell that stands for a stop: the platform that was used or passed, or else the first. */
const stopCell = (train, stop) => train.cells[stop.served ?? stop.passed] ?? stop.platforms[0];

/** Other trains' visits to the cells of this one's route. */
function visitsAlong(train) {
  const visits = new Map(train.cells.map((cell) => [cell, []]));
  for (const other of trains) {
    if (other === train) continue;
    other.cells.forEach((cell, index) =>
      visits.get(cell)?.push({ train: other, index, enter: other.steps[index], leave: leaveStep(other, index) }),
    );
  }
  return visits;
}
