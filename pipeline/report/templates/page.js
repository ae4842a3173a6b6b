// The controls, and when each figure is drawn.

// Calls `show` with the index of the view chosen. Where the choices have no view between them,
// the one just made is kept, with as many of the others as possible.
function connect(exhibit, show) {
  const controls = exhibit.querySelector(".controls");
  const choices = JSON.parse(controls.dataset.choices);
  const selects = [...controls.querySelectorAll("select")];
  selects.forEach((changed, place) => changed.addEventListener("change", () => {
    const scores = choices.map((choice) =>
      choice[place] === changed.value ? choice.filter((x, i) => x === selects[i].value).length : 0);
    const index = scores.indexOf(Math.max(...scores));
    selects.forEach((select, i) => { select.value = choices[index][i]; });
    show(index);
  }));
}

class Figure {
  constructor(element, views, number) {
    Object.assign(this, { element, views, number, index: 0, drawnAt: 0 });
    this.panels = element.querySelector(".panels");
    connect(element, (index) => { this.index = index; this.offerExtras(); this.draw(); });
    this.offerExtras();
  }

  offerExtras() {
    const extras = this.views[this.index].flatMap((spec) => spec.data).filter((trace) => trace.extra);
    const groups = [...new Set(extras.map((trace) => trace.legendgroup))].sort();
    if (!this.also) {
      const label = Object.assign(document.createElement("label"), { className: "also", textContent: "Also show " });
      this.also = label.appendChild(document.createElement("select"));
      this.also.onchange = () => this.draw();
      this.element.querySelector(".controls").append(label);
    }
    const chosen = this.also.value;
    this.also.replaceChildren(new Option("no other model", ""), new Option("all models", "*"), ...groups.map((x) => new Option(x, x)));
    this.also.value = ["*", ...groups].includes(chosen) ? chosen : "";
    this.also.parentNode.hidden = !groups.length;
  }

  draw() {
    const specs = this.views[this.index], panels = this.panels.children;
    while (panels.length > specs.length) this.panels.lastElementChild.remove();
    while (panels.length < specs.length) this.panels.append(Object.assign(document.createElement("div"), { className: "panel" }));
    specs.forEach((spec, i) => drawPanel(panels[i], spec, this.also.value, `figure-${this.number}-${i + 1}`));
    this.drawnAt = this.panels.clientWidth;
  }

  // A figure in a chapter that is not shown has no width, and waits.
  get isStale() { return ![0, this.drawnAt].includes(this.panels.clientWidth); }

  get distance() { return Math.abs(this.element.getBoundingClientRect().top); }
}

async function unpackFigures() {
  const bytes = Uint8Array.from(atob(document.getElementById("figures").textContent), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// One figure at a time, the nearest to the reader first, so that the page stays responsive.
function drawInTurn(figures) {
  clearTimeout(drawInTurn.timer);
  const due = figures.filter((figure) => figure.isStale).sort((a, b) => a.distance - b.distance);
  document.body.dataset.drawn = !due.length;
  if (!due.length) return;
  drawInTurn.timer = setTimeout(() => drawInTurn(figures), 20);
  due[0].draw();
}

function followInContents() {
  const links = [...document.querySelectorAll("nav a")];
  const shown = links.filter((link) => !link.closest(".away"));
  const passed = (link) => document.querySelector(link.hash).getBoundingClientRect().top < innerHeight / 3;
  const here = shown.findLast(passed) ?? shown[0];
  links.forEach((link) => link.classList.toggle("here", link === here));
}

for (const table of document.querySelectorAll(".exhibit:not(.plots)")) {
  connect(table, (index) => table.querySelectorAll(".sheet").forEach((sheet, i) => { sheet.hidden = i !== index; }));
}
addEventListener("scroll", followInContents, { passive: true });
followInContents();
unpackFigures().then((specs) => {
  const figures = [...document.querySelectorAll(".plots")].map((element, i) => new Figure(element, specs[i], i + 1));
  addEventListener("resize", () => drawInTurn(figures));
  addEventListener("chapterchange", () => { followInContents(); drawInTurn(figures); });
  addEventListener("beforeprint", () => {
    document.body.classList.add("printing");
    document.querySelectorAll("details.printed").forEach((details) => { details.open = true; });
    figures.filter((figure) => figure.isStale).forEach((figure) => figure.draw());
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    drawInTurn(figures);
  });
  drawInTurn(figures);
});
