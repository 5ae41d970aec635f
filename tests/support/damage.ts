// Seeded damage to files, and a reader that asks an executable every kind of question.

import { type DebugInfo, findMember } from "../../formats/dwarf/index.js";
import { InputError } from "../../formats/source/index.js";
import { partAt, spellType } from "./debug-types.js";

/** Gives whole numbers below a bound. */
export function generator(seed: number): (bound: number) => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

/** A copy with a few bytes in [from, to) changed, and now and then cut short. */
export function mutate(original: Uint8Array, seed: number, from = 0, to = original.length): Uint8Array {
  const random = generator(seed);
  const bytes = Uint8Array.from(original);
  for (let changes = 1 + random(4); changes > 0; changes--) {
    const at = from + random(to - from);
    const kind = random(4);
    if (kind === 0) bytes[at] ^= 1 << random(8);
    else if (kind === 1) bytes[at] = random(256);
    else if (kind === 2) bytes[at] = bytes[from + random(to - from)];
    else bytes.fill([0, 0x7f, 0x80, 0xff][random(4)], at, at + 1 + random(4));
  }
  return random(50) === 0 ? bytes.subarray(0, random(bytes.length)) : bytes;
}

/** Runs `action` for each seed. Anything thrown but an InputError is passed on, with the seed. */
export function survey(seeds: number, action: (seed: number) => unknown): { accepted: number; refused: number } {
  let refused = 0;
  for (let seed = 0; seed < seeds; seed++) {
    try {
      action(seed);
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(`seed ${seed}: ${error}`, { cause: error });
      refused++;
    }
  }
  return { accepted: seeds - refused, refused };
}

export function askEverything(info: DebugInfo, addresses: readonly number[]): void {
  for (const { type, address } of info.globals()) {
    spellType(partAt(type, 9).type);
    findMember(type, "absent");
    info.globalAt(address);
  }
  info.addressesOf("sample.c", 6);
  info.function("main");
  info.type("struct node");
  for (const pc of addresses) {
    const frame = { pc, registers: [1, 2, 3, 4, 5, 6, 7, 8], readWord: (at: number) => at };
    for (const { parameters, locals } of info.framesAt(pc)) for (const v of [...parameters, ...locals]) v.locate(frame);
    info.symbolAt(pc);
    info.callerOf(frame);
  }
}

/** How many seeds a test tries. `FUZZ_SCALE=100` makes a run a hundred times as long. */
export const seedCount = (usual: number): number => usual * Number(process.env.FUZZ_SCALE ?? 1);

/** A copy of a text in which a few words and signs are dropped, doubled, swapped, or replaced by some of `others`. */
export function mutateText(original: string, seed: number, others: readonly string[]): string {
  const random = generator(seed);
  const pieces = piecesOf(original);
  for (let changes = 1 + random(2); changes > 0; changes--) {
    const [at, other] = [random(pieces.length), random(pieces.length)];
    const kind = random(6);
    if (kind === 0) pieces.splice(at, 1 + random(3));
    else if (kind === 1) pieces.splice(at, 0, ...pieces.slice(other, other + 1 + random(6)));
    else if (kind === 2) pieces.splice(at, 0, others[random(others.length)]);
    else {
      // A piece of the same class mostly keeps the syntax, so that later stages get their turn.
      const classOf = (piece = "") =>
        piece
          .replace(/^\d[\s\S]*/, "0")
          .replace(/^[a-z_][\s\S]*/i, "a")
          .replace(/^[-+*/%&|^<>=][\s\S]*/, "+");
      const alike = (kind === 3 ? others : pieces).filter((piece) => classOf(piece) === classOf(pieces[at]));
      if (alike.length > 0) pieces[at] = alike[random(alike.length)];
    }
  }
  return pieces.join("");
}

/** Words and signs, each with the blanks after it. */
export function piecesOf(text: string): string[] {
  return text.match(/(?:\w+|[-+*/%&|^<>=]+|\S)\s*/g) ?? [];
}
