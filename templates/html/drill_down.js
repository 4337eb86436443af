// From a figure, or an id, to its counterparties, netting sets and trades. All text goes in as text, never as markup.
(() => {
  const byId = (id) => document.getElementById(id);
  const dialog = byId("drill");
  const trail = [];
  const MATCHES = 200;
  const data = JSON.parse(byId("drill-data").textContent);
  const word = (index) => data.words[index];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const spelled = (value, least, most) => value.toLocaleString("en", { minimumFractionDigits: least, maximumFractionDigits: most }).replace("-", "−");
  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const note = (text) => make("p", { className: "note" }, text);
  const link = (text, view) => make("button", { onclick: () => show(view) }, text);
  const place = (sheet, row) => `${word(sheet)} row ${row}`;

  function table(caption, headings, rows, { closing = [], total, plain, digits = [2, 2] } = {}) {
    const numeric = headings.map((heading) => heading.startsWith("#"));
    const line = (cells, tag = "td", className = "") => make("tr", { className }, ...cells.map((cell, i) =>
      make(tag, { className: numeric[i] ? "n" : "" }, typeof cell === "number" ? spelled(cell, ...digits) : cell)));
    const element = make("table", {}, make("caption", {}, caption),
      make("thead", {}, line(headings.map((heading) => heading.replace("#", "")), "th")),
      make("tbody", {}, ...rows.map((row) => line(row))), make("tbody", {}, ...closing.map((row) => line(row))));
    if (total) element.append(make("tfoot", {}, line(total, "td", "total")));
    const holder = make("div", { className: "grid" }, element);
    if (!plain) enhance(element, 0);
    return holder;
  }

  const steps = (rows) => (rows.length ? table("Steps", ["Step", "In words", "With the numbers", "#Result", "Source"],
    rows.map(([label, formula, numbers, value, cite]) => [word(label), word(formula), numbers, value, word(cite)]), { plain: true }) : "");

  function terms(kind, [sheet, row, ...values], ...more) {
    const given = data.terms[kind].map((label, i) => [label, word(values[i])]).filter(([, value]) => value);
    return make("dl", { className: "terms" }, ...[["Source", place(sheet, row)], ...given, ...more]
      .map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value))));
  }

  const digitsOf = (cell) => (cell.total === null ? [0, 6] : cell.kind === "count" ? [0, 2] : [2, 2]);

  function byCounterparty(cell) {
    const parties = new Map();
    cell.sets.forEach((index, i) => {
      const party = data.sets[index].party;
      parties.set(party, [...(parties.get(party) ?? []), [data.sets[index], cell.amounts[i]]]);
    });
    const rows = [...parties].map(([party, sets]) =>
      [link(word(party), () => partyView(party, sets, "Amount")), sum(sets.map(([, part]) => part))]);
    return rows.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  }

  function figureView(cell) {
    const body = [make("p", {}, word(cell.how)), note(word(cell.cite))];
    if (!cell.amounts) return [cell.title, [...body, ...behindTheTotals()]];
    const rows = cell.sets ? byCounterparty(cell) : cell.names.map((name, i) => [linked(word(name)), cell.amounts[i]]);
    const [count, unlisted] = cell.unlisted;
    const closing = [];
    const others = cell.sets ? "smaller netting sets, which the tables folder has" : `more ${word(cell.rows)}`;
    if (count) closing.push([`Left out: ${count.toLocaleString("en")} ${others}`, unlisted]);
    if (Math.abs(cell.rest) >= 0.01) closing.push(["Hedges, and what no netting set holds", cell.rest]);
    const caption = cell.sets ? "Counterparties" : word(cell.rows).replace(/^./, (first) => first.toUpperCase());
    const headings = [cell.sets ? "Counterparty" : "Name", "#Amount"];
    const total = cell.total !== null && ["Total", cell.total];
    body.push(rows.length + closing.length ? table(caption, headings, rows, { closing, total, digits: digitsOf(cell) }) : note("No row has an amount."));
    return [cell.title, body];
  }

  function behindTheTotals() {
    const starts = Object.entries(data.headlines).map(([label, cell]) => [link(label, () => figureView(data.cells[cell]))]);
    return [note("It is not a sum over rows. These are the steps to the run's own totals, with no second calculation."), steps(data.totals),
      table("The rows behind the totals", ["Total"], starts, { plain: true })];
  }

  function partyView(name, sets = data.sets.filter((set) => set.party === name).map((set) => [set, set.ead]), heading = "Exposure value") {
    const party = data.counterparties.find((each) => each.name === name);
    const list = sets.length ? table("Netting sets", ["Netting set", "Measured by", "Source", `#${heading}`],
      sets.map(([set, part]) => [link(set.id, () => setView(set)), word(set.basis), set.source, part]),
      { total: ["Total", "", "", sum(sets.map(([, part]) => part))] }) : note("This page holds no netting set of it.");
    return [word(name), [terms("counterparties", party.terms), list, steps(party.steps)]];
  }

  function tradeView(set, [id, kind, read, , value, , working]) {
    const facts = [["Class", word(kind)], ["Value in the reporting currency", spelled(value, 2, 2)]];
    const above = [[link(set.id, () => setView(set)), link(word(set.party), () => partyView(set.party))]];
    return [`Trade ${id}`, [terms(set.table || "trades", read, ...facts), steps(working),
      table("It belongs to", ["Netting set", "Counterparty"], above, { plain: true })]];
  }

  function setView(set) {
    const rows = set.trades.map((trade) => {
      const [id, kind, read, ...amounts] = trade;
      return [link(id, () => tradeView(set, trade)), word(kind), place(...read), ...amounts.slice(0, 3)];
    });
    const body = [note(`${word(set.party)}; ${set.source}`), steps(set.steps)];
    const total = [set.more ? "Total of those listed" : "Total", "", "", ...[3, 4, 5].map((i) => sum(rows.map((row) => row[i])))];
    const headings = ["Trade", "Class", "Source", "#Notional", "#Market value", `#${set.result || data.result}`];
    if (rows.length) body.push(table("Trades of the netting set", headings, rows, { total }));
    if (set.more) body.push(note(`Left out: ${set.more.toLocaleString("en")} smaller trades, which tables/${set.table || "trades"}.parquet has.`));
    return [`Netting set ${set.id}`, body];
  }

  // Each is its id, the name to show, its kind, and its view.
  const named = (table, kind) => data[table].map((each) =>
    [each.id, each.id, kind, () => [`${kind} ${each.id}`, [terms(table, each.terms), steps(each.steps)]]]);
  const held = [
    ...data.counterparties.map((party) => [party.id, word(party.name), "Counterparty", () => partyView(party.name)]),
    ...data.sets.map((set) => [set.id, set.id, "Netting set", () => setView(set)]),
    ...data.sets.flatMap((set) => set.trades.map((trade) => [trade[0], trade[0], `Trade: ${word(trade[1])}`, () => tradeView(set, trade)])),
    ...named("hedges", "Hedge"),
    ...named("default_funds", "Default fund"),
  ];
  const ids = new Set(held.map(([id]) => id));
  const linked = (text) => (ids.has(text) ? link(text, () => searchView(text, true)) : text);
  const elsewhere = (id) => `regcap explain shows every step for ${id}, and the tables folder has every row.`;

  function searchView(text, exactly) {
    const wanted = text.trim().toLowerCase();
    const placed = data.placed.flatMap((group) => group.ids.flatMap((id, i) => (id.toLowerCase().includes(wanted)
      ? [[id, id, group.kind, () => [`${group.kind} ${id}`,
        [note(place(group.sheets[i] ?? group.sheets[0], group.rows[i])), make("p", {}, group.note), note(elsewhere(id))]]]] : [])));
    const all = [...held.filter(([, name]) => name.toLowerCase().includes(wanted)), ...placed];
    const exact = all.filter(([id]) => id.toLowerCase() === wanted);
    const found = exactly ? exact : [...new Set([...exact, ...all])];
    if (found.length === 1) return found[0][3]();
    if (!found.length) return [`Nothing on this page matches ${text}`, [note(elsewhere("any id"))]];
    const rows = found.slice(0, MATCHES).map(([, name, kind, view]) => [link(name, view), kind]);
    const closing = found.length > MATCHES ? [[`${(found.length - MATCHES).toLocaleString("en")} more: type more of the id`, ""]] : [];
    return [`Matches for ${text}`, [table("Matches", ["Id or name", "What it is"], rows, { closing })]];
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

  function start(view) {
    trail.length = 0;
    show(view);
  }

  const opens = (element, view) => element.append(make("button", { onclick: () => start(view) }, ...element.childNodes));

  byId("drill-back").onclick = () => show(trail.splice(-2)[0]);
  byId("drill-close").onclick = () => dialog.close();
  byId("drill-hint").hidden = byId("find").hidden = false;
  byId("find").onsubmit = (event) => {
    event.preventDefault();
    const text = event.target.elements[0].value;
    start(() => searchView(text));
  };
  for (const cell of document.querySelectorAll("td[data-cell]")) opens(cell, () => figureView(data.cells[cell.dataset.cell]));
  for (const value of document.querySelectorAll(".figures .value")) {
    const cell = data.cells[data.headlines[value.previousElementSibling.textContent]];
    if (cell) opens(value, () => figureView(cell));
  }
  for (const cell of document.querySelectorAll("main table.sortable td:not(.n)")) {
    const text = cell.textContent;
    if (ids.has(text)) opens(cell, () => searchView(text, true));
  }
})();
