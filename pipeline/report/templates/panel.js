// Drawing one panel.

const AXIS = {
  automargin: true, showline: true, linecolor: "#9aa5b1", gridcolor: "#edf0f3", ticks: "outside",
  ticklen: 3, tickcolor: "#9aa5b1", zeroline: false, exponentformat: "power",
  title: { standoff: 8, font: { size: 12 } },
};
const TEMPLATE = {
  layout: {
    font: { family: "Helvetica, Arial, sans-serif", size: 11.5, color: "#1c2733" },
    title: { x: 0, xref: "container", y: 1, yanchor: "top", pad: { t: 7, l: 2 }, font: { size: 13, weight: 600 } },
    margin: { l: 56, r: 14, t: 30, b: 42 },
    legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", traceorder: "normal", tracegroupgap: 0 },
    hovermode: "closest", hoverlabel: { namelength: -1 }, xaxis: AXIS, yaxis: AXIS,
  },
};
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "autosize" };
const AXES = ["xaxis", "yaxis", "yaxis2"];
const LEGEND_ROW = 19, LEGEND_KEY = 46, TITLE_ROW = 16, MORE_WHEN_CROWDED = 100;  // pixels
const LEAST_RATIO = 0.18;  // in decades: a strip of ratios reaches at least from 0.7 to 1.5
const RULER = document.createElement("canvas").getContext("2d");
RULER.font = `${TEMPLATE.layout.font.size}px ${TEMPLATE.layout.font.family}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Plotly reads markup in its labels; these two undo each other.
const asLabel = (text) => text.replace(/[&<>$%]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const asText = (label) => new DOMParser().parseFromString(label, "text/html").body.textContent;

// The legend gets room of its own, so that it never squeezes the axes.
function legendHeight(entries, width) {
  const widths = entries.filter((one) => one.showlegend).map((one) => LEGEND_KEY + RULER.measureText(one.name).width);
  if (!widths.length) return 0;
  const oneRow = widths.reduce((a, b) => a + b) < width;
  const columns = oneRow ? widths.length : Math.max(1, Math.floor(width / Math.max(...widths)));
  return 10 + LEGEND_ROW * Math.ceil(widths.length / columns);
}

function wrapped(text, width) {
  const lines = [""];
  for (const word of text.split(" ")) {
    if (lines.at(-1) && RULER.measureText(lines.at(-1) + word).width > width) lines.push("");
    lines[lines.length - 1] += word + " ";
  }
  return lines.map((line) => line.trim());
}

class Panel {
  // `zooms` holds the ranges that the reader chose. Each is kept under its axis's title, so that it
  // holds in every view with that axis.
  constructor(box, figure, zooms) {
    Object.assign(this, { box, figure, zooms, plot: element("div"), note: element("p", { className: "note" }) });
    this.zoomButton = element("button", { textContent: "Zoom", className: "finger", onclick: () => this.toggleZooming() });
    const save = element("button", { textContent: "SVG", title: "Download as SVG", onclick: () => this.save() });
    box.replaceChildren(this.plot, this.note, element("div", { className: "buttons" }, this.zoomButton, save));
  }

  get axes() { return AXES.filter((name) => this.spec.layout[name]); }

  zoomKey(name) {
    const axis = this.spec.layout[name];
    return [name, axis.type, axis.title?.text, axis.type === "category" ? this.figure.choice : ""].join("|");
  }

  draw(spec) {
    this.spec = spec;
    this.traces = spec.data.filter((trace) => this.figure.shows(trace));
    this.isSeries = this.traces.some((trace) => trace.series);
    const parts = this.isSeries ? visibleParts(this.traces, this.zooms[this.zoomKey("xaxis")]) : [];
    const data = this.traces.map((trace, i) => (trace.series ? { ...trace, ...parts[i] } : structuredClone(trace)));
    const layout = structuredClone(spec.layout);
    for (const name of this.axes) Object.assign(layout[name], this.rangeAndTicks(name));
    layout.template = TEMPLATE;
    layout.width = this.box.clientWidth;
    let legend = legendHeight([...data, ...(layout.shapes ?? [])], layout.width);
    if (layout.polar && legend) legend += 24;  // room for the south point
    layout.height += legend + (this.figure.element.classList.contains("crowded") ? MORE_WHEN_CROWDED : 0);
    if (layout.polar) layout.margin.b += legend;  // it has no axis to push the legend down
    layout.showlegend = legend > 0;
    // Curves that the reader hid stay hidden for as long as the same ones are drawn.
    layout.legend = { maxheight: Math.max(2 * legend, 60), uirevision: data.map((trace) => trace.name).join() };
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;  // a finger scrolls the page
    this.zoomButton.hidden = Boolean(layout.polar);
    this.zoomButton.setAttribute("aria-pressed", this.axes.some((name) => this.zooms[this.zoomKey(name)]));
    this.box.style.minHeight = "";
    this.note.textContent = spec.note;
    Plotly.react(this.plot, data, layout, CONFIG);
    this.plot.removeAllListeners("plotly_relayout");
    this.plot.on("plotly_relayout", (change) => this.follow(change));
  }

  rangeAndTicks(name) {
    const axis = this.spec.layout[name], zoom = this.zooms[this.zoomKey(name)];
    if (zoom) return { range: [...zoom], autorange: false, ...ticksFor(name, axis, zoom, true) };
    if (axis.type !== "log" && !axis.linear_within) return {};
    const range = axis.range ?? rangeOfData(name, axis, this.traces);
    if (name !== "yaxis2") return ticksFor(name, axis, range, false);
    const wide = [Math.min(range[0] - 0.02, -LEAST_RATIO), Math.max(range[1] + 0.02, LEAST_RATIO)];
    return { range: wide, ...ticksFor(name, axis, wide, false) };
  }

  // After a zoom or a double-click, the panel is drawn again with the ticks and points that it needs.
  follow(change) {
    const changed = (name) => Object.keys(change).some((key) => key.startsWith(`${name}.`) && key.includes("range"));
    const moved = this.axes.filter(changed);
    for (const name of moved) {
      if (change[`${name}.autorange`]) delete this.zooms[this.zoomKey(name)];
      else this.zooms[this.zoomKey(name)] = [...this.plot.layout[name].range];
    }
    if (!moved.length) return;
    this.draw(this.spec);
    this.figure.announce();
  }

  // For a finger: one tap lets it draw a box, and the next goes back to the whole.
  toggleZooming() {
    if (this.zoomButton.getAttribute("aria-pressed") === "true") {
      this.follow(Object.fromEntries(this.axes.map((name) => [`${name}.autorange`, true])));
    } else {
      this.zoomButton.setAttribute("aria-pressed", true);
      Plotly.relayout(this.plot, { dragmode: "zoom" });
    }
  }

  // Away from its page, a picture must say what it is of, and so must its file's name.
  save() {
    const { subject, title, name } = this.figure.element.dataset;
    const own = asText(this.spec.layout.title.text), layout = structuredClone(this.plot.layout);
    const texts = [`${subject}: ${title}`, [own, ...this.figure.choiceInWords].filter(Boolean).join(" · "), this.spec.note];
    const lines = texts.filter(Boolean).flatMap((text) => wrapped(text, layout.width - 12));
    const more = TITLE_ROW * (lines.length - 1);
    layout.title = { text: lines.map(asLabel).join("<br>"), font: { size: 11.5, weight: 400 }, y: 1 - 14 / (layout.height + more), pad: { t: 0, l: 4 } };
    layout.margin = { ...layout.margin, t: (layout.margin?.t ?? TEMPLATE.layout.margin.t) + more };
    const place = own || (this.figure.panels.length > 1 ? this.figure.panels.indexOf(this) + 1 : "");
    const words = [subject, name, ...this.figure.choice, place].join(" ").toLowerCase().match(/[\p{L}\p{N}_]+/gu);
    const picture = { format: "svg", filename: words.join("-").slice(-200), width: layout.width, height: layout.height + more };
    Plotly.downloadImage({ data: this.plot.data, layout }, picture);
  }
}
