// Selecting a vehicle: from the list, on the map or on the timeline.
const rows = [...document.querySelectorAll("#vehicles tbody tr")];

// Shows a vehicle, or with null all of them. The legs of a trip, if given, are highlighted.
function selectVehicle(vehicle, legs = []) {
  Object.assign(state, { selected: vehicle, legs });
  rows.forEach((row, number) => {
    row.classList.toggle("current", vehicles[number] === vehicle);
    row.querySelector("button").setAttribute("aria-pressed", vehicles[number] === vehicle);
  });
  byId("selected").hidden = !vehicle;
  if (vehicle) {
    listStops(vehicle, legs.flatMap((leg) => leg.stops));
    scrollToRow(rows[vehicle.number]);
  }
  redraw();
}

// Selecting by hand ends the search, whose result would no longer be what the map shows.
function selectByHand(vehicle) {
  endSearch();
  selectVehicle(vehicle);
}

function redraw() {
  fit();
  drawMap();
  drawTimeline();
}

function listStops(vehicle, marked) {
  const body = byId("selected").querySelector("tbody");
  byId("selected").querySelector("h2 span").textContent = vehicle.id;
  byId("selected").querySelector("h2 a").href = `manifests.html#vehicle-${vehicle.number + 1}`;
  body.replaceChildren();
  for (const stop of vehicle.stops) {
    const row = body.insertRow();
    const late = stop.minutesLate ? `${stop.minutesLate} min` : "";
    for (const text of [stop.sequence, clock(stop.start), stop.title, stop.trip, stop.aboard, late]) row.insertCell().textContent = text;
    row.classList.toggle("current", marked.includes(stop));
  }
  scrollToRow(body.querySelector(".current") ?? body.rows[0]);
}

// Selects the vehicle that is drawn at a point of the screen, or else the one that stops there.
function selectNear([x, y]) {
  const moving = state.time === null ? [] : vehiclesOutAt(state.time);
  const stopping = state.time === null && !state.selected ? vehicles : [];
  const spots = [...moving, ...stopping.flatMap((vehicle) => vehicle.located.filter((stop) => stop.trip).map(({ point }) => ({ vehicle, point })))];
  let [nearest, least] = [null, 12];
  for (const { vehicle, point } of spots.filter((spot) => spot.point)) {
    const [atX, atY] = onScreen(point);
    if (Math.hypot(atX - x, atY - y) < least) [nearest, least] = [vehicle, Math.hypot(atX - x, atY - y)];
  }
  if (nearest) selectByHand(nearest);
}

rows.forEach((row, number) => {
  row.style.setProperty("--colour", manyVehicles ? "transparent" : vehicles[number].colour);
  row.onclick = () => selectByHand(state.selected === vehicles[number] ? null : vehicles[number]);
});
byId("everything").onclick = () => {
  pause();
  [state.time, slider.value] = [null, data.hours.first];
  selectByHand(null);
};
