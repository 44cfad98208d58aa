// The map: streets, routes and stops on one canvas, under the replay's.
const map = byId("map");
const ground = byId("ground");
const STREET_STYLES = [["#d8d8d1", 0.8], ["#c6c6bd", 1.3], ["#b3b2a8", 2.2]]; // minor, major, highway

const streets = data.streets.map((lines) => pathOf(lines.map(pointsOf)));
for (const vehicle of vehicles) {
  vehicle.path = pathOf(vehicle.stops.map((stop) => stop.line));
  vehicle.placed = vehicle.stops.filter((stop) => stop.point);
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

// Fits the view to the found trip, or else to the chosen vehicle, or else to all.
function fit() {
  const { chosen, legs } = state;
  const stops = legs.length ? legs.flatMap((leg) => leg.stops) : (chosen ? [chosen] : vehicles).flatMap((vehicle) => vehicle.placed);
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
  const { chosen, legs, time } = state;
  const pen = penFor(ground);
  ground.style.transform = "";
  drawn = view;
  const stroke = (path, strokeStyle, width) => Object.assign(pen, { strokeStyle, lineWidth: width / view.zoom }).stroke(path);
  pen.save();
  pen.transform(view.zoom, 0, 0, view.zoom, view.x, view.y);
  pen.lineJoin = "round";
  streets.forEach((path, rank) => stroke(path, ...STREET_STYLES[rank]));
  if (chosen) {
    stroke(chosen.path, "#fff", 6);
    stroke(chosen.path, legs.length ? colour.pale : chosen.colour, 3);
    const ride = pathOf(legs.flatMap((leg) => leg.drives));
    stroke(ride, "#fff", 9);
    stroke(ride, colour.ink, 5);
  } else if (time === null) {
    pen.globalAlpha = crowded ? 0.25 : 0.7;
    for (const vehicle of vehicles) stroke(vehicle.path, vehicle.colour, crowded ? 1 : 2);
  }
  pen.restore();
  const withStops = chosen ? [chosen] : time === null && !crowded ? vehicles : [];
  for (const vehicle of chosen ? [chosen] : vehicles) {
    for (const stop of vehicle.placed) if (stop.kind.startsWith("depot")) drawDepot(pen, onScreen(stop.point));
  }
  labelled = chosen ? drawChosenStops(pen) : [];
  if (!chosen) for (const vehicle of withStops) drawStops(pen, vehicle.placed, 3.5, vehicle.colour);
  if (time === null) for (const { point } of data.breakdowns) drawBreakdown(pen, onScreen(point));
  map.classList.toggle("with-stops", withStops.length > 0);
  drawScale();
  drawReplay();
}

// Pickups come last and are smaller, so that a pickup and a drop-off at one place both show.
function drawStops(pen, stops, radius, tint) {
  const calls = stops.filter((stop) => stop.trip && stop.point);
  for (const { kind, point } of calls) if (kind !== "pickup") dot(pen, onScreen(point), radius, "#fff", tint);
  for (const { kind, point } of calls) if (kind === "pickup") dot(pen, onScreen(point), 0.85 * radius, tint, "#fff");
}

function drawChosenStops(pen) {
  const { chosen, legs } = state;
  const found = legs.flatMap((leg) => leg.stops).filter((stop) => stop.point);
  const others = chosen.placed.filter((stop) => stop.trip && !found.includes(stop));
  drawStops(pen, others, legs.length ? 4.5 : 6, legs.length ? colour.grey : chosen.colour);
  drawStops(pen, found, 10, colour.ink);
  const named = found.map((stop) => ({ at: onScreen(stop.point), text: `${stop.title} ${clock(stop.start)}`, gap: 13 }));
  const numbered = others.map((stop) => ({ at: onScreen(stop.point), text: stop.sequence, gap: 8 }));
  const drives = legs.flatMap((leg) => leg.drives).filter((line) => line.length);
  const ride = drives.flatMap((line) => Array.from({ length: 60 }, (_, at) => boxAround(onScreen(along(line, at / 60)), 4)));
  return drawLabels(pen, joinLabels(legs.length ? named : numbered), ride);
}

function drawScale() {
  if (!data.metresAStep) return;
  const metresAPixel = data.metresAStep / view.zoom;
  const power = 10 ** Math.floor(Math.log10(130 * metresAPixel));
  const metres = power * ([5, 2].find((times) => times * power <= 130 * metresAPixel) ?? 1);
  byId("scale").style.width = `${metres / metresAPixel}px`;
  byId("scale").textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
}
