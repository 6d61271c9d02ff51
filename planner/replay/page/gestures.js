// Dragging, pinching, tapping and the wheel on the map.

/** `onPoint(x, y)` follows the pointer, and `onTap(x, y)` is for a touch or click that did not move. */
function listenForGestures(map, { onChange, onPoint, onTap }) {
  const pointers = new Map();
  let travelled = 0;
  /** The middle of all pointers, and how far they are from it. */
  const grip = () => {
    const all = [...pointers.values()];
    const [x, y] = [0, 1].map((axis) => all.reduce((sum, point) => sum + point[axis], 0) / all.length);
    return { x, y, span: Math.hypot(all[0][0] - x, all[0][1] - y) };
  };

  map.canvas.onpointerdown = (event) => {
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    map.canvas.setPointerCapture(event.pointerId);
  };
  map.canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return onPoint(event.offsetX, event.offsetY);
    const before = grip();
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    const after = grip();
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    map.look(map.scale, map.x + after.x - before.x, map.y + after.y - before.y);
    if (before.span > 0 && after.span > 0) map.zoom(after.span / before.span, after.x, after.y);
    onChange();
  };
  map.canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || travelled > 8) return;
    onPoint(event.offsetX, event.offsetY);
    onTap(event.offsetX, event.offsetY);
  };
  map.canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  // Otherwise Chromium ends a quick gesture with an unseen fling, and the next tap only stops that.
  map.canvas.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });
  map.canvas.onwheel = (event) => {
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    onChange();
  };
}
