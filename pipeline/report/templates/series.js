// Long time series. Only what the screen can show is drawn, and it is drawn again on each zoom.
// Such a trace has `series`: the time of its first value and the step, both in ms. Where it has
// few values, `series.places` counts the steps to each of them.

const COLUMNS = 700;

function timeOf(trace, place) {
  return new Date(trace.series.start + place * trace.series.step).toISOString().slice(0, 19);
}

// The places of the lowest and the highest value in a stretch, so that no gust or spike is lost.
function extremesIn(y, first, stop) {
  let low = -1, high = -1;
  for (let place = first; place < stop; place++) {
    if (y[place] === null) continue;
    if (low < 0 || y[place] < y[low]) low = place;
    if (high < 0 || y[place] > y[high]) high = place;
  }
  if (low < 0) return [first];  // a gap, which breaks the line
  return low === high ? [low] : [Math.min(low, high), Math.max(low, high)];
}

// The extremes of directions are just 0 and 360, so the first two values stand for a stretch.
function firstIn(y, first, stop) {
  const places = [];
  for (let place = first; place < stop && places.length < 2; place++) {
    if (y[place] !== null) places.push(place);
  }
  return places;
}

function fillIn(trace) {
  const { places } = trace.series;
  if (!places) return;
  const y = new Array(places.at(-1) + 1).fill(null);
  places.forEach((place, i) => { y[place] = trace.y[i]; });
  trace.y = y;
  delete trace.series.places;
}

function visiblePart(trace, from, to) {
  fillIn(trace);
  const { start, step, circular } = trace.series;
  const first = Math.max(Math.floor((from - start) / step), 0);
  const stop = Math.min(Math.ceil((to - start) / step) + 1, trace.y.length);
  const width = Math.ceil((stop - first) / COLUMNS);
  const places = [];
  for (let place = first; place < stop; place += width) {
    places.push(...(circular ? firstIn : extremesIn)(trace.y, place, Math.min(place + width, stop)));
  }
  return { x: places.map((place) => timeOf(trace, place)), y: places.map((place) => trace.y[place]) };
}

// The points of each trace between the two times of `range`, or of the whole record.
function visibleParts(traces, range) {
  const [from, to] = range?.map(asUtc) ?? [-Infinity, Infinity];
  return traces.map((trace) => (trace.series ? visiblePart(trace, from, to) : { x: trace.x, y: trace.y }));
}

// Plotly writes a time as "2024-05-01 12:30", and leaves out the parts that are zero.
function asUtc(text) {
  const [date, time = "00"] = text.split(/[ T]/);
  return Date.parse(`${date}T${time.length === 2 ? time + ":00" : time}Z`);
}
