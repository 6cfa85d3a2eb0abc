// Zooms and pans along x, and reduces a long series to what the screen can show.

const MIN_POINTS = 12;

/** The whole range of the first series, whose x must rise. */
export function wholeRange({ series: [{ x }] }) {
  return [x[0], x.at(-1)];
}

/** `factor` multiplies the width around `centre`, and `shift` moves it by a share of itself. Null is the whole. */
export function moved(chart, range, { factor = 1, shift = 0, centre }) {
  const [first, last] = wholeRange(chart);
  const [low, high] = range ?? [first, last];
  const width = Math.max((high - low) * factor, MIN_POINTS * (chart.series[0].x[1] - first));
  const middle = (centre >= low && centre <= high ? centre : (low + high) / 2) + shift * width;
  const start = Math.min(Math.max(middle - width / 2, first), last - width);
  return width < last - first ? [start, start + width] : null;
}

/** The part of the chart in this range, with each series' lowest and highest point in each column of pixels. */
export function visible(chart, range, columns) {
  const [low, high] = range ?? wholeRange(chart);
  const inside = (at) => at >= low && at <= high;
  const reduced = ({ x, y, ...rest }) => {
    const [from, to] = [firstAt(x, low), firstAt(x, high, true)];
    const kept = [];
    for (let start = from; start < to;) {
      const end = Math.max(start + 1, Math.min(firstAt(x, x[start] + (high - low) / columns), to));
      let [least, most] = [start, start];
      for (let at = start; at < end; at++) {
        if (y[at] < y[least] || Number.isNaN(y[at])) least = at;
        if (y[at] > y[most]) most = at;
      }
      kept.push(...new Set([Math.min(least, most), Math.max(least, most)]));
      start = end;
    }
    return { ...rest, x: kept.map((at) => x[at]), y: kept.map((at) => y[at]) };
  };
  return {
    ...chart,
    x_range: [low, high],
    series: chart.series.map(reduced),
    marks: chart.marks.filter((mark) => mark.axis === "y" || inside(mark.at)),
    labels: chart.labels?.filter((label) => inside(label.x)),
  };
}

function firstAt(rising, value, above = false) {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rising[middle] < value || (above && rising[middle] === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}
