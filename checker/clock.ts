// Happens-before, as vector clocks.
//
// A thread's time counts its own instructions, so every access has a time of its own and can be ordered after the
// fact: a store need not be known as a release when it is made. Clocks are never modified, so accesses share them.

/** By thread index, the latest time of that thread that is known to have happened before. */
export type Clock = readonly number[];

/** A moment in one thread, with all that happened before it. */
export interface Timestamp {
  readonly index: number;
  readonly time: number;
  readonly clock: Clock;
}

export function includes(clock: Clock, { index, time }: Timestamp): boolean {
  return index < clock.length && clock[index] >= time;
}

export function merge(first: Clock, second: Clock): number[] {
  const [longer, shorter] = first.length > second.length ? [first, second] : [second, first];
  const merged = longer.slice();
  for (let i = 0; i < shorter.length; i++) if (shorter[i] > merged[i]) merged[i] = shorter[i];
  return merged;
}

/** The clock that also knows of a moment. */
export function including(clock: Clock, moment: Timestamp): Clock {
  if (includes(clock, moment)) return clock;
  const merged = merge(clock, moment.clock);
  while (merged.length <= moment.index) merged.push(0);
  merged[moment.index] = moment.time;
  return merged;
}
