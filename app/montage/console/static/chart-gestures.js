// Turns a mouse, a wheel and fingers into pointing, panning, zooming and clicks.

const DRAG_PX = 4;

export function watchGestures(element, { point, pan, zoom, click, doubleClick }) {
  const down = new Map();
  let [origin, hasDragged] = [null, false];
  const placeOf = (event) => ({ x: event.offsetX, y: event.offsetY });
  const apart = () => {
    const [a, b] = down.values();
    return Math.max(1, Math.hypot(a.x - b.x, a.y - b.y));
  };
  const listen = (names, listener) => names.split(" ").forEach((name) => element.addEventListener(name, listener, { passive: false }));

  listen("pointerdown", (event) => {
    if (event.button) return;
    down.set(event.pointerId, (origin = placeOf(event)));
    hasDragged = down.size > 1;
    element.setPointerCapture(event.pointerId);
  });
  listen("pointermove", (event) => {
    const [place, before] = [placeOf(event), down.get(event.pointerId)];
    if (!before) return point(place);
    if (!hasDragged && Math.hypot(place.x - origin.x, place.y - origin.y) < DRAG_PX) return;
    hasDragged = true;
    const wasApart = down.size === 2 && apart();
    down.set(event.pointerId, place);
    if (wasApart) zoom(apart() / wasApart, { x: [...down.values()].reduce((sum, each) => sum + each.x / 2, 0) });
    else pan(before.x - place.x, before.y - place.y, origin);
    point(event.pointerType === "touch" ? null : place);
  });
  listen("pointerup pointercancel", (event) => down.delete(event.pointerId));
  // A finger cannot hover, so its crosshair stays where it tapped.
  listen("pointerleave", (event) => event.pointerType === "touch" || point(null));
  listen("click", (event) => {
    if (hasDragged) return;
    point(placeOf(event));
    click(placeOf(event));
  });
  listen("dblclick", (event) => doubleClick(placeOf(event)));
  listen("wheel", (event) => {
    event.preventDefault();
    const unit = event.deltaMode ? 30 : 1;
    // A pinch on a touchpad comes as a wheel with Ctrl, in small steps.
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX * unit, 0, { x: 0 });
    else zoom(Math.exp(-Math.max(-200, Math.min(200, event.deltaY * unit * (event.ctrlKey ? 5 : 1))) / 500), placeOf(event));
  });
}
