// The episode's data, and what follows from it: positions, states and waits.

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

const isBroken = (train, step) => countUpTo(train.broken, step) % 2 === 1;
const leaveStep = (train, index) => train.steps[index + 1] ?? (train.arrival ? train.arrival + 1 : episode.steps + 1);

/** Every step in which a sound train stood on the map, in order of time. */
const standing = Array.from({ length: episode.steps + 1 }, () => []);
const activity = { onMap: new Int32Array(episode.steps + 1), heldUp: new Int32Array(episode.steps + 1) };

const trains = episode.trains.map((given, id) => {
  const train = { ...given, id, cells: runningSums(given.cells), steps: runningSums(given.steps) };
  if (train.arrival && train.target !== null) {
    train.cells.push(train.target);
    train.steps.push(train.arrival);
  }
  Object.assign(train, { waited: 0, brokenSteps: 0, waits: [] });
  train.steps.forEach((entered, index) => {
    let sound = 0;
    let first = 0;
    for (let step = entered + 1; step < leaveStep(train, index); step++) {
      if (isBroken(train, step)) train.brokenSteps++;
      else if (++sound >= train.pace) {
        first ||= step;
        standing[step].push(train.cells[index]);
        train.waited++;
      } else continue;
      activity.heldUp[step]++;
    }
    for (let step = entered; step < leaveStep(train, index); step++) activity.onMap[step]++;
    if (first) train.waits.push({ index, from: first, steps: sound - train.pace + 1 });
  });
  return train;
});

/** Where a train is at a time between steps, and its state in the step under way; null off the map. */
function sight(train, time) {
  const index = countUpTo(train.steps, time) - 1;
  if (index < 0 || (train.arrival && time >= train.arrival)) return null;
  const [cell, next] = [train.cells[index], train.cells[index + 1] ?? train.cells[index]];
  const step = Math.min(Math.floor(time) + 1, episode.steps);
  const leave = leaveStep(train, index);
  const glide = Math.min(train.pace, leave - train.steps[index]);
  const share = Math.max(0, 1 - (leave - time) / glide);
  const [from, to] = next !== cell ? [cell, next] : [train.cells[index - 1] ?? cell, cell];
  const moving = step > leave - glide && index + 1 < train.steps.length;
  return {
    x: column(cell) + (column(next) - column(cell)) * share + 0.5,
    y: row(cell) + (row(next) - row(cell)) * share + 0.5,
    angle: from === to ? ((train.heading - 1) * Math.PI) / 2 : Math.atan2(row(to) - row(from), column(to) - column(from)),
    state: isBroken(train, step) ? "broken" : moving ? "moving" : "waiting",
    late: train.due !== null && time > train.due,
  };
}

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

/** The train that last used the next cell before this one got there, if it did so during the wait. */
function blockerOf(train, index, since, visits) {
  const entered = train.steps[index] ?? Infinity;
  const during = (visits.get(train.cells[index]) ?? []).filter((visit) => visit.enter < entered && visit.leave >= since);
  return during.reduce((last, visit) => (last && last.leave > visit.leave ? last : visit), null);
}

/** Why a train stood still, each time that it did. */
function explainWaits(train, visits) {
  const reasons = [];
  const behind = (visit, since) => {
    const broken = visit.train.broken.some((step, at) => at % 2 === 0 && step < visit.leave && visit.train.broken[at + 1] > since);
    return { text: broken ? "for broken-down" : "for", other: visit.train };
  };
  const departure = train.steps[0] ?? episode.steps + 1;
  if (departure > train.ready) {
    reasons.push({ from: train.ready, steps: departure - train.ready, text: "at home, off the map" });
  }
  for (const wait of train.waits) {
    const blocker = blockerOf(train, wait.index + 1, wait.from - 1, visits);
    const atStop = train.stops.some((platforms) => platforms.includes(train.cells[wait.index]));
    const held = blocker && !(atStop && blocker.leave < leaveStep(train, wait.index) - 1);
    const reason = { ...wait, ...(held ? behind(blocker, wait.from) : { text: atStop ? "at its stop" : "for the line further on" }) };
    const last = reasons.at(-1);
    // Creeping along behind one train is one wait.
    if (held && last?.other === reason.other && last.text === reason.text) last.steps += reason.steps;
    else reasons.push(reason);
  }
  for (let at = 0; at < train.broken.length; at += 2) {
    const [from, until] = train.broken.slice(at, at + 2);
    if (until > departure && (!train.arrival || from < train.arrival)) reasons.push({ from, steps: until - from, text: "broken down" });
  }
  return reasons.sort((first, second) => first.from - second.from);
}
