// Sorting a table by a heading. A cell sorts by its data-value if it has one, and else by its text.
for (const button of document.querySelectorAll("thead button")) {
  const heading = button.parentElement;
  const body = heading.closest("table").tBodies[0];
  const compare = (one, other) => ("value" in one.dataset ? one.dataset.value - other.dataset.value || 0 : compareText(one.textContent, other.textContent));
  button.onclick = () => {
    const order = { ascending: "descending", descending: "ascending" }[heading.getAttribute("aria-sort")] ?? button.dataset.first;
    const [column, sign] = [heading.cellIndex, order === "ascending" ? 1 : -1];
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", order);
    for (const row of [...body.rows].sort((one, other) => sign * compare(one.cells[column], other.cells[column]))) body.append(row);
    body.closest(".scroll").scrollTop = 0;
  };
}
