// The search for a trip or a vehicle by its id. An exact id wins over those that only contain the text.
const MAX_SUGGESTIONS = 8;
const unservedRows = new Map([...document.querySelectorAll("#unserved tbody tr")].map((row) => [row.cells[0].textContent, row]));
const tripIds = new Set([...vehicles.flatMap(({ stops }) => stops.map((stop) => stop.trip)), ...unservedRows.keys()]);
const searchIndex = [
  ...[...tripIds].filter(Boolean).sort(compareText).map((id) => ({ id, title: `Trip ${id}`, show: () => showTrip(id) })),
  ...vehicles.map((vehicle) => ({ id: vehicle.id, title: `Vehicle ${vehicle.id}`, vehicle, show: () => showVehicle(vehicle) })),
];

function search(text) {
  const lower = text.toLowerCase();
  const containing = searchIndex.filter(({ id }) => id.toLowerCase().includes(lower));
  const [exact, inOtherCase] = [({ id }) => id === text, ({ id }) => id.toLowerCase() === lower].map((test) => containing.filter(test));
  const same = exact.length ? exact : inOtherCase;
  const offers = (matches) => matches.slice(0, MAX_SUGGESTIONS).map(({ title, show }) => linkButton(title, show));
  if (text && (same.length || containing.length === 1)) {
    (same[0] ?? containing[0]).show();
    byId("found").append(...offers(same.slice(1)));
    return;
  }
  selectVehicle(null);
  if (!text) showResult();
  else if (!containing.length) showResult(`No trip or vehicle has “${text}” in its id.`);
  else {
    showResult(`No id is exactly “${text}”, and ${containing.length} contain it:`, ...offers(containing), containing.length > MAX_SUGGESTIONS ? " …" : "");
    const matched = new Set(containing.map((match) => match.vehicle).filter(Boolean));
    rows.forEach((row, number) => row.classList.toggle("unmatched", matched.size > 0 && !matched.has(vehicles[number])));
  }
}

function showResult(...parts) {
  byId("found").replaceChildren(...parts);
  for (const row of rows) row.classList.remove("unmatched");
}

function endSearch() {
  byId("find").value = "";
  showResult();
}

function showVehicle(vehicle) {
  showResult(`Vehicle ${vehicle.id}.`);
  selectVehicle(vehicle);
}

function showTrip(id) {
  const legs = legsOf(id);
  const describeStop = (stop) => `${stop.title.toLowerCase()} ${clock(stop.start)}${stop.minutesLate ? ` (${stop.minutesLate} min late)` : ""}`;
  const sentences = legs.map(({ vehicle, stops }) => `Vehicle ${vehicle.id}: ${stops.map(describeStop).join(", ")}.`);
  if (unservedRows.has(id)) {
    const [, outcome, , reason, offer] = [...unservedRows.get(id).cells].map((cell) => cell.textContent);
    sentences.unshift(`${outcome}: ${reason.replace(/\.$/, "")}.`, ...(offer ? [`It would fit at ${offer}.`] : []));
  }
  showResult(Object.assign(document.createElement("b"), { textContent: `Trip ${id}.` }), ` ${sentences.join(" ")}`);
  selectVehicle(legs.at(-1)?.vehicle ?? null, legs);
}

// Returns a trip's stops on each vehicle, and the drives on which it is aboard. A breakdown ends a leg.
function legsOf(id) {
  const legs = vehicles.flatMap((vehicle) => {
    const stops = vehicle.stops.filter((stop) => stop.trip === id);
    if (!stops.length) return [];
    if (["pickup", "transfer"].includes(stops.at(-1).kind) && vehicle.stops.at(-1).kind === "breakdown") stops.push(vehicle.stops.at(-1));
    return { vehicle, stops, drives: vehicle.stops.slice(stops[0].sequence + 1, stops.at(-1).sequence + 1).map((stop) => stop.line) };
  });
  return legs.sort((one, other) => one.stops[0].start - other.stops[0].start);
}

byId("find").oninput = ({ target }) => search(target.value.trim());
for (const button of document.querySelectorAll(":is(#late-stops, #weakest-trips) tbody button")) {
  button.onclick = () => {
    byId("find").value = button.textContent;
    showTrip(button.textContent);
    byId("routes").scrollIntoView();
  };
}
