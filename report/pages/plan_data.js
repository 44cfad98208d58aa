// The plan's data and the state that the later scripts share. Users' texts reach the page through textContent only.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const compareText = new Intl.Collator("en", { numeric: true }).compare; // puts van-9 before van-10
const style = getComputedStyle(document.documentElement);
const colour = Object.fromEntries(
  ["ink", "faint", "strong", "pale", "grey", "alert", "idle"].map((name) => [name, style.getPropertyValue(`--${name}`)]),
);

// With this many vehicles their colours could not be told apart, so all are drawn in one colour.
const manyVehicles = data.vehicles.length > 24;

const vehicles = data.vehicles.map(({ id, stops }, number) => ({
  id,
  number,
  colour: manyVehicles ? colour.strong : `hsl(${(205 + number * 137.508) % 360} 68% ${36 + (number % 3) * 5}%)`,
  stops: stops.map((cells, sequence) => {
    const stop = { sequence };
    data.columns.forEach((column, at) => (stop[column] = cells[at]));
    [stop.kind, stop.title] = data.kinds[stop.kind];
    stop.line = decodeLine(stop.line);
    return stop;
  }),
}));

// The time is null while there is no replay. The legs are the found trip's: one on each vehicle that has it.
const state = { selected: null, legs: [], time: null };

// A line is written as its first point and then the move to each next one. This gives x, y, x, y...
function decodeLine(moves) {
  for (let at = 2; at < moves.length; at++) moves[at] += moves[at - 2];
  return moves;
}

// Returns the point that lies a share of the way along a line.
function pointAlong(line, share) {
  const lengths = [];
  for (let at = 2; at < line.length; at += 2) lengths.push(Math.hypot(line[at] - line[at - 2], line[at + 1] - line[at - 1]));
  let [left, piece] = [share * lengths.reduce((sum, length) => sum + length, 0), 0];
  while (piece < lengths.length - 1 && left > lengths[piece]) left -= lengths[piece++];
  const [x, y, toX, toY] = line.slice(2 * piece);
  const part = left / (lengths[piece] || 1);
  return [x + part * (toX - x), y + part * (toY - y)];
}

function clock(seconds) {
  const minutes = Math.floor(Math.abs(seconds) / 60);
  const digits = [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0"));
  return (seconds < 0 ? "-" : "") + digits.join(":");
}

// Tells whether something has happened by the minute that the replay's clock shows.
function hasBegun(time) {
  return Math.floor(time / 60) <= Math.floor(state.time / 60);
}

function linkButton(text, onclick) {
  return Object.assign(document.createElement("button"), { className: "link", textContent: text, onclick });
}

// Scrolls a row's list to show it, and leaves the page where it is.
function scrollToRow(row) {
  const list = row.closest(".scroll");
  const below = row.offsetTop - list.scrollTop;
  if (below < 2 * row.offsetHeight || below > list.clientHeight - row.offsetHeight) list.scrollTop = row.offsetTop - (list.clientHeight - row.offsetHeight) / 2;
}

// Clears a canvas, fits it to its box, and returns a context that draws in the page's pixels.
function contextFor(canvas) {
  const ratio = Math.min(window.devicePixelRatio, 16000 / canvas.clientHeight);
  Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}
