// Conveniences only: every page works without them.
const all = (selector) => document.querySelectorAll(selector);
const made = (tag, properties) => Object.assign(document.createElement(tag), properties);

// The cookie has taken over from the key, which need not stay in the address bar.
if (new URLSearchParams(location.search).has("key")) history.replaceState(null, "", location.pathname);

all("[data-back]").forEach((button) => (button.onclick = () => history.back()));

// Going back, unlike a link, finds the form as it was filled in.
all("a[data-back-if-last]").forEach((link) => {
  const last = window.navigation?.entries()[navigation.currentEntry.index - 1];
  if (last?.url.split(/[?#]/)[0] === link.href) link.onclick = () => (history.back(), false);
});
addEventListener("pageshow", () =>
  setTimeout(() => all(".changes [name]").forEach((field) => field.value && (field.closest("details").open = true))),
);

// A form with data-busy says so once it is sent, and is not sent twice.
all("form[data-busy]").forEach((form) =>
  form.addEventListener("submit", (event) => {
    if (form.querySelector(".busy")) return event.preventDefault();
    form.append(made("p", { className: "busy", role: "status", textContent: form.dataset.busy }));
    form.lastChild.append(made("progress", { ariaLabel: "Progress" }));
  }),
);
addEventListener("pageshow", () => all(".busy").forEach((note) => note.remove()));

all("input[data-bytes]").forEach((input) =>
  input.addEventListener("change", () => {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size + 1000, 0);
    const fits = bytes < input.dataset.bytes && input.files.length <= input.dataset.files;
    input.setCustomValidity(fits ? "" : input.dataset.tooLarge);
    if (input.files.length && input.reportValidity() && "send" in input.dataset) input.form.requestSubmit();
  }),
);

// The whole page takes a drop, or the browser would open the file in its place.
all(".drop").forEach((zone) => {
  const input = zone.querySelector("input[type=file]");
  addEventListener("pageshow", (event) => (event.persisted || performance.getEntriesByType("navigation")[0].type === "back_forward") && zone.reset());
  document.ondragover = (event) => (event.preventDefault(), zone.classList.add("over"));
  document.ondragleave = () => zone.classList.remove("over");
  document.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  };
});

all("[data-job]").forEach(async (panel) => {
  const status = panel.querySelector("[role=status]");
  const steps = [...panel.querySelectorAll(".steps li")];
  const say = (text) => status.textContent !== text && (status.textContent = text);
  try {
    for (;;) {
      const { state, step } = await (await fetch(panel.dataset.job)).json();
      if (state !== "waiting" && state !== "running") return location.reload();
      steps.forEach((each, i) => (each.ariaCurrent = state === "running" && i === step ? "step" : null));
      say(state === "waiting" ? "Waiting for its turn." : `Step ${step + 1} of ${steps.length}.`);
      await new Promise((resolve) => setTimeout(resolve, 400));
    }
  } catch {
    all("[data-while-running]").forEach((each) => (each.hidden = true));
    say("regcap has stopped, and this work with it. Start regcap again: your books and finished runs are kept.");
  }
});
