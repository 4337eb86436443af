// From a figure, or an id, to its counterparties, netting sets and trades. All text goes in as text, never as markup.
(() => {
  const byId = (id) => document.getElementById(id);
  const dialog = byId("drill");
  const trail = [];
  const MATCHES = 200;
  const data = JSON.parse(byId("drill-data").textContent);
  const word = (index) => data.words[index];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const spelled = (value, least, most, style) => value.toLocaleString("en", { style, minimumFractionDigits: least, maximumFractionDigits: most }).replace("-", "−");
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

  const opened = (text, cell) => (data.cells[cell] ? link(text, () => figureView(data.cells[cell])) : text);
  const steps = (rows, caption = "Steps") => (rows.length ? table(caption, ["Step", "In words", "With the numbers", "#Result", "Source"],
    rows.map(([label, formula, numbers, value, cite, cell]) => [word(label), word(formula), numbers, opened(value, cell), word(cite)]), { plain: true }) : "");

  function terms(kind, [sheet, row, ...values], ...more) {
    const given = data.terms[kind].map((label, i) => [label, word(values[i])]).filter(([, value]) => value);
    return make("dl", { className: "terms" }, ...[["Source", place(sheet, row)], ...given, ...more]
      .map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value))));
  }

  function byCounterparty(sets, amounts) {
    const parties = new Map();
    sets.forEach((index, i) => {
      const party = data.sets[index].party;
      parties.set(party, [...(parties.get(party) ?? []), [data.sets[index], amounts[i]]]);
    });
    const rows = [...parties].map(([party, own]) =>
      [link(word(party), () => partyView(party, own, "Amount")), sum(own.map(([, part]) => part))]);
    return rows.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  }

  // A list is of netting sets unless it says what else. It has no total if its amounts do not add up to the figure.
  function listView(cell, [noun, whose, amounts, leftOut, total, unlisted, rest]) {
    const ofSets = noun === null;
    const views = ofSets ? [] : whose.map((name) => viewOf(word(name), word(noun)));
    if (total === undefined && views.length === 1 && views[0]) {
      const [title, body] = views[0][1]();
      return [make("h3", {}, title), ...body];
    }
    const named = (name, i) => (data.cells[cell.cells?.[i]] ? opened(views[i]?.[0] ?? word(name), cell.cells[i]) : views[i] ? link(...views[i]) : word(name));
    const rows = ofSets ? byCounterparty(whose, amounts) : whose.map((name, i) => [named(name, i), amounts[i]]);
    const closing = [];
    const others = ofSets ? "smaller netting sets, which the tables folder has" : `more ${word(noun)}`;
    if (leftOut) closing.push([`Left out: ${leftOut.toLocaleString("en")} ${others}`, unlisted ?? ""]);
    if (Math.abs(rest) >= 0.01) closing.push(["Hedges, and what no netting set holds", rest]);
    if (!rows.length && !closing.length) return [note("No row has an amount.")];
    const least = [...amounts, total ?? 0].every(Number.isInteger) ? 0 : 2;
    const digits = cell.title.endsWith("%") ? [2, 4, "percent"] : [least, Math.abs(total) >= 100 ? 2 : 6];
    const caption = ofSets ? "Counterparties" : word(noun).replace(/^./, (first) => first.toUpperCase());
    return [table(caption, [ofSets ? "Counterparty" : "Name", "#Amount"], rows, { closing, digits, total: total !== undefined && ["Total", total] })];
  }

  function figureView(cell) {
    const workings = (cell.workings ?? []).map((index) => data.workings[index])
      .map((each) => steps(each.steps, each.own ? "Steps of this run" : "Steps of the second calculation"));
    const list = "list" in cell ? listView(cell, data.lists[cell.list]) : [];
    return [cell.title, [make("p", {}, word(cell.how)), note(word(cell.cite)), ...list, ...workings]];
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
  const elsewhere = (id) => `regcap explain shows every step for ${id}, and the tables folder has every row.`;
  const placed = data.placed.flatMap((group) => group.ids.map((id, i) => [id, id, group.kind, () => [`${group.kind} ${id}`,
    [note(place(group.sheets[i] ?? group.sheets[0], group.rows[i])), make("p", {}, group.note), note(elsewhere(id))]]]));
  const withId = new Map();
  for (const each of [...held, ...placed]) withId.get(each[0])?.push(each) ?? withId.set(each[0], [each]);

  // The name and the view of an id. `noun` tells a counterparty from a netting set of the same id.
  function viewOf(id, noun) {
    const all = withId.get(id) ?? [];
    const own = all.filter(([, , kind]) => noun.startsWith(kind.toLowerCase().slice(0, 5)));
    const found = own.length ? own : all;
    return found.length === 1 ? [found[0][1], found[0][3]] : found.length ? [id, () => searchView(id, true)] : null;
  }

  function searchView(text, exactly) {
    const wanted = text.trim().toLowerCase();
    const all = [...held, ...placed].filter(([, name]) => name.toLowerCase().includes(wanted));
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
  for (const cell of document.querySelectorAll("[data-cell]")) opens(cell, () => figureView(data.cells[cell.dataset.cell]));
  for (const value of document.querySelectorAll(".figures .value")) {
    const cell = data.cells[data.headlines[value.previousElementSibling.textContent]];
    if (cell) opens(value, () => figureView(cell));
  }
  for (const cell of document.querySelectorAll("main table.sortable td:not(.n)")) {
    const text = cell.textContent;
    if (withId.has(text)) opens(cell, () => searchView(text, true));
  }
})();
