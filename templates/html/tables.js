// Sorting and searching. The tables are complete without it.
function enhance(table, searchFrom = 12) {
  const body = table.tBodies[0];
  if (body.rows.length < 3 && searchFrom) return;
  const headings = [...table.tHead.rows[0].cells];
  const key = (row, column) => {
    const cell = row.cells[column];
    if (!cell.classList.contains("n")) return cell.textContent;
    return parseFloat(cell.textContent.replace("−", "-").replaceAll(",", "")) || 0;
  };
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.onclick = () => {
      const order = heading.ariaSort === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = order > 0 ? "ascending" : "descending";
      const compare = (a, b) => (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
      body.append(...[...body.rows].sort((a, b) => order * compare(key(a, column), key(b, column))));
    };
  });
  if (body.rows.length < searchFrom) return;
  const search = Object.assign(document.createElement("input"), { type: "search", placeholder: "Search this table" });
  search.ariaLabel = `Search ${table.caption.textContent}`;
  search.oninput = () => {
    const wanted = search.value.toLowerCase();
    for (const row of body.rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  };
  table.before(search);
}
document.querySelectorAll("table.sortable").forEach((table) => enhance(table, 26));
