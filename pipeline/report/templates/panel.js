"use strict";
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
const CONFIG = { displayModeBar: false, showTips: false };
const LEGEND_ROW = 19, LEGEND_KEY = 46, LETTER = 6;  // pixels

// Whole decades on a long logarithmic axis; 1, 2, 5 in full on a short one.
function setLogTicks(layout, traces) {
  for (const [name, key, id] of [["xaxis", "x", "x"], ["yaxis", "y", "y"], ["yaxis2", "y", "y2"]]) {
    const axis = layout[name];
    if (axis?.type !== "log") continue;
    const own = traces.filter((trace) => (trace[key + "axis"] ?? key) === id);
    const decades = own.flatMap((trace) => trace[key]).filter((x) => x > 0).map(Math.log10);
    const [low, high] = axis.range ?? [Math.min(...decades), Math.max(...decades)];
    if (high - low > 2) axis.dtick = Math.ceil((high - low) / 8);
    else if (id === "y2" && high - low < 0.75) {
      axis.tickvals = [0.33, 0.5, 0.7, 1, 1.4, 2, 3];
      axis.range = [Math.min(low, -0.16) - 0.02, Math.max(high, 0.16) + 0.02];
    } else if (id === "y2" && high - low > 1.4) axis.dtick = 1;
    else if (high - low > 0.55) {
      const steps = [-1, 0, 1, 2, 3].flatMap((k) => [1, 2, 5].map((m) => m * 10 ** (Math.floor(low) + k)));
      axis.tickvals = steps.map((x) => Number(x.toPrecision(1)));
      axis.ticktext = axis.tickvals.map(String);
    }
  }
}

// The legend gets room of its own, so that it never squeezes the axes.
function legendHeight(entries, width) {
  const widths = entries.filter((one) => one.showlegend).map((one) => LEGEND_KEY + LETTER * one.name.length);
  if (!widths.length) return 0;
  const oneRow = widths.reduce((a, b) => a + b) < width;
  const columns = oneRow ? widths.length : Math.max(1, Math.floor(width / Math.max(...widths)));
  return 10 + LEGEND_ROW * Math.ceil(widths.length / columns);
}

function furnish(panel, filename) {
  const button = Object.assign(document.createElement("button"), { textContent: "SVG", title: "Download as SVG" });
  const plot = document.createElement("div");
  button.onclick = () => {
    const { width, height } = plot.layout;
    Plotly.downloadImage(plot, { format: "svg", filename, width, height });
  };
  panel.append(plot, button);
}

// `also` is the legend group to show besides the usual traces, or "*" for all.
function drawPanel(panel, spec, also, filename) {
  if (!panel.firstChild) furnish(panel, filename);
  const layout = structuredClone(spec.layout);
  const data = spec.data.map((trace) => (trace.series ? trace : structuredClone(trace)));  // a long series is only read
  const traces = data.filter((trace) => !trace.extra || also === "*" || also === trace.legendgroup);
  setLogTicks(layout, traces);
  layout.template = TEMPLATE;
  layout.width = panel.clientWidth;
  let legend = legendHeight([...traces, ...(layout.shapes ?? [])], layout.width);
  if (layout.polar && legend) legend += 24;  // room for the south point
  layout.height += legend;
  if (layout.polar) layout.margin.b += legend;  // it has no axis to push the legend down
  layout.showlegend = legend > 0;
  layout.legend = { maxheight: Math.max(2 * legend, 60) };
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;  // a finger scrolls the page
  panel.style.minHeight = "";
  if (traces.some((trace) => trace.series)) drawSeries(panel.firstChild, traces, layout);
  else Plotly.react(panel.firstChild, traces, layout, CONFIG);
}
