// Figures and tables, and their menus.

// Paper has no menus, so a table is printed in all of its views. These menus choose a part of the
// records rather than what is shown of them, and would multiply the pages: they stay as chosen.
const PRINTED_AS_CHOSEN = ["Stability"];
const MOST_CURVES_SIDE_BY_SIDE = 12;  // with more, a panel takes the whole width for its legend

class Exhibit {
  constructor(box) {
    this.element = box;
    this.controls = box.querySelector(".controls");
    this.names = JSON.parse(this.controls.dataset.names);
    this.choices = JSON.parse(this.controls.dataset.choices);
    this.selects = [...this.controls.querySelectorAll("select")];
    this.index = 0;
    this.selects.forEach((select, place) => select.addEventListener("change", () => this.change(place)));
  }

  get choice() { return this.choices[this.index]; }

  get choiceInWords() { return this.choice.map((option, i) => `${this.names[i]}: ${option}`); }

  // Where the menus have no view between them, the choice just made is kept, with as many of the
  // others as possible.
  change(place) {
    const chosen = this.selects.map((select) => select.value);
    const scores = this.choices.map((choice) =>
      choice[place] === chosen[place] ? choice.filter((option, i) => option === chosen[i]).length : 0);
    this.choose(this.choices[scores.indexOf(Math.max(...scores))]);
    this.show();
    this.announce();
  }

  // A choice that the page no longer has gives the first view.
  choose(choice) {
    this.index = Math.max(this.choices.findIndex((one) => one.every((option, i) => option === choice?.[i])), 0);
    this.selects.forEach((select, i) => { select.value = this.choice[i]; });
  }

  announce() { dispatchEvent(new Event("exhibitchange")); }
}

class Table extends Exhibit {
  constructor(box, state) {
    super(box);
    this.choose(state?.choice);
    if (state?.open) box.open = true;
    box.addEventListener("toggle", () => this.announce());
    this.show();
  }

  get state() { return { choice: this.choice, open: this.element.open }; }

  show() {
    const differs = (option, i) => PRINTED_AS_CHOSEN.includes(this.names[i]) && option !== this.choice[i];
    this.element.querySelectorAll(".sheet").forEach((sheet, index) => {
      sheet.classList.toggle("unchosen", index !== this.index);
      sheet.classList.toggle("unprinted", this.choices[index].some(differs));
    });
  }
}

class Figure extends Exhibit {
  // `also` holds the legend groups that are shown besides the usual traces.
  constructor(box, views, state) {
    super(box);
    Object.assign(this, { views, panels: [], drawnAt: 0, also: new Set(state?.also), zooms: state?.zooms ?? [] });
    this.grid = box.querySelector(".panels");
    this.extras = element("details", { className: "also" }, element("summary"), element("div"));
    this.controls.append(this.extras);
    this.choose(state?.choice);
    this.offerExtras();
  }

  get state() { return { choice: this.choice, also: [...this.also], zooms: this.zooms }; }

  shows(trace) { return !trace.extra || this.also.has(trace.legendgroup); }

  show() {
    this.offerExtras();
    this.draw();
  }

  offerExtras() {
    const extras = this.views[this.index].flatMap((spec) => spec.data).filter((trace) => trace.extra);
    const groups = [...new Set(extras.map((trace) => trace.legendgroup))].sort();
    const entries = [["All models", groups], ...groups.map((group) => [group, [group]])];
    const boxes = entries.map(([, members]) => element("input", {
      type: "checkbox",
      onchange: (event) => {
        members.forEach((group) => (event.target.checked ? this.also.add(group) : this.also.delete(group)));
        tick();
        this.draw();
        this.announce();
      },
    }));
    const tick = () => {
      boxes.forEach((box, i) => { box.checked = entries[i][1].every((group) => this.also.has(group)); });
      const count = groups.filter((group) => this.also.has(group)).length;
      this.extras.firstChild.textContent = count ? `Also show: ${count} of ${groups.length}` : "Also show";
    };
    tick();
    this.extras.lastChild.replaceChildren(...entries.map(([text], i) => element("label", {}, boxes[i], ` ${text}`)));
    this.extras.hidden = !groups.length;
  }

  draw() {
    const specs = this.views[this.index], boxes = this.grid.children;
    const curves = specs.map((spec) => spec.data.filter((trace) => trace.showlegend && this.shows(trace)).length);
    this.element.classList.toggle("crowded", Math.max(...curves) > MOST_CURVES_SIDE_BY_SIDE);
    this.panels.splice(specs.length).forEach((panel) => Plotly.purge(panel.plot));
    while (boxes.length > specs.length) this.grid.lastElementChild.remove();
    while (boxes.length < specs.length) this.grid.append(element("div", { className: "panel" }));
    specs.forEach((spec, i) => {
      this.panels[i] ??= new Panel(boxes[i], this, this.zooms[i] ??= {});
      this.panels[i].draw(spec);
    });
    this.drawnAt = this.grid.clientWidth;
  }

  // A figure in a chapter that is not shown has no width, and waits.
  get isStale() { return ![0, this.drawnAt].includes(this.grid.clientWidth); }

  get distance() { return Math.abs(this.element.getBoundingClientRect().top); }
}
