// The two charts: a train's time-distance diagram, and the activity above the scrubber.

/** Time runs to the right and distance up. Other trains on the same cells are grey. */
class Diagram {
  constructor(canvas, train) {
    const visits = visitsAlong(train);
    Object.assign(this, { canvas, train });
    this.first = Math.max(0, Math.min(train.steps[0] ?? 0, train.waits[0]?.first ?? Infinity) - 10);
    this.last = Math.min(episode.steps, (train.arrival || episode.steps) + 10);
    const { clientWidth: width, clientHeight: height } = canvas;
    this.x = (step) => 34 + ((width - 40) * (step - this.first)) / (this.last - this.first);
    this.y = (cells) => height - 20 - ((height - 38) * cells) / Math.max(1, train.cells.length - 1);
    this.others = new Path2D();
    train.cells.forEach((cell, index) => {
      for (const visit of visits.get(cell)) {
        if (visit.enter < this.first || visit.leave > this.last) continue;
        const next = visit.train.cells[visit.index + 1];
        const rise = next === train.cells[index + 1] ? 1 : next === train.cells[index - 1] ? -1 : 0;
        this.others.moveTo(this.x(visit.enter), this.y(index));
        this.others.lineTo(this.x(visit.leave - 1), this.y(index));
        this.others.lineTo(this.x(visit.leave), this.y(index + rise));
      }
    });
  }

  draw(time) {
    const { train, x, y } = this;
    const context = prepare(this.canvas);
    const top = Math.max(1, train.cells.length - 1);
    const line = (colour, lineWidth, points) => {
      context.beginPath();
      for (const [step, cells] of points) context.lineTo(x(step), y(cells));
      Object.assign(context, { strokeStyle: colour, lineWidth });
      context.stroke();
    };
    Object.assign(context, { strokeStyle: COLOURS.rail, lineWidth: 1, fillStyle: COLOURS.quiet, font: "11px system-ui, sans-serif" });
    context.stroke(this.others);
    line(COLOURS.quiet, 1, [[this.first, top], [this.first, 0], [this.last, 0]]);
    context.textAlign = "left";
    context.fillText("cells from the start", x(this.first), 10);
    context.fillText(`step ${this.first}`, x(this.first), y(0) + 15);
    context.textAlign = "right";
    context.fillText(this.last, x(this.last), y(0) + 15);
    for (const cells of [0, top]) context.fillText(cells, 28, y(cells) + 4);
    const corners = train.steps.flatMap((step, index) => [[step, index], [Math.max(step, leaveStep(train, index) - glideSteps(train, index)), index]]);
    line(COLOURS.moving, 2, corners);
    for (const wait of train.waits) {
      const [from, until] = [Math.max(wait.first - 1, this.first), wait.first + wait.steps - 1];
      if (until > from) line(COLOURS[stateOf(wait)], 3, [[from, wait.visit ?? 0], [until, wait.visit ?? 0]]);
    }
    train.stops.forEach((stop, at) => {
      // A stop that it went nowhere near has no place on its way, so it is shown along the top.
      const index = stop.served ?? stop.passed;
      const [across, down] = index === null ? [x(this.last) - 6 - 26 * (train.stops.length - 1 - at), 7] : [x(train.steps[index]), y(index)];
      drawStop(context, across, down, 5, stop.served !== null);
      context.fillStyle = "#fff";
      context.fillText(at + 1, across - 7, Math.max(down - 2, 11));
    });
    for (const [step, colour] of [[train.due, COLOURS.late], [time, "#fff"]]) {
      if (step !== null && step >= this.first && step <= this.last) line(colour, 1, [[step, 0], [step, top]]);
    }
  }
}

/** How many trains are on the map in each step, and how many of them stand still. */
function drawActivity(canvas) {
  const context = prepare(canvas);
  const { clientWidth: width, clientHeight: height } = canvas;
  const most = activity.onMap.reduce((highest, count) => Math.max(highest, count), 1);
  for (const [counts, colour] of [[activity.onMap, COLOURS.moving], [activity.heldUp, COLOURS.waiting]]) {
    context.beginPath();
    context.moveTo(0, height);
    counts.forEach((count, step) => context.lineTo((width * step) / episode.steps, height * (1 - count / most)));
    context.lineTo(width, height);
    context.fillStyle = `${colour}90`;
    context.fill();
  }
}
