// Lowering's entry: a checked translation unit to an IR module.

import type { Reporter } from "../../formats/source/index.js";
import type { FunctionDefinition, Global, TranslationUnit } from "../check/tree.js";
import { type Module, newModule } from "../ir/index.js";
import { lowerData, symbolAttributes } from "./data.js";
import { DebugTypes } from "./debug-types.js";
import { isInlineDefinition, lowerFunction } from "./functions.js";

export interface LowerOptions {
  /** Describe lines, functions, variables and types for a debugger. */
  readonly debug?: boolean;
  /** Let the linker merge `int x;` from several files, as `-fcommon` does. Default true. */
  readonly common?: boolean;
}

export function lower(unit: TranslationUnit, file: string, options: LowerOptions, reporter: Reporter): Module {
  const module = newModule(file);
  const debugTypes = options.debug ? new DebugTypes() : undefined;
  module.assembly.push(...unit.assembly);
  for (const global of unit.globals) {
    const { name, type, at, state, flags } = global;
    if (global.aliasOf !== undefined) {
      module.aliases.push({ name: global.symbol, target: global.aliasOf, binding: symbolAttributes(global).binding });
    } else if (state === "declared" || state === "implicit") {
      if (flags.has("weak") && global.mentions > 0) module.weakReferences.push(global.symbol);
    } else if (type.kind !== "function" && (global.linkage !== "none" || name === "")) {
      // A static local is not among these: it is lowered with its function, whose labels it may refer to.
      const debug = debugTypes && name ? { name, type: debugTypes.convert(type), at } : undefined;
      module.globals.push({ ...lowerData(global), common: isCommon(global, options), debug });
    }
  }
  // In the order of their bodies, not of their prototypes: boot code counts on what comes first.
  for (const global of unit.functions) {
    const definition = global.definition as FunctionDefinition;
    if (!isUnusedInline(global, definition)) lowerFunction(module, global, definition, debugTypes, reporter);
  }
  reporter.throwIfFailed();
  return module;
}

function isCommon({ state, linkage, section, flags }: Global, { common = true }: LowerOptions): boolean {
  const plain = state === "tentative" && linkage === "external" && section === undefined && !flags.has("weak");
  return plain && (flags.has("common") || (common && !flags.has("nocommon")));
}

/** Headers are full of these, and they are not worth lowering only to be dropped. */
function isUnusedInline(global: Global, definition: FunctionDefinition): boolean {
  if (global.mentions > 0 || global.flags.has("used") || !global.flags.has("inline")) return false;
  return global.linkage === "internal" || isInlineDefinition(global, definition);
}
