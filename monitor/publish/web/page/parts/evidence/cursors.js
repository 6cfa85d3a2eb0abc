// The cursors of a spectrum, in shaft orders: the defects with harmonics and sidebands, and a free one.

export const NAMES = { outer: "BPFO", inner: "BPFI", ball: "2×BSF", cage: "FTF" };
const HARMONICS = 6;
const SIDEBANDS = [-2, -1, 1, 2];

/** A defect that was found has its cursor at the measured order, since bearings slip. */
export function orderOf(part, { cursors, measured }) {
  return measured[part] ?? cursors[part];
}

/** `factor` turns an order into the axis' unit. */
export function cursorMarks(spectra, { part: chosen, sidebands, free }, factor) {
  const mark = (name, order, style) => ({ name, axis: "x", at: order * factor, style });
  const numbers = Array.from({ length: HARMONICS }, (_, at) => at + 1);
  const ofPart = (part) => {
    const order = orderOf(part, spectra);
    if (part !== chosen) return [mark(NAMES[part], order)];
    const name = (number) =>
      number === 1 ? NAMES[part] : part === "ball" ? `${2 * number}×BSF` : `${number}×${NAMES[part]}`;
    // A ball passes the load zone with the cage, and the other parts' sidebands come from the shaft.
    const spacing = part === "ball" ? spectra.cursors.cage : 1;
    const beside = (number) => SIDEBANDS.map((side) => mark("", number * order + side * spacing, "sideband"));
    return numbers.flatMap((number) => [
      mark(name(number), number * order, "chosen"),
      ...(sidebands ? beside(number) : []),
    ]);
  };
  const own = free ? numbers.map((number) => mark(number === 1 ? "cursor" : `${number}×`, number * free, "free")) : [];
  return [...Object.keys(spectra.cursors).flatMap(ofPart), ...own];
}
