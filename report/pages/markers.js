// The map's markers and their labels. A marker stands exactly on its point, and only a label makes room.
const LABEL_HEIGHT = 14;
const LABEL_SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]]; // in order of choice

function dot(context, [x, y], radius, fillStyle, strokeStyle) {
  Object.assign(context, { fillStyle, strokeStyle, lineWidth: Math.max(1.5, radius / 4) }).beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
}

function drawDepot(context, [x, y]) {
  Object.assign(context, { fillStyle: "#fff" }).fillRect(x - 7, y - 7, 14, 14);
  Object.assign(context, { fillStyle: colour.ink }).fillRect(x - 5, y - 5, 10, 10);
}

function drawBreakdown(context, [x, y]) {
  const triangle = new Path2D(`M${x} ${y - 13}l12 20h-24z`);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 3 }).stroke(triangle);
  Object.assign(context, { fillStyle: colour.alert }).fill(triangle);
  Object.assign(context, { fillStyle: "#fff" }).fill(new Path2D(`M${x - 1} ${y - 6}h2v7h-2zm0 9h2v2h-2z`));
}

function drawClosure(context, [x, y]) {
  const cross = new Path2D(`M${x - 6} ${y - 6}l12 12m0 -12l-12 12`);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 7 }).stroke(cross);
  Object.assign(context, { strokeStyle: colour.ink, lineWidth: 3 }).stroke(cross);
}

function boxAround([x, y], gap) {
  return [x - gap, y - gap, x + gap, y + gap];
}

// Gives markers that overlap one label between them, such as "3, 7, 12".
function joinLabels(labels) {
  const joined = [];
  for (const label of labels) {
    const first = joined.find(({ at }) => Math.hypot(at[0] - label.at[0], at[1] - label.at[1]) < label.gap);
    if (first) first.text += `, ${label.text}`;
    else joined.push({ ...label });
  }
  return joined;
}

// Writes each text a gap away from its marker, on the side where it covers least and stays on the map.
// It also avoids the boxes to keep clear, and returns those with all that it has filled.
function drawLabels(context, labels, keepClear) {
  const overlap = (one, other) => [0, 1].reduce((area, axis) => area * Math.max(Math.min(one[axis + 2], other[axis + 2]) - Math.max(one[axis], other[axis]), 0), 1);
  const frame = [0, 0, context.canvas.clientWidth, context.canvas.clientHeight];
  const taken = [...keepClear, ...labels.map(({ at, gap }) => boxAround(at, gap))];
  Object.assign(context, { font: "600 12px sans-serif", textBaseline: "middle", fillStyle: colour.ink, strokeStyle: "#fff", lineWidth: 4, lineJoin: "round" });
  const hidden = (box) => Math.round(taken.reduce((area, other) => area + overlap(box, other), 2 * (overlap(box, box) - overlap(box, frame))));
  for (const { at: [x, y], text, gap } of labels) {
    const [across, down] = [context.measureText(text).width / 2, LABEL_HEIGHT / 2];
    const boxes = LABEL_SIDES.map(([east, south]) => {
      const [middleX, middleY] = [x + east * (gap + across), y + south * (gap + down)];
      return [middleX - across, middleY - down, middleX + across, middleY + down];
    });
    const areas = boxes.map(hidden);
    const box = boxes[areas.indexOf(Math.min(...areas))];
    taken.push(box);
    context.strokeText(text, box[0], box[1] + down);
    context.fillText(text, box[0], box[1] + down);
  }
  return taken;
}
