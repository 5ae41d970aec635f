// A finding and its schedule as one word for a command line: a version, a dot, and numbers in base 64.
//
// Each number is written five bits to a digit, lowest first; the sixth bit of a digit says that more follow. Version 1
// holds: the program's fingerprint, the finding's key, the seed, the overlap, the watch limit, three counted lists of
// `SyncInfo`, the counted turns at four numbers each, and a checksum.

import { fail } from "../formats/source/index.js";
import type { Schedule } from "./model.js";
import { digest } from "./program.js";

export interface Replay {
  /** Of the program that it was recorded with. */
  readonly fingerprint: number;
  readonly key: number;
  readonly schedule: Schedule;
}

const VERSION = 1;
const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_+";
const MORE = 32;

export function encodeReplay({ fingerprint, key, schedule }: Replay): string {
  const { seed, overlap, watchLimit, syncInfo, turns } = schedule;
  const lists = [syncInfo.synchronisingCode, syncInfo.synchronisingWords, syncInfo.racingCode];
  const numbers = [
    ...[fingerprint, key, seed, Number(overlap), watchLimit],
    ...lists.flatMap((list) => [list.length, ...list]),
    turns.length,
    ...turns.flatMap(({ thread, point, choice, next }) => [thread, point, choice, next]),
  ];
  return `v${VERSION}.${[...numbers, checksum(numbers)].map(spell).join("")}`;
}

/** Throws `InputError`. */
export function decodeReplay(text: string): Replay {
  const damaged = (): never =>
    fail("--replay", "this is not a whole replay code. Copy all of the command that check printed");
  const [, version, digits] = /^v(\d+)\.([\w+]+)$/.exec(text) ?? damaged();
  if (Number(version) !== VERSION) {
    fail("--replay", `this code has format ${version}, and this xv6ts reads format ${VERSION}. Use a newer xv6ts`);
  }
  const numbers: number[] = [];
  let [value, weight] = [0, 1];
  for (const digit of [...digits].map((character) => DIGITS.indexOf(character))) {
    value += (digit % MORE) * weight;
    weight *= MORE;
    if (digit >= MORE) continue;
    numbers.push(value);
    [value, weight] = [0, 1];
  }
  if (weight !== 1 || numbers.pop() !== checksum(numbers) || !numbers.every(Number.isSafeInteger)) damaged();
  numbers.reverse();
  const take = (): number => numbers.pop() ?? damaged();
  const list = <T>(item: () => T): T[] => Array.from({ length: Math.min(take(), numbers.length + 1) }, item);
  const [fingerprint, key, seed, overlap, watchLimit] = [take(), take(), take(), take() !== 0, take()];
  const syncInfo = { synchronisingCode: list(take), synchronisingWords: list(take), racingCode: list(take) };
  const turns = list(() => ({ thread: take(), point: take(), choice: take(), next: take() }));
  return { fingerprint, key, schedule: { seed, overlap, watchLimit, syncInfo, turns } };
}

function spell(value: number): string {
  return value < MORE ? DIGITS[value] : DIGITS[MORE + (value % MORE)] + spell(Math.floor(value / MORE));
}

const checksum = (numbers: readonly number[]): number => digest(new TextEncoder().encode(numbers.join())) >>> 17;
