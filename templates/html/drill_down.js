// From a figure in a return to its counterparties, netting sets and trades. All text goes in as text, never as markup.
(() => {
  const byId = (id) => document.getElementById(id);
  const dialog = byId("drill");
  const trail = [];
  let data;
  const word = (index) => data.words[index];
  const amount = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).replace("-", "−");
  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const note = (text) => make("p", { className: "note" }, text);
  const link = (text, view) => make("button", { onclick: () => show(view) }, text);

  function table(caption, headings, rows, closing = [], searchFrom = 0) {
    const numeric = headings.map((heading) => heading.startsWith("#"));
    const line = (cells, tag = "td") => make("tr", {}, ...cells.map((cell, i) =>
      make(tag, { className: numeric[i] ? "n" : "" }, typeof cell === "number" ? amount(cell) : cell)));
    const element = make("table", {}, make("caption", {}, caption),
      make("thead", {}, line(headings.map((heading) => heading.replace("#", "")), "th")),
      make("tbody", {}, ...rows.map((row) => line(row))), make("tbody", {}, ...closing.map((row) => line(row))));
    const holder = make("div", { className: "grid" }, element);
    if (searchFrom !== null) enhance(element, searchFrom);
    return holder;
  }

  const steps = (rows) => table("Steps", ["Step", "Formula", "With the numbers", "#Result", "Source"],
    rows.map(([label, formula, numbers, value, cite]) => [word(label), word(formula), numbers, value, word(cite)]), [], null);

  function byCounterparty(cell) {
    const parties = new Map();
    cell.sets.forEach((index, i) => {
      const party = word(data.sets[index].party);
      parties.set(party, [...(parties.get(party) ?? []), [data.sets[index], cell.amounts[i]]]);
    });
    const rows = [...parties].map(([party, sets]) => [link(party, () => partyView(party, sets)), sets.reduce((sum, [, part]) => sum + part, 0)]);
    return rows.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  }

  function figureView(cell) {
    const body = [make("p", {}, word(cell.how)), note(word(cell.cite))];
    if (!cell.amounts) return [cell.title, body];
    const rows = cell.sets ? byCounterparty(cell) : cell.names.map((name, i) => [word(name), cell.amounts[i]]);
    const [count, unlisted] = cell.unlisted;
    const closing = [];
    const others = cell.sets ? "smaller netting sets, which the tables folder has" : `more ${word(cell.rows)}`;
    if (count) closing.push([`Left out: ${count.toLocaleString("en")} ${others}`, unlisted]);
    if (Math.abs(cell.rest) >= 0.01) closing.push(["Hedges, and what no netting set holds", cell.rest]);
    const caption = cell.sets ? "Counterparties" : word(cell.rows).replace(/^./, (first) => first.toUpperCase());
    const headings = [cell.sets ? "Counterparty" : "Name", "#Amount"];
    body.push(rows.length + closing.length ? table(caption, headings, rows, closing) : note("No row has an amount."));
    return [cell.title, body];
  }

  const partyView = (party, sets) => [party, [table("Netting sets", ["Netting set", "Measured by", "Source", "#Amount"],
    sets.map(([set, part]) => [link(set.id, () => setView(set)), word(set.basis), set.source, part]))]];

  function setView(set) {
    const rows = set.trades.map(([id, kind, row, notional, value, result, working]) => {
      const source = `${set.sheet || data.sheet} row ${row}`;
      return [link(id, () => [`Trade ${id}`, [note(source), steps(working)]]), word(kind), source, notional, value, result];
    });
    const body = [note(set.source), steps(set.steps)];
    if (rows.length) body.push(table("Trades of the netting set", ["Trade", "Class", "Source", "#Notional", "#Market value", `#${set.result || data.result}`], rows));
    if (set.more) body.push(note(`Left out: ${set.more.toLocaleString("en")} smaller trades, which tables/${set.table || "trades"}.parquet has.`));
    return [`Netting set ${set.id}`, body];
  }

  function show(view) {
    trail.push(view);
    const [title, body] = view();
    byId("drill-title").textContent = title;
    byId("drill-body").replaceChildren(...body);
    byId("drill-back").hidden = trail.length < 2;
    if (!dialog.open) dialog.showModal();
    byId("drill-title").focus();
  }

  byId("drill-back").onclick = () => show(trail.splice(-2)[0]);
  byId("drill-close").onclick = () => dialog.close();
  byId("drill-hint").hidden = false;
  for (const cell of document.querySelectorAll("td[data-cell]")) {
    const open = () => {
      data ??= JSON.parse(byId("drill-data").textContent);
      trail.length = 0;
      show(() => figureView(data.cells[cell.dataset.cell]));
    };
    cell.append(make("button", { onclick: open }, ...cell.childNodes));
  }
})();
