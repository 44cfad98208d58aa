// The map: streets, routes and stops on one canvas, under the replay's.
const map = byId("map");
const baseLayer = byId("base-layer");
const STREET_STYLES = [["#d8d8d1", 0.8], ["#c6c6bd", 1.3], ["#b3b2a8", 2.2]]; // minor, major, highway

const streets = data.streets.map((lines) => pathOf(lines.map(decodeLine)));
for (const vehicle of vehicles) {
  vehicle.path = pathOf(vehicle.stops.map((stop) => stop.line));
  vehicle.located = vehicle.stops.filter((stop) => stop.point);
}

let view = { x: 0, y: 0, zoom: 1 }; // a point p of the data is at p * zoom + (x, y) on the screen
let drawn = view;
let labelled = []; // the boxes of the stops' labels, which the replay's labels avoid

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) {
    if (line.length) path.moveTo(line[0], line[1]);
    for (let at = 2; at < line.length; at += 2) path.lineTo(line[at], line[at + 1]);
  }
  return path;
}

function onScreen([x, y]) {
  return [x * view.zoom + view.x, y * view.zoom + view.y];
}

// Fits the view to the found trip, or else to the selected vehicle, or else to all.
function fit() {
  const { selected, legs } = state;
  const stops = legs.length ? legs.flatMap((leg) => leg.stops) : (selected ? [selected] : vehicles).flatMap((vehicle) => vehicle.located);
  const drives = legs.length ? legs.flatMap((leg) => leg.drives) : stops.map((stop) => stop.line);
  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  for (const line of [...stops.map((stop) => stop.point ?? []), ...drives]) {
    line.forEach((value, at) => {
      low[at % 2] = Math.min(low[at % 2], value);
      high[at % 2] = Math.max(high[at % 2], value);
    });
  }
  if (low[0] > high[0]) return;
  const box = [map.clientWidth, map.clientHeight];
  const zoom = (legs.length ? 0.6 : 0.84) * Math.min(...box.map((side, at) => side / Math.max(high[at] - low[at], 1000)));
  const [x, y] = box.map((side, at) => (side - (low[at] + high[at]) * zoom) / 2);
  view = { x, y, zoom };
}

function drawMap() {
  const { selected, legs, time } = state;
  const context = contextFor(baseLayer);
  baseLayer.style.transform = "";
  drawn = view;
  const stroke = (path, strokeStyle, width) => Object.assign(context, { strokeStyle, lineWidth: width / view.zoom }).stroke(path);
  context.save();
  context.transform(view.zoom, 0, 0, view.zoom, view.x, view.y);
  context.lineJoin = "round";
  streets.forEach((path, rank) => stroke(path, ...STREET_STYLES[rank]));
  if (selected) {
    stroke(selected.path, "#fff", 6);
    stroke(selected.path, legs.length ? colour.pale : selected.colour, 3);
    const ride = pathOf(legs.flatMap((leg) => leg.drives));
    stroke(ride, "#fff", 9);
    stroke(ride, colour.ink, 5);
  } else if (time === null) {
    context.globalAlpha = manyVehicles ? 0.25 : 0.7;
    for (const vehicle of vehicles) stroke(vehicle.path, vehicle.colour, manyVehicles ? 1 : 2);
  }
  context.restore();
  const withStops = selected ? [selected] : time === null && !manyVehicles ? vehicles : [];
  for (const vehicle of selected ? [selected] : vehicles) {
    for (const stop of vehicle.located) if (stop.kind.startsWith("depot")) drawDepot(context, onScreen(stop.point));
  }
  labelled = selected ? drawSelectedStops(context) : [];
  if (!selected) for (const vehicle of withStops) drawStops(context, vehicle.located, 3.5, vehicle.colour);
  if (time === null) for (const { point } of data.breakdowns) drawBreakdown(context, onScreen(point));
  map.classList.toggle("with-stops", withStops.length > 0);
  drawScale();
  drawReplay();
}

// Pickups come last and are smaller, so that a pickup and a drop-off at one location both show.
function drawStops(context, stops, radius, fillColour) {
  const riderStops = stops.filter((stop) => stop.trip && stop.point);
  for (const { kind, point } of riderStops) if (kind !== "pickup") dot(context, onScreen(point), radius, "#fff", fillColour);
  for (const { kind, point } of riderStops) if (kind === "pickup") dot(context, onScreen(point), 0.85 * radius, fillColour, "#fff");
}

function drawSelectedStops(context) {
  const { selected, legs } = state;
  const found = legs.flatMap((leg) => leg.stops).filter((stop) => stop.point);
  const others = selected.located.filter((stop) => stop.trip && !found.includes(stop));
  drawStops(context, others, legs.length ? 4.5 : 6, legs.length ? colour.grey : selected.colour);
  drawStops(context, found, 10, colour.ink);
  const named = found.map((stop) => ({ at: onScreen(stop.point), text: `${stop.title} ${clock(stop.start)}`, gap: 13 }));
  const numbered = others.map((stop) => ({ at: onScreen(stop.point), text: stop.sequence, gap: 8 }));
  const drives = legs.flatMap((leg) => leg.drives).filter((line) => line.length);
  const ride = drives.flatMap((line) => Array.from({ length: 60 }, (_, at) => boxAround(onScreen(pointAlong(line, at / 60)), 4)));
  return drawLabels(context, joinLabels(legs.length ? named : numbered), ride);
}

function drawScale() {
  if (!data.metresPerStep) return;
  const metresPerPixel = data.metresPerStep / view.zoom;
  const power = 10 ** Math.floor(Math.log10(130 * metresPerPixel));
  const metres = power * ([5, 2].find((times) => times * power <= 130 * metresPerPixel) ?? 1);
  byId("scale").style.width = `${metres / metresPerPixel}px`;
  byId("scale").textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
}
