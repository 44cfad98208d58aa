"""Reading what a page shows."""

# Runs before a page's scripts. Each canvas then keeps the circles and the texts of its last drawing.
RECORDER = """
const pen = CanvasRenderingContext2D.prototype;
const watch = (name, note) => {
  const draw = pen[name];
  pen[name] = function (...values) { note(this.canvas, ...values); draw.apply(this, values); };
};
watch("scale", (canvas) => Object.assign(canvas, { circles: [], texts: [] }));
watch("arc", (canvas, x, y, radius) => canvas.circles.push([x, y, radius]));
watch("fillText", (canvas, text) => canvas.texts.push(String(text)));
"""


def cells(page, rows):
    return page.locator(rows).evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    )


def column(page, table, number=0):
    return [row[number] for row in cells(page, f"{table} tbody tr")]


def drawn(page, canvas, what):
    """Return a canvas's ``circles``, each as x, y and radius, or its ``texts``."""
    return page.locator(canvas).evaluate("(canvas, what) => canvas[what]", what)


def pixel(page, canvas, x, y):
    """Return the red, green, blue and opacity at a point of a canvas."""
    script = """(canvas, [x, y]) => {
      const pen = new OffscreenCanvas(canvas.clientWidth, canvas.clientHeight).getContext("2d");
      pen.drawImage(canvas, 0, 0, canvas.clientWidth, canvas.clientHeight);
      return [...pen.getImageData(x, y, 1, 1).data];
    }"""
    return tuple(page.locator(canvas).evaluate(script, [x, y]))
