// The words for waits, stops and jams. Where a part is a train, `name` makes what stands for it.

const PENALTIES = {
  late: "arriving late",
  cancelled: "never leaving",
  unreached: "not arriving",
  stop_missed: "missed stops",
  stop_late: "reaching stops late",
  stop_early: "leaving stops early",
  collision: "a halt",
};
const REASONS = {
  breakdown: "broken down",
  departure_delay: "with a departure delay",
  stop: "serving its stop",
  choice: "with its way clear",
  cancelled: "and it never left",
};
const TROUBLES = { breakdown: "had broken down", departure_delay: "had a departure delay" };
const NAMED_TRAINS = 3;

const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const cellText = (cell) => `(${row(cell)}, ${column(cell)})`;

function describeWait(train, wait, name) {
  const place = wait.visit === null ? "at home" : `in ${cellText(train.cells[wait.visit])}`;
  const parts = [`${counted(wait.steps, "step")} ${place}, `];
  if (wait.reason !== "train") return [...parts, REASONS[wait.reason]];
  parts.push("for ", ...wait.others.slice(0, NAMED_TRAINS).flatMap((id, at) => [at ? ", " : "", name(id)]));
  if (wait.others.length > NAMED_TRAINS) parts.push(` and ${wait.others.length - NAMED_TRAINS} more`);
  if (wait.cause === null) return parts;
  const isAwaited = wait.others.length === 1 && wait.others[0] === wait.causeTrain;
  return [...parts, ...(isAwaited ? [", which"] : ["; ", name(wait.causeTrain)]), ` ${TROUBLES[wait.cause]}`];
}

function describeStop(train, stop) {
  if (stop.served === null) return "skipped";
  const offTime = [stop.late && `${counted(stop.late, "step")} late`, stop.early && `left ${counted(stop.early, "step")} early`];
  return [`served on platform ${cellText(train.cells[stop.served])}`, ...offTime.filter(Boolean)].join(", ");
}

function describeSkipping(train) {
  if (!train.skippingPays || train.stops.every((stop) => stop.served !== null)) return "";
  return `Skipping ${episode.byPlanner ? "is deliberate" : "pays"} here: ${train.skippingPays}.`;
}

function describeJam(jam) {
  const cause = jam.cause === null ? "went first" : TROUBLES[jam.cause];
  return `Train ${jam.train} ${cause}, and ${counted(jam.trains_behind, "train")} lost ${counted(jam.steps_lost, "step")}`;
}

/** What a train does at a time. */
function describeNow(train, time) {
  const [seen, wait] = [sight(train, time), waitIn(train, Math.ceil(time))];
  if (wait) return `Train ${train.id}: ${describeWait(train, wait, (id) => `train ${id}`).join("")}`;
  const hasArrived = train.arrival && time >= train.arrival;
  return `Train ${train.id}: ${seen ? `moving in ${cellText(seen.cell)}` : hasArrived ? "arrived" : "at home"}`;
}
