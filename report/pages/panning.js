// Panning and zooming the map: by its buttons, the keys, the wheel, and one or two fingers.
const KEY_PIXELS = 60;
const pointers = new Map(); // where each finger or mouse that is down was last
let [pending, dragged] = [null, 0];

// While the map moves, the last picture slides and stretches. It is drawn afresh when the moving stops.
function moveTo(next) {
  view = next;
  const stretch = view.zoom / drawn.zoom;
  baseLayer.style.transform = `translate(${view.x - drawn.x * stretch}px, ${view.y - drawn.y * stretch}px) scale(${stretch})`;
  drawReplay();
  clearTimeout(pending);
  pending = setTimeout(drawMap, 120);
}

function panBy(x, y) {
  moveTo({ zoom: view.zoom, x: view.x + x, y: view.y + y });
}

function zoomBy(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const zoom = Math.min(Math.max(view.zoom * factor, 0.003), 3);
  moveTo({ zoom, x: x - ((x - view.x) * zoom) / view.zoom, y: y - ((y - view.y) * zoom) / view.zoom });
}

function onMap({ clientX, clientY }) {
  const box = map.getBoundingClientRect();
  return [clientX - box.left, clientY - box.top];
}

byId("closer").onclick = () => zoomBy(1.6);
byId("further").onclick = () => zoomBy(1 / 1.6);
map.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  const button = { "+": "closer", "=": "closer", "-": "further" }[event.key];
  if (way) panBy(KEY_PIXELS * way[0], KEY_PIXELS * way[1]);
  else if (button) byId(button).click();
  else return;
  event.preventDefault();
};

// The wheel and a swipe scroll the page until the map has been clicked, so that it does not trap the reader.
document.addEventListener("pointerup", (event) => map.classList.toggle("held", map.contains(event.target)));
map.addEventListener("wheel", (event) => {
  if (!map.classList.contains("held") && !event.ctrlKey) return;
  event.preventDefault();
  zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, ...onMap(event));
}, { passive: false });

Object.assign(byId("replay-layer"), {
  onpointerdown(event) {
    event.target.setPointerCapture(event.pointerId);
    dragged = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, onMap(event));
  },
  onpointermove(event) {
    if (!pointers.has(event.pointerId)) return;
    const [from, to] = [pointers.get(event.pointerId), onMap(event)];
    const other = [...pointers.values()].find((point) => point !== from);
    const apart = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);
    pointers.set(event.pointerId, to);
    dragged += apart(from, to);
    if (other) zoomBy(apart(to, other) / (apart(from, other) || 1), ...other);
    else panBy(to[0] - from[0], to[1] - from[1]);
  },
  onpointerup: (event) => dragged < 6 && selectNear(onMap(event)),
  onlostpointercapture: (event) => pointers.delete(event.pointerId),
});
