// GNU attributes: those that change the program are gathered, those that only advise an optimiser are passed over.

import type * as Syntax from "../parse/syntax.js";
import { FLAG_ATTRIBUTES, hasAttribute } from "../preprocess/index.js";
import { integerConstant } from "./constants.js";
import type { Context } from "./context.js";
import { stringText } from "./literals.js";
import { integerOfSize, qualified, type Type } from "./types.js";

export interface Attributes {
  readonly flags: string[];
  /** The largest `aligned`, or 0. */
  align: number;
  section?: string;
  alias?: string;
  /** The size in bytes that `mode` names. */
  mode?: number;
  cleanup?: Syntax.Expression;
}

const MODE_SIZES = new Map(Object.entries({ QI: 1, byte: 1, HI: 2, SI: 4, word: 4, pointer: 4, DI: 8 }));
/** What `aligned` means without an argument. */
const LARGEST_USEFUL_ALIGNMENT = 16;
const MAX_ALIGNMENT = 1 << 28;

export function readAttributes(context: Context, list: readonly Syntax.Attribute[]): Attributes {
  const result: Attributes = { flags: [], align: 0 };
  for (const { name, at, args } of list) {
    const first: Syntax.Expression | undefined = args[0];
    if (FLAG_ATTRIBUTES.test(name)) result.flags.push(name);
    else if (name === "aligned") {
      result.align = Math.max(result.align, first ? alignment(context, first) : LARGEST_USEFUL_ALIGNMENT);
    } else if (name === "section" || name === "alias") {
      if (first?.kind !== "string") context.reject(at, `the attribute '${name}' takes a string`);
      result[name] = stringText(context, first.pieces);
    } else if (name === "mode") {
      result.mode =
        MODE_SIZES.get(first?.at.text.replaceAll("_", "")) ?? context.reject(at, "unsupported machine mode");
    } else if (name === "cleanup") {
      result.cleanup = first ?? context.reject(at, "the attribute 'cleanup' takes a function");
    } else if (name === "vector_size") context.reject(at, "vector types are not supported");
    else if (!hasAttribute(name)) context.warn(at, `the attribute '${name}' is not supported, and is ignored`);
  }
  return result;
}

/** The operand of `aligned` or `_Alignas`. Zero asks for nothing. */
export function alignment(context: Context, operand: Syntax.Expression): number {
  const value = integerConstant(context, operand, "an alignment");
  if (value < 0n || (value & (value - 1n)) !== 0n || value > MAX_ALIGNMENT) {
    context.reject(operand.at, `an alignment must be a power of two up to ${MAX_ALIGNMENT}, and ${value} is not`);
  }
  return Number(value);
}

export function applyMode(type: Type, { mode }: Attributes): Type {
  return mode && type.kind === "integer" ? qualified(integerOfSize(mode, type.signed), type.qualifiers) : type;
}
