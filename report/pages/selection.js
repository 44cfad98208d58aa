// Choosing a vehicle: from the list, on the map or on the timeline.
const rows = [...document.querySelectorAll("#vehicles tbody tr")];

// Shows a vehicle, or with null all of them. Legs are those of a trip to mark.
function choose(vehicle, legs = []) {
  Object.assign(state, { chosen: vehicle, legs });
  rows.forEach((row, number) => {
    row.classList.toggle("current", vehicles[number] === vehicle);
    row.querySelector("button").setAttribute("aria-pressed", vehicles[number] === vehicle);
  });
  byId("chosen").hidden = !vehicle;
  if (vehicle) {
    listStops(vehicle, legs.flatMap((leg) => leg.stops));
    reveal(rows[vehicle.number]);
  }
  redraw();
}

// A choice made by hand ends the search, whose answer would no longer be what the map shows.
function chooseByHand(vehicle) {
  endSearch();
  choose(vehicle);
}

function redraw() {
  fit();
  drawMap();
  drawTimeline();
}

function listStops(vehicle, marked) {
  const body = byId("chosen").querySelector("tbody");
  byId("chosen").querySelector("h2 span").textContent = vehicle.id;
  byId("chosen").querySelector("h2 a").href = `manifests.html#vehicle-${vehicle.number + 1}`;
  body.replaceChildren();
  for (const stop of vehicle.stops) {
    const row = body.insertRow();
    const late = stop.minutesLate ? `${stop.minutesLate} min` : "";
    for (const text of [stop.sequence, clock(stop.start), stop.title, stop.trip, stop.aboard, late]) row.insertCell().textContent = text;
    row.classList.toggle("current", marked.includes(stop));
  }
  reveal(body.querySelector(".current") ?? body.rows[0]);
}

// Chooses the vehicle that is drawn at a point of the screen, or else the one that stops there.
function chooseNear([x, y]) {
  const moving = state.time === null ? [] : outAt(state.time);
  const stopping = state.time === null && !state.chosen ? vehicles : [];
  const spots = [...moving, ...stopping.flatMap((vehicle) => vehicle.placed.filter((stop) => stop.trip).map(({ point }) => ({ vehicle, point })))];
  let [nearest, least] = [null, 12];
  for (const { vehicle, point } of spots.filter((spot) => spot.point)) {
    const [atX, atY] = onScreen(point);
    if (Math.hypot(atX - x, atY - y) < least) [nearest, least] = [vehicle, Math.hypot(atX - x, atY - y)];
  }
  if (nearest) chooseByHand(nearest);
}

rows.forEach((row, number) => {
  row.style.setProperty("--colour", crowded ? "transparent" : vehicles[number].colour);
  row.onclick = () => chooseByHand(state.chosen === vehicles[number] ? null : vehicles[number]);
});
byId("everything").onclick = () => {
  pause();
  [state.time, slider.value] = [null, data.hours.first];
  chooseByHand(null);
};
