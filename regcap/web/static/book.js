// Conveniences only: every page works without them.
{
  const each = (selector, act, within = document) => within.querySelectorAll(selector).forEach(act);
  const following = (control, act) => (control.addEventListener("change", act), addEventListener("pageshow", act), act());

  // A column's values beside its drop-down; then its unit, or else one value for every row.
  each(".match:not(.heads)", (row) =>
    each("[data-column]", (select) => {
      select.addEventListener("change", () => {
        row.querySelector(".guess")?.remove();
        const stated = select.selectedOptions[0].dataset.scale;
        each("[data-money]", (unit) => unit.querySelector(`[value="${stated}"]`) && (unit.value = stated), row);
      });
      following(select, () => {
        select.nextElementSibling.textContent = select.selectedOptions[0].dataset.samples ?? "";
        const hasColumn = [...row.querySelectorAll("[data-column]")].some((one) => one.value);
        each("[data-with-column]", (unit) => (unit.hidden = !hasColumn), row);
        each("[data-without-column='']", (part) => (part.hidden = hasColumn && !part.querySelector("[name]").value), row);
      });
    }, row),
  );

  each("[data-holds]", (select) => {
    const also = select.closest("fieldset").querySelector("[data-also]");
    const canRepeat = () => ["trades", "netting_sets", "financing"].includes(select.value) || also.dataset.also > 0;
    following(select, () => {
      also.hidden = !canRepeat();
      each("input", (tick) => (tick.disabled = also.hidden), also);
    });
  });

  // Back may find a page as it was left, and the mapping may have changed since.
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // Only the methods that the chosen rules have.
  each("#rules", (rules) =>
    following(rules, () => {
      const sets = [...document.querySelectorAll("#methods span")].map((one) => one.dataset);
      const chosen = sets.filter((set) => [set.name, set.family].includes(rules.value || rules.dataset.own));
      for (const kind of ["exposure", "cva"]) {
        const offered = (chosen.length ? chosen : sets).flatMap((set) => set[kind].split(" "));
        each(`#${kind} option`, (option) => (option.hidden = option.disabled = Boolean(option.value) && !option.selected && !offered.includes(option.value)));
      }
    }),
  );

  each(".cells", (grid) => {
    const cell = grid.querySelector("tr:has(td:not(.faulty)) .faulty");
    if (cell) grid.scrollLeft = cell.offsetLeft + cell.offsetWidth - grid.clientWidth + 20;
  });

  // Notes that were typed and not yet saved go with Run.
  each("#notes", (notes) =>
    document.querySelector("#run").addEventListener("formdata", (event) => {
      for (const entry of new FormData(notes)) event.formData.append(...entry);
    }),
  );

  // A file that was dropped on the page waits for its button, which may be out of sight.
  each("#corrected", (input) => input.addEventListener("change", () => input.form.querySelector("button").focus()));
}
