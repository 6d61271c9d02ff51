// The text around the map. All of it is set as text, never as markup.

const byId = (id) => document.getElementById(id);
const FIRST_ROWS = 50;
const LISTED = 5;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const link = (text, onclick) => element("button", { className: "link", onclick }, text);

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

function showLegends() {
  for (const state of ["moving", "waiting", "broken", "late"]) {
    const icon = element("canvas", {});
    byId("legend").append(element("li", {}, icon, state, element("b", { id: `count-${state}` })));
    drawTrain(prepare(icon), 11, 11, 6, { state: state === "late" ? "moving" : state, angle: 0, late: state === "late" });
  }
  for (const swatch of document.querySelectorAll("[data-colour]")) swatch.style.setProperty("--swatch", COLOURS[swatch.dataset.colour]);
}

/** Bars on one scale, for the causes of one unit. Returns whether there are any. */
function showCauses(list, unit, lost) {
  const digits = unit === "reward" ? 4 : 0;
  const text = (amount) => amount.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  const causes = Object.entries(episode.causes[unit]).filter(([cause]) => lost[cause] >= 0.5 / 10 ** digits);
  const max = Math.max(...causes.map(([cause]) => lost[cause]));
  list.replaceChildren(...causes.map(([cause, name]) => element("li", {}, name, element("meter", { max, value: lost[cause] }), element("b", {}, text(lost[cause])))));
  return causes.length > 0;
}

/** `jump(train, step, cell)` goes there. */
function showLosses(jump) {
  byId("reward-shown").hidden = !showCauses(byId("reward-lost"), "reward", episode.rewardLost);
  if (!showCauses(byId("lost"), "steps", episode.lost)) byId("lost").append(element("li", {}, "No step was lost."));
  byId("points-shown").hidden = !showCauses(byId("points"), "points", episode.lost);

  byId("jams-shown").hidden = episode.jams.length === 0;
  for (const jam of episode.jams.slice(0, LISTED)) {
    const cell = jam.cell[0] * episode.width + jam.cell[1];
    const show = () => jump(trains[jam.train], Math.floor((jam.first + jam.last) / 2), cell);
    byId("jams").append(element("li", {}, link(`${cellText(cell)}, steps ${jam.first} to ${jam.last}`, show), `: ${describeJam(jam)}`));
  }
  byId("breakdowns-shown").hidden = episode.breakdowns.length === 0;
  for (const { train, step, length, steps_lost, trains_behind } of episode.breakdowns.slice(0, LISTED)) {
    const place = sight(trains[train], step) ? "" : " at home";
    const cost = `: ${counted(length, "step")}${place}, and ${steps_lost} lost${trains_behind ? ` with ${counted(trains_behind, "train")} behind` : ""}`;
    byId("breakdowns").append(element("li", {}, link(`Train ${train} in step ${step}`, () => jump(trains[train], step)), cost));
  }
}

/** The costliest trains, all of them, or those whose numbers begin with what has been typed. */
function showTrains(onPick, selected, all) {
  const wanted = byId("find").value.replace(/\D/g, "");
  const found = wanted ? trains.filter(({ id }) => String(id).startsWith(wanted)) : trains.toSorted((first, second) => first.reward - second.reward);
  const rows = found.slice(0, all ? Infinity : FIRST_ROWS).map((train) => {
    const stood = (isBroken) => train.waits.reduce((sum, wait) => sum + wait.steps * ((wait.reason === "breakdown") === isBroken), 0);
    const arrival = train.arrival || (train.steps.length ? "never" : "cancelled");
    const cells = [link(train.id, null), train.reward, stood(false), stood(true), arrival].map((cell) => element("td", {}, cell));
    return element("tr", { id: `row-${train.id}`, className: train === selected ? "selected" : "", onclick: () => onPick(train) }, ...cells);
  });
  byId("costly").replaceChildren(...(rows.length ? rows : [element("tr", {}, element("td", { colSpan: 5 }, "No train has that number."))]));
  Object.assign(byId("show-all"), { hidden: rows.length === found.length, textContent: `Show all ${found.length}` });
}

function showDetail(train, jump) {
  const journey = train.steps.length ? `Left in step ${train.steps[0]}, ${train.arrival ? `arrived in step ${train.arrival}` : "never arrived"}` : "Never left";
  byId("train-name").textContent = `Train ${train.id}`;
  byId("train-summary").textContent = `${journey}${train.due === null ? "" : `; due by ${train.due}`}. Reward\u00a0${train.reward}.`;
  const stepLink = (step) => link(`Step ${step}`, () => jump(train, step));

  const isLate = train.due !== null && (!train.arrival || train.arrival > train.due);
  byId("train-lost-title").textContent = isLate ? "Why it was late, in steps" : "Where it lost steps";
  if (!showCauses(byId("train-lost"), "steps", train.lost)) byId("train-lost").append(element("li", {}, "No step was lost."));

  byId("stops-shown").hidden = train.stops.length === 0;
  byId("stops").replaceChildren(
    ...train.stops.map((stop, at) =>
      element("li", {}, `Stop ${at + 1}: `, ...(stop.served === null ? [] : [stepLink(train.steps[stop.served]), ", "]), describeStop(train, stop)),
    ),
  );
  byId("skipping").textContent = describeSkipping(train);

  byId("charged").hidden = train.charges.length === 0;
  byId("charges").replaceChildren(
    ...train.charges.map(([step, kind, points]) => element("li", {}, stepLink(step), `: ${points} for ${PENALTIES[kind] ?? kind}`)),
  );

  const items = train.waits.map((wait) => {
    const name = (id) => link(`train ${id}`, () => jump(trains[id], wait.first));
    return element("li", {}, stepLink(wait.first), ": ", ...describeWait(train, wait, name));
  });
  byId("waits").replaceChildren(...(items.length ? items : [element("li", {}, "Nothing: it ran straight through.")]));
}
