// The timeline: a row for each vehicle, in the order of leaving. Rows too thin for a name give it on pointing.
const timeline = document.querySelector("#timeline canvas");
const inOrder = [...vehicles].sort((one, other) => one.stops[0].departure - other.stops[0].departure);
const rowHeight = Math.min(Math.max(Math.floor(760 / vehicles.length), 2), 20, 16000 / vehicles.length);
const hasNames = rowHeight >= 11;
const [LEFT, RIGHT] = [hasNames ? 130 : 18, 18];
timeline.style.height = `${rowHeight * vehicles.length}px`;

function xOfTime(time) {
  const { first, last } = data.hours;
  return LEFT + ((time - first) / (last - first)) * (timeline.clientWidth - LEFT - RIGHT);
}

function drawTimeline() {
  const context = contextFor(timeline);
  const { first, last, step } = data.hours;
  const [left, scale] = [xOfTime(first), (xOfTime(last) - xOfTime(first)) / (last - first)];
  const marks = document.querySelector("#timeline .marks");
  marks.replaceChildren();
  for (let time = first; time <= last; time += step * Math.ceil(45 / Math.max(step * scale, 1))) {
    Object.assign(context, { fillStyle: "#e6eaee" }).fillRect(Math.round(xOfTime(time)), 0, 1, timeline.clientHeight);
    Object.assign(marks.appendChild(document.createElement("span")), { textContent: clock(time) }).style.left = `${xOfTime(time)}px`;
  }
  const gap = rowHeight > 8 ? 4 : rowHeight > 2 ? 1 : 0;
  inOrder.forEach((vehicle, row) => {
    const span = (fillStyle, from, until) => {
      if (until <= from) return;
      context.fillStyle = fillStyle;
      context.fillRect(left + (from - first) * scale, row * rowHeight, (until - from) * scale, rowHeight - gap);
    };
    context.globalAlpha = state.selected && state.selected !== vehicle ? 0.3 : 1;
    vehicle.stops.forEach((stop, at) => {
      const before = vehicle.stops[at - 1] ?? stop;
      span(before.aboard ? colour.strong : colour.pale, before.departure, stop.arrival);
      span(colour.idle, stop.arrival, stop.start);
      span(stop.minutesLate ? colour.alert : stop.aboard || before.aboard ? colour.strong : colour.idle, stop.start, stop.departure);
    });
    Object.assign(context, { fillStyle: colour.ink, font: "11px sans-serif", textBaseline: "middle" });
    if (hasNames) context.fillText(vehicle.id, 0, (row + 0.5) * rowHeight - 1, LEFT - 10);
  });
}

const pointedAt = (event) => inOrder[Math.floor(event.offsetY / rowHeight)];
timeline.onpointermove = (event) => (byId("pointed").textContent = timeline.title = pointedAt(event)?.id ?? "");
timeline.onpointerleave = () => (byId("pointed").textContent = "");
timeline.onclick = (event) => {
  selectByHand(pointedAt(event) ?? null);
  byId("routes").scrollIntoView({ block: "nearest" });
};
