"use strict";
// The numbers on an axis. They are chosen again after each zoom, so that there are always several.

const FEWEST_TICKS = 4;
const ON_A_PANEL = [FEWEST_TICKS, 8], ON_A_STRIP = [3, 5];  // the fewest and the most
const STEPS_IN_A_DECADE = [[1], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]];

function tickText(value, asPower) {
  const size = Math.abs(value);
  if (value === 0 || (!asPower && size >= 1e-3 && size < 1e5)) return String(value).replace("-", "−");
  const [digits, power] = value.toExponential().replaceAll("-", "−").replace("+", "").split("e");
  return `${digits === "1" ? "" : digits + "×"}10<sup>${power}</sup>`;
}

// Round numbers at even steps, for a range so short that any scale is nearly linear on it.
function evenSteps(low, high) {
  const rough = (high - low) / FEWEST_TICKS, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([5, 2].find((size) => size * decade <= rough) ?? 1);
  const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
  return Array.from({ length: Math.min(count || 0, 12) }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

// These multiples of each power of ten, between two positive numbers.
function multiples(steps, low, high) {
  const found = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.min(Math.log10(high), 308); power++) {
    found.push(...steps.map((step) => Number(`${step}e${power}`)));
  }
  return found.filter((value) => value >= low && value <= high);
}

// The ends of the range are logarithms.
function logTicks(range, [fewest, most]) {
  const [low, high] = range.map((end) => 10 ** Math.max(end, -300)).sort((a, b) => a - b);
  const choices = STEPS_IN_A_DECADE.map((steps) => multiples(steps, low, high));
  const decades = choices[0].length >= 3;
  const every = Math.ceil(choices[0].length / most);
  let tickvals = decades ? choices[0].filter((_, i) => i % every === 0)
    : choices.find((values) => values.length >= fewest) ?? evenSteps(low, high);
  if (tickvals === choices[1] && tickvals.length > most) tickvals = multiples([1, 3], low, high);
  const asPower = decades && (low < 1e-2 || high > 1e3);
  return { tickvals, ticktext: tickvals.map((value) => tickText(value, asPower)) };
}

// The ends of the range are arcsinh(x / width).
function stretchedTicks(range, width) {
  const [low, high] = range.map((end) => width * Math.sinh(end)).sort((a, b) => a - b);
  const choices = STEPS_IN_A_DECADE.map((steps) => {
    const sizes = multiples(steps, width / 2, Math.max(-low, high));
    return [...sizes.map((size) => -size), 0, ...sizes].filter((value) => value >= low && value <= high);
  });
  const values = choices.find((some) => some.length >= FEWEST_TICKS) ?? evenSteps(low, high);
  return { tickvals: values.map((value) => Math.asinh(value / width)), ticktext: values.map((value) => tickText(value)) };
}

// The tick settings of an axis, as it was described, for a range. A null leaves the choice to Plotly.
function ticksFor(name, axis, range, zoomed) {
  const none = { tickmode: null, tickvals: null, ticktext: null, dtick: null };
  const own = { ...none, tickvals: axis.tickvals ?? null, ticktext: axis.ticktext ?? null, dtick: axis.dtick ?? null };
  if (axis.type === "category") return zoomed && Math.abs(range[1] - range[0]) < 12 ? { ...own, dtick: 1 } : own;
  if (axis.tickvals && !zoomed) return own;
  if (axis.linear_within) return { ...none, ...stretchedTicks(range, axis.linear_within) };
  if (axis.type === "log") return { ...none, ...logTicks(range, name === "yaxis2" ? ON_A_STRIP : ON_A_PANEL) };
  return zoomed ? none : own;
}

// Nearly the range that Plotly will give a logarithmic or a stretched axis.
function rangeOfData(name, axis, traces) {
  const key = name[0], id = name.replace("axis", "");
  let low = Infinity, high = -Infinity;
  for (const trace of traces.filter((one) => (one[key + "axis"] ?? key) === id)) {
    for (const value of trace[key] ?? []) {
      const place = axis.type === "log" ? Math.log10(value) : value ?? NaN;
      if (Number.isFinite(place)) [low, high] = [Math.min(low, place), Math.max(high, place)];
    }
  }
  if (low > high) return [-1, 1];
  return low === high ? [low - 1, high + 1] : [low, high];
}
