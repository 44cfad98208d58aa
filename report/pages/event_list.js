// The list of a driven day's events, which follows the slider and can move it.
const eventRows = [...document.querySelectorAll("#events tbody tr")];
// One from before the first route or after the last is reached at that end of the slider.
const eventTimes = eventRows.map((row) => Math.min(Math.max(Number(row.dataset.time), data.hours.first), data.hours.last));
let followed;

// Greys the events that are still ahead, and marks the last that has happened.
function followEvents() {
  const past = state.time === null ? null : eventTimes.filter(hasBegun).length;
  if (past === followed) return;
  followed = past;
  eventRows.forEach((row, at) => (row.className = past === null ? "" : at >= past ? "ahead" : at === past - 1 ? "current" : ""));
  if (past !== null && eventRows.length) scrollToRow(eventRows[Math.max(past - 1, 0)]);
}

if (eventRows.length) {
  eventRows.forEach((row, at) => (row.onclick = () => pauseAt(eventTimes[at])));
  byId("later").onclick = () => pauseAt(eventTimes.find((time) => state.time === null || !hasBegun(time)) ?? eventTimes.at(-1));
  byId("earlier").onclick = () => pauseAt(eventTimes.findLast((time) => time < 60 * Math.floor(state.time / 60)) ?? eventTimes[0]);
}
