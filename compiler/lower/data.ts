// Objects with static storage, and what they share with functions as symbols.

import type { Global, Label } from "../check/tree.js";
import { CONST, qualifiersOf, sizeOf } from "../check/types.js";
import type * as Ir from "../ir/index.js";
import { storageAlignment } from "./frame.js";

export function symbolAttributes({ linkage, flags, at, section }: Global): Ir.SymbolAttributes {
  const binding = linkage !== "external" ? "local" : flags.has("weak") ? "weak" : "global";
  return { binding, at, section, used: flags.has("used") };
}

/** `labelSymbol` names the labels of the function whose static local this is. */
export function lowerData(global: Global, labelSymbol?: (label: Label) => string): Ir.Global {
  const { type, data } = global;
  const name = (base: Global | Label): string => (base.kind === "global" ? base.symbol : (labelSymbol?.(base) ?? ""));
  const relocations = [...(data?.addresses ?? [])]
    .map(([offset, { base, addend, minus }]) => ({ offset, symbol: name(base), addend, minus: minus && name(minus) }))
    .sort((a, b) => a.offset - b.offset);
  const isString = global.flags.has("string");
  const readOnly = isString || (qualifiersOf(type) === CONST && data !== undefined);
  const isZero = relocations.length === 0 && !data?.bytes.some((byte) => byte !== 0);
  return {
    ...symbolAttributes(global),
    name: global.symbol,
    // The initialiser of a flexible array member reaches past the struct.
    size: Math.max(sizeOf(type), data?.bytes.length ?? 0),
    align: storageAlignment(isString && type.kind === "array" ? type.element : type, global.align),
    bytes: isZero && !readOnly ? undefined : data?.bytes,
    relocations,
    readOnly,
  };
}
