// The text around the map. All of it is set as text, never as markup.

const byId = (id) => document.getElementById(id);
const COSTLY_ROWS = 50;
const PENALTIES = {
  late: "arriving late",
  cancelled: "never leaving",
  unreached: "not arriving",
  stop_missed: "missed stops",
  stop_late: "reaching stops late",
  stop_early: "leaving stops early",
  collision: "a halt",
};
const CAUSES = {
  at_home: "At home",
  longer_route: "On a longer route",
  own_breakdown: "Its own breakdowns",
  behind_broken: "Behind a broken train",
  turn: "Waiting for its turn",
  stops: "Serving stops",
  halts: "Halts, in points",
  stop_penalties: "Stops, in points",
};
const BREAKDOWN_ROWS = 5;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showHeader() {
  byId("name").textContent = episode.name;
  byId("about").textContent = `${episode.width} × ${episode.height} cells · ${episode.about}`;
  if (episode.difference) Object.assign(byId("difference"), { hidden: false, textContent: `This replay differs from the recording at ${episode.difference}` });
  const figures = {
    Reward: episode.reward.toFixed(4),
    Arrived: `${(100 * episode.arrived).toFixed(1)}%`,
    Trains: trains.length.toLocaleString("en"),
    Steps: episode.steps.toLocaleString("en"),
  };
  for (const [name, value] of Object.entries(figures)) byId("figures").append(element("div", {}, element("dt", {}, name), element("dd", {}, value)));
}

function showLegend() {
  for (const state of ["moving", "waiting", "broken", "late"]) {
    const icon = element("canvas", {});
    byId("legend").append(element("li", {}, icon, state, element("b", { id: `count-${state}` })));
    drawTrain(prepare(icon), 11, 11, 6, { state: state === "late" ? "moving" : state, angle: 0, late: state === "late" });
  }
}

function showCauses(list, lost) {
  const most = Math.max(...Object.values(lost));
  const causes = Object.entries(lost).filter(([, steps]) => steps > 0);
  const items = causes.map(([cause, steps]) => element("li", {}, CAUSES[cause], element("meter", { max: most, value: steps }), element("b", {}, Math.round(steps).toLocaleString("en"))));
  list.replaceChildren(...(items.length ? items : [element("li", {}, "No step was lost.")]));
}

function showLosses(onPick, onSeek) {
  showCauses(byId("lost"), episode.lost);
  byId("breakdowns-shown").hidden = episode.breakdowns.length === 0;
  for (const { train, step, length, steps_lost, trains_behind } of episode.breakdowns.slice(0, BREAKDOWN_ROWS)) {
    const show = () => (onPick(trains[train]), onSeek(step));
    const cost = `: ${length} steps${trains_behind ? `, and ${steps_lost - length} more for ${trains_behind} behind it` : ""}`;
    byId("breakdowns").append(element("li", {}, element("button", { onclick: show }, `Train ${train} in step ${step}`), cost));
  }
}

function showCostlyTrains(onPick) {
  for (const train of trains.toSorted((first, second) => first.reward - second.reward).slice(0, COSTLY_ROWS)) {
    const arrival = train.arrival || (train.steps.length ? "never" : "cancelled");
    const cells = [element("button", {}, train.id), train.reward, train.waited, train.brokenSteps, arrival];
    byId("costly").append(element("tr", { id: `row-${train.id}`, onclick: () => onPick(train) }, ...cells.map((cell) => element("td", {}, cell))));
  }
}

function showDetail(train, visits, onPick, onSeek) {
  const journey = train.steps.length ? `Left in step ${train.steps[0]}, ${train.arrival ? `arrived in step ${train.arrival}` : "never arrived"}` : "Never left";
  byId("train-name").textContent = `Train ${train.id}`;
  byId("train-summary").textContent = `${journey}${train.due === null ? "" : `; due by ${train.due}`}. Reward\u00a0${train.reward}.`;
  const seekButton = (step) => element("button", { onclick: () => onSeek(step) }, `Step ${step}`);
  showCauses(byId("train-lost"), train.lost);
  byId("charged").hidden = train.charges.length === 0;
  byId("charges").replaceChildren(
    ...train.charges.map(([step, kind, points]) => element("li", {}, seekButton(step), `: ${points} for ${PENALTIES[kind] ?? kind}`)),
  );
  const items = explainWaits(train, visits).map(({ from, steps, text, other }) =>
    element(
      "li",
      {},
      seekButton(from),
      `: ${steps} ${steps === 1 ? "step" : "steps"} ${text} `,
      other ? element("button", { onclick: () => onPick(other) }, `train ${other.id}`) : "",
    ),
  );
  byId("waits").replaceChildren(...(items.length ? items : [element("li", {}, "Nothing: it ran straight through.")]));
}
