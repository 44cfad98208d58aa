// The replay: where each vehicle is at the slider's time.
const slider = byId("slider");
const PLAYING_SECONDS = 120; // that the whole day takes
const PAGE_SECONDS = 900; // by which Page Up and Page Down move the slider
const MAX_LABELLED = 15; // more labels of one kind would hide the map
let playing = null;

// Returns a vehicle's point, riders and next stop at a time, or null if it is not out then.
function positionAt({ stops }, time) {
  if (time < stops[0].departure || time >= stops.at(-1).departure) return null;
  const at = stops.findIndex((stop) => time < stop.departure);
  const [last, next] = [stops[at - 1], stops[at]];
  const share = (time - last.departure) / (next.arrival - last.departure);
  const point = time >= next.arrival || !next.line.length ? next.point : pointAlong(next.line, share);
  return { point, aboard: (time >= next.start ? next : last).aboard, next, isLate: next.minutesLate > 0 };
}

function vehiclesOutAt(time) {
  return vehicles.map((vehicle) => ({ vehicle, ...positionAt(vehicle, time) })).filter((one) => "aboard" in one);
}

function drawReplay() {
  const { time } = state;
  const context = contextFor(byId("replay-layer"));
  const out = time === null ? [] : vehiclesOutAt(time);
  map.classList.toggle("replaying", time !== null);
  if (time !== null) drawLabels(context, [...drawIncidents(context), ...drawVehicles(context, out)], labelled);
  describeMoment(out);
  followEvents();
}

// Draws the vehicles that are out, and returns their labels. If there are many, only the late ones get labels.
function drawVehicles(context, out) {
  const { selected } = state;
  const radius = vehicles.length > 600 ? 3 : manyVehicles ? 4.5 : 7;
  const located = out.filter((one) => one.point).sort((one, other) => other.isLate - one.isLate);
  for (const { vehicle, point, aboard, isLate } of [...located].reverse()) {
    const fillColour = isLate ? colour.alert : aboard ? colour.strong : colour.grey;
    context.globalAlpha = selected && vehicle !== selected ? 0.35 : 1;
    dot(context, onScreen(point), vehicle === selected ? 10 : radius, fillColour, vehicle === selected ? colour.ink : "#fff");
  }
  context.globalAlpha = 1;
  const labels = located.map(({ vehicle, point, isLate }) => ({ at: onScreen(point), text: vehicle.id, gap: radius + 3, isLate }));
  return selected ? [] : (ifFewInView(labels) ?? ifFewInView(labels.filter((label) => label.isLate)) ?? []);
}

function ifFewInView(labels) {
  const [width, height] = [map.clientWidth, map.clientHeight];
  const inView = labels.filter(({ at: [x, y] }) => x >= 0 && x <= width && y >= 0 && y <= height);
  return inView.length <= MAX_LABELLED ? inView : null;
}

// Draws the breakdowns so far and the roads that are closed now, and returns their labels.
function drawIncidents(context) {
  const broken = data.breakdowns.filter(({ begins }) => hasBegun(begins));
  const closed = data.closures.filter(({ begins, ends }) => hasBegun(begins) && state.time < ends);
  for (const { point } of broken) drawBreakdown(context, onScreen(point));
  for (const { point } of closed) drawClosure(context, onScreen(point));
  const labels = [
    broken.map(({ point, vehicle }) => ({ at: onScreen(point), text: `${vehicle} broke down`, gap: 13 })),
    closed.map(({ point, ends }) => ({ at: onScreen(point), text: `Closed until ${clock(ends)}`, gap: 11 })),
  ];
  return labels.flatMap((ofOneKind) => ifFewInView(ofOneKind) ?? []);
}

// Writes the time, the counts, and the vehicles that are late for their next stops, the latest first.
function describeMoment(out) {
  const { time } = state;
  const late = out.filter((one) => one.isLate).sort((one, other) => other.next.minutesLate - one.next.minutesLate);
  const aboard = out.reduce((sum, one) => sum + one.aboard, 0);
  byId("clock").textContent = time === null ? "" : clock(time);
  slider.setAttribute("aria-valuetext", clock(time ?? data.hours.first));
  byId("status").textContent = time === null ? "Play or slide to see the vehicles move" : `${out.length} out, ${aboard} aboard, ${late.length} running late`;
  const texts = late.map(({ vehicle, next }) => `${vehicle.id}: ${next.minutesLate} min late for ${next.trip}`);
  if (texts.join("") === byId("late-now").textContent) return; // a new button would lose the focus
  byId("late-now").replaceChildren(...late.map(({ next }, at) => linkButton(texts[at], () => showTrip(next.trip))));
}

// Shows the vehicles at a time, or with null the routes again.
function showTime(time) {
  const changesMap = (state.time === null) !== (time === null);
  state.time = time;
  slider.value = 60 * Math.floor((time ?? data.hours.first) / 60);
  if (changesMap) drawMap();
  else drawReplay();
}

function pauseAt(time) {
  pause();
  showTime(Math.min(Math.max(time, data.hours.first), data.hours.last));
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const { first, last } = data.hours;
  const [from, began] = [state.time === null || state.time >= last ? first : state.time, performance.now()];
  const frame = () => {
    const time = from + ((performance.now() - began) / 1000 / PLAYING_SECONDS) * (last - first);
    showTime(Math.min(time, last));
    if (time < last) playing = requestAnimationFrame(frame);
    else pause();
  };
  byId("play").textContent = "Pause";
  frame();
}

byId("play").onclick = () => (playing === null ? play() : pause());
slider.oninput = () => pauseAt(Number(slider.value));
slider.onkeydown = (event) => {
  const pages = { PageUp: 1, PageDown: -1 }[event.key];
  if (pages) pauseAt(Number(slider.value) + pages * PAGE_SECONDS);
  else if (event.key === " ") byId("play").click();
  else return;
  event.preventDefault();
};
