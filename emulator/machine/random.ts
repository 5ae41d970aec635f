// The seeded generator behind every scheduling choice. It uses 32-bit integer arithmetic only, so all hosts agree.

const GOLDEN_RATIO = 0x9e3779b9;

/** Spreads each bit of a word over the whole result. */
export function scramble(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

export class Random {
  state = { counter: 0, key: 0 };

  constructor(seed: number) {
    this.reseed(seed);
  }

  /** `seed` is a whole number below 2^53. */
  reseed(seed: number): void {
    const counter = scramble((seed | 0) + GOLDEN_RATIO);
    this.state = { counter, key: scramble(counter ^ Math.floor(seed / 2 ** 32)) };
  }

  /** A whole number from 0 to `bound - 1`. */
  below(bound: number): number {
    const { state } = this;
    state.counter = (state.counter + GOLDEN_RATIO) | 0;
    return Math.floor(((scramble(scramble(state.counter) ^ state.key) >>> 0) / 2 ** 32) * bound);
  }
}
