"use strict";
const form = document.getElementById("filter");
const shown = document.getElementById("shown");
const files = new Map();
for (const card of document.querySelectorAll("article")) {
  files.set(`#${card.id}`, { card, text: card.textContent.toLowerCase(), footprints: [] });
}
for (const footprint of document.querySelectorAll("svg a")) {
  files.get(footprint.getAttribute("href")).footprints.push(footprint);
}

function filter() {
  const words = form.elements.words.value.toLowerCase().split(/\s+/);
  const status = form.elements.status.value;
  const rule = form.elements.rule.value;
  let count = 0;
  for (const { card, text, footprints } of files.values()) {
    const fits =
      (!status || card.dataset.status === status) &&
      (!rule || card.dataset.rules.includes(` ${rule} `)) &&
      words.every((word) => text.includes(word));
    for (const each of [card, ...footprints]) each.toggleAttribute("hidden", !fits);
    count += fits;
  }
  // This line is printed too, so that a part cannot pass for the whole.
  shown.textContent =
    count < files.size ? `Filtered: ${count} of ${files.size} files are listed and charted.` : "";
}

for (const link of document.querySelectorAll("[data-rule]")) {
  link.addEventListener("click", () => {
    form.reset();
    form.elements.rule.value = link.dataset.rule;
    filter();
  });
}
form.addEventListener("input", filter);
form.addEventListener("change", filter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("pageshow", filter);
form.hidden = false;
