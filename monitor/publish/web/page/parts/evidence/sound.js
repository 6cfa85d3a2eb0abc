// Reads the samples of a station's WAV download, and plays them.

const MIN_RATE_HZ = 3000; // browsers play nothing slower
const read = new WeakMap();

let playing = null;

/** One channel of a file of 32-bit floats. */
export function channelOf(file, channel, channels) {
  if (!read.has(file)) {
    const view = new DataView(file);
    let at = 12;
    while (new TextDecoder().decode(file.slice(at, at + 4)) !== "data") {
      at += 8 + 2 * Math.ceil(view.getUint32(at + 4, true) / 2);
    }
    const all = new Float32Array(file.slice(at + 8));
    const column = (own) =>
      Float32Array.from({ length: all.length / channels }, (_, frame) => all[frame * channels + own]);
    read.set(
      file,
      Array.from({ length: channels }, (_, own) => column(own)),
    );
  }
  return read.get(file)[channel];
}

export function canPlay(rateHz) {
  return rateHz >= MIN_RATE_HZ;
}

export function isPlaying() {
  return playing !== null;
}

/** Plays without the mean and at full volume, or stops what is playing. */
export function toggle(samples, rateHz, onchange) {
  if (playing) return playing.stop();
  const known = samples.filter(Number.isFinite);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  const peak = known.reduce((most, value) => Math.max(most, Math.abs(value - mean)), 1e-30);
  const context = new AudioContext();
  const buffer = context.createBuffer(1, samples.length, rateHz);
  buffer.copyToChannel(
    samples.map((value) => (0.9 * (value - mean)) / peak || 0),
    0,
  );
  playing = new AudioBufferSourceNode(context, { buffer });
  playing.onended = () => {
    playing = null;
    context.close();
    onchange();
  };
  playing.connect(context.destination);
  playing.start();
  onchange();
}
