// The first drawing, and a new one whenever the map changes size, on screen or for printing.
if (!vehicles.some((vehicle) => vehicle.located.length)) {
  map.querySelector(".credit").textContent = "No stop has coordinates, so there is nothing to draw";
  data.metresPerStep = null;
}
if (data.driven) {
  // A driven day opens on its replay, at the half hour when most vehicles are out.
  const { first, last, step } = data.hours;
  const times = Array.from({ length: (2 * (last - first)) / step }, (_, at) => first + (at * step) / 2);
  const counts = times.map((time) => vehiclesOutAt(time).length);
  state.time = times[counts.indexOf(Math.max(...counts))];
}
slider.value = state.time ?? data.hours.first;
selectVehicle(null);

// A phone's window is resized by mere scrolling, which must not undo the reader's zoom.
const mapSize = () => `${map.clientWidth} ${map.clientHeight}`;
let drawnSize = mapSize();
window.onresize = matchMedia("print").onchange = () => {
  if (drawnSize !== mapSize()) redraw();
  drawnSize = mapSize();
};
