// Draws the rail map, the waiting that has piled up, and the trains.

const COLOURS = { moving: "#55c2ff", waiting: "#ffc247", broken: "#ff5d6c", late: "#d6a2ff", served: "#6fe3a1", rail: "#566579", quiet: "#97a3b4", ground: "#0d1219" };

/** Sizes a canvas for the screen's pixels, and returns a context that draws in CSS pixels. */
function prepare(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [Math.round(canvas.clientWidth * ratio), Math.round(canvas.clientHeight * ratio)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

/** Each state has its own shape: an arrow, a square or a cross; a late train has a ring. */
function drawTrain(context, x, y, size, { state, angle, late }) {
  const corners = {
    moving: [[1.25, 0], [-0.9, 0.9], [-0.45, 0], [-0.9, -0.9]],
    waiting: [[0.72, 0.72], [-0.72, 0.72], [-0.72, -0.72], [0.72, -0.72]],
    broken: [[0, 0.45], [0.7, 1.15], [1.15, 0.7], [0.45, 0], [1.15, -0.7], [0.7, -1.15], [0, -0.45], [-0.7, -1.15], [-1.15, -0.7], [-0.45, 0], [-1.15, 0.7], [-0.7, 1.15]],
  }[state];
  const [cos, sin] = state === "moving" ? [Math.cos(angle) * size, Math.sin(angle) * size] : [size, 0];
  context.beginPath();
  for (const [along, across] of corners) context.lineTo(x + along * cos - across * sin, y + along * sin + across * cos);
  context.fillStyle = COLOURS[state];
  context.fill();
  if (late) drawRing(context, x, y, size * 1.6, COLOURS.late);
}

function drawRing(context, x, y, radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 });
  context.stroke();
}

/** A stop is a diamond, which is filled if it was served. */
function drawStop(context, x, y, size, isServed) {
  context.beginPath();
  for (const [across, down] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) context.lineTo(x + across * size, y + down * size);
  context.closePath();
  Object.assign(context, { fillStyle: isServed ? COLOURS.served : COLOURS.ground, strokeStyle: isServed ? COLOURS.served : COLOURS.quiet, lineWidth: 1.5 });
  context.fill();
  context.stroke();
}

function railPath() {
  const borders = [[0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]];
  const path = new Path2D();
  for (let at = 0; at < episode.rails.length; at += 2) {
    const [x, y, drawn] = [column(episode.rails[at]), row(episode.rails[at]), new Set()];
    for (let bit = 0; bit < 16; bit++) {
      const [entry, exit] = [((bit >> 2) + 2) % 4, bit % 4];
      const piece = (1 << entry) | (1 << exit);
      if (!((episode.rails[at + 1] >> (15 - bit)) & 1) || drawn.has(piece)) continue;
      drawn.add(piece);
      path.moveTo(x + borders[entry][0], y + borders[entry][1]);
      path.quadraticCurveTo(x + 0.5, y + 0.5, x + borders[exit][0], y + borders[exit][1]);
    }
  }
  return path;
}

class RailMap {
  constructor(canvas) {
    this.canvas = canvas;
    this.rails = railPath();
    this.stations = new Set(trains.flatMap((train) => [train.target, ...train.stops.flatMap((stop) => stop.platforms)]).filter((cell) => cell !== null));
    // Rails change only with the view and heat only with the step, so each is kept as a picture.
    this.backdrop = document.createElement("canvas");
    this.heat = Object.assign(document.createElement("canvas"), { width: episode.width, height: episode.height });
    this.sumWaiting(episode.steps);
    this.hottest = Math.max(10, [...this.waiting.values()].reduce((most, steps) => Math.max(most, steps), 0));
    this.fit();
  }

  fit() {
    const cells = episode.rails.filter((_, at) => at % 2 === 0);
    const span = (of) => cells.reduce(([low, high], cell) => [Math.min(low, of(cell)), Math.max(high, of(cell) + 1)], [Infinity, 0]);
    const [[left, right], [top, bottom]] = cells.length ? [span(column), span(row)] : [[0, 1], [0, 1]];
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.fitted = Math.min(width / (right - left + 2), height / (bottom - top + 2), 60);
    this.look(this.fitted, (width - (left + right) * this.fitted) / 2, (height - (top + bottom) * this.fitted) / 2);
    Object.assign(this, { width, height, isFitted: true });
  }

  /** Keeps the middle and the scale, unless the whole map is shown. */
  resize() {
    const { scale, x, y, width, height, isFitted } = this;
    this.fit();
    if (!isFitted) this.look(scale, x + (this.width - width) / 2, y + (this.height - height) / 2);
  }

  bringIntoView(cell) {
    if (cell === null) return;
    const [x, y] = this.screen(column(cell) + 0.5, row(cell) + 0.5);
    const margin = Math.min(this.scale, 40);
    if (x < margin || y < margin || x > this.width - margin || y > this.height - margin) this.look(this.scale, this.x + this.width / 2 - x, this.y + this.height / 2 - y);
  }

  look(scale, x, y) {
    Object.assign(this, { scale, x, y, backdropIsStale: true, isFitted: false });
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const scale = Math.min(Math.max(this.scale * factor, this.fitted / 2), 120);
    this.look(scale, x - ((x - this.x) * scale) / this.scale, y - ((y - this.y) * scale) / this.scale);
  }

  screen(x, y) {
    return [this.x + x * this.scale, this.y + y * this.scale];
  }

  cellAt(x, y) {
    const [across, down] = [Math.floor((x - this.x) / this.scale), Math.floor((y - this.y) / this.scale)];
    return across >= 0 && across < episode.width && down >= 0 && down < episode.height ? down * episode.width + across : null;
  }

  trainAt(x, y, time) {
    let [nearest, reach] = [null, Math.max(matchMedia("(pointer: coarse)").matches ? 22 : 12, this.scale * 0.7)];
    for (const train of trains) {
      const seen = sight(train, time);
      if (!seen) continue;
      const [trainX, trainY] = this.screen(seen.x, seen.y);
      const distance = Math.hypot(trainX - x, trainY - y);
      if (distance < reach) [nearest, reach] = [train, distance];
    }
    return nearest;
  }

  sumWaiting(step) {
    if (!this.waiting || step < this.summedTo) Object.assign(this, { waiting: new Map(), summedTo: 0 });
    while (this.summedTo < step) {
      for (const cell of standing[++this.summedTo]) this.waiting.set(cell, (this.waiting.get(cell) ?? 0) + 1);
    }
  }

  paintHeat(step) {
    if (step === this.paintedStep) return;
    this.paintedStep = step;
    this.sumWaiting(step);
    const image = (this.heatImage ??= new ImageData(episode.width, episode.height));
    image.data.fill(0);
    for (const [cell, steps] of this.waiting) image.data.set([255, 112, 40, 255 * Math.sqrt(steps / this.hottest)], 4 * cell);
    this.heat.getContext("2d").putImageData(image, 0, 0);
  }

  paintBackdrop() {
    Object.assign(this.backdrop, { width: this.canvas.width, height: this.canvas.height });
    const context = this.backdrop.getContext("2d");
    const ratio = window.devicePixelRatio || 1;
    context.setTransform(ratio * this.scale, 0, 0, ratio * this.scale, ratio * this.x, ratio * this.y);
    context.fillStyle = "#33425880";
    for (const cell of this.stations) context.fillRect(column(cell), row(cell), 1, 1);
    Object.assign(context, { strokeStyle: COLOURS.rail, lineWidth: Math.max(0.11, 0.9 / this.scale) });
    context.stroke(this.rails);
    this.backdropIsStale = false;
  }

  drawRoute(context, train, size) {
    const centre = (cell) => this.screen(column(cell) + 0.5, row(cell) + 0.5);
    context.beginPath();
    for (const cell of train.cells) context.lineTo(...centre(cell));
    Object.assign(context, { strokeStyle: "#ffffffb8", lineWidth: Math.max(1.8, this.scale * 0.16), lineJoin: "round" });
    context.stroke();
    context.font = "600 12px system-ui, sans-serif";
    const label = (text, cell, isBelow) => {
      const [x, y] = centre(cell);
      const isLeft = x + size + 4 + context.measureText(text).width > this.width && x < this.width;
      Object.assign(context, { fillStyle: "#fff", strokeStyle: COLOURS.ground, lineWidth: 3, textAlign: isLeft ? "right" : "left" });
      const place = [x + (isLeft ? -size - 4 : size + 4), isBelow && y + size + 14 < this.height ? y + size + 10 : y - size];
      context.strokeText(text, ...place);
      context.fillText(text, ...place);
    };
    for (const [text, cell] of [["start", train.start], ["target", train.arrival ? train.cells.at(-1) : train.target]]) {
      if (cell == null) continue;
      drawRing(context, ...centre(cell), size, "#fff");
      label(text, cell, false);
    }
    train.stops.forEach((stop, at) => {
      const cell = stopCell(train, stop);
      if (cell == null) return;
      drawStop(context, ...centre(cell), size + 2, stop.served !== null);
      label(`stop ${at + 1}: ${stop.served === null ? "skipped" : `step ${train.steps[stop.served]}`}`, cell, true);
    });
  }

  draw(time, selected, showHeat) {
    const context = prepare(this.canvas);
    const counts = { moving: 0, waiting: 0, broken: 0, late: 0 };
    if (!this.canvas.width || !this.canvas.height) return counts;
    if (showHeat) {
      this.paintHeat(Math.floor(time));
      context.drawImage(this.heat, this.x, this.y, episode.width * this.scale, episode.height * this.scale);
    }
    if (this.backdropIsStale) this.paintBackdrop();
    context.drawImage(this.backdrop, 0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    const size = Math.max(3.2, this.scale * 0.36);
    if (selected) this.drawRoute(context, selected, size);
    for (const train of trains) {
      const seen = sight(train, time);
      if (!seen) continue;
      const [x, y] = this.screen(seen.x, seen.y);
      drawTrain(context, x, y, size, seen);
      if (train === selected) drawRing(context, x, y, size * 2 + 3, "#fff");
      counts[seen.state]++;
      counts.late += seen.late;
    }
    return counts;
  }
}
