// The bytes of an object with static storage, computed from its initialiser.

import { evaluate, isReadable } from "./constants.js";
import type { Context } from "./context.js";
import type { Address, Expression, Global, Initialiser, InitialiserStep } from "./tree.js";
import { type BitField, isScalar } from "./types.js";

/** Zeros after the last initialised byte of an object do not count. */
const MAX_INITIALISED_BYTES = 1 << 26;

export function defineStatic(context: Context, global: Global, initialiser: Initialiser): void {
  const steps = initialiser.flatMap((step) => expandCopy(step, 0));
  const end = steps.reduce((most, step) => Math.max(most, step.offset + step.size), 0);
  if (context.initialised.bytes + end > MAX_INITIALISED_BYTES) {
    context.reject(global.at, `the initialised data of a file can have at most ${MAX_INITIALISED_BYTES >> 20} MiB`);
  }
  context.initialised.bytes += end;
  const bytes = new Uint8Array(end);
  const addresses = new Map<number, Address>();
  let written = 0;
  for (const step of steps) {
    const { offset, size } = step;
    if (offset < written && addresses.size > 0) for (let i = 0; i < size; i++) addresses.delete(offset + i);
    written = Math.max(written, offset + size);
    const part = bytes.subarray(offset, offset + size);
    if (step.kind === "clear") part.fill(0);
    else if (step.kind === "string") part.set(step.literal.data?.bytes.subarray(0, size) ?? []);
    else {
      const known = evaluate(step.value, true);
      if (!known || ("base" in known && step.bits)) {
        context.reject(step.value.at, "a static or global variable must be initialised with a constant");
      }
      if ("base" in known) addresses.set(offset, known);
      else if (known.kind === "constant") writeInteger(part, known.value, step.bits);
      else if (known.kind === "real") writeReal(context, part, known.value, known);
    }
  }
  global.state = "defined";
  global.initialiser = steps;
  global.data = { bytes, addresses };
}

/** GNU C initialises a static aggregate from a compound literal or a `const` object, by the steps of the latter. */
function expandCopy(step: InitialiserStep, base: number): InitialiserStep[] {
  const offset = base + step.offset;
  const source = step.kind === "value" && !isScalar(step.value.type) ? initialiserOf(step.value) : undefined;
  if (!source) return [base === 0 ? step : { ...step, offset }];
  return [{ kind: "clear", offset, size: step.size }, ...source.flatMap((inner) => expandCopy(inner, offset))];
}

function initialiserOf(value: Expression): Initialiser | undefined {
  if (value.kind === "load") return initialiserOf(value.source);
  if (value.kind === "literal") return value.initialiser;
  if (value.kind !== "variable" || value.variable.kind !== "global") return undefined;
  return isReadable(value.variable) ? value.variable.initialiser : undefined;
}

function writeInteger(part: Uint8Array, value: bigint, bits: BitField | undefined): void {
  let mask = bits ? ((1n << BigInt(bits.width)) - 1n) << BigInt(bits.shift) : -1n;
  let rest = bits ? value << BigInt(bits.shift) : value;
  for (let i = 0; i < part.length; i++, mask >>= 8n, rest >>= 8n) {
    part[i] = (part[i] & ~Number(mask & 0xffn)) | Number(rest & mask & 0xffn);
  }
}

function writeReal(context: Context, part: Uint8Array, value: number, { at }: Expression): void {
  const view = new DataView(part.buffer, part.byteOffset);
  if (part.length === 4) view.setFloat32(0, value, true);
  else if (part.length === 8) view.setFloat64(0, value, true);
  else if (value !== 0) context.reject(at, "'long double' values are not supported");
}
