// Function definitions to IR, and the warnings that need a control-flow graph.

import type { Reporter } from "../../formats/source/index.js";
import { spell } from "../check/spell.js";
import type { Expression, FunctionDefinition, Global } from "../check/tree.js";
import { isScalar, sizeOf } from "../check/types.js";
import { type Block, type FunctionAttributes, FunctionBuilder, type Module } from "../ir/index.js";
import { symbolAttributes } from "./data.js";
import type { DebugTypes } from "./debug-types.js";
import { lowerValue } from "./expressions.js";
import { Frame } from "./frame.js";
import { lowerStatement } from "./statements.js";

export function lowerFunction(
  module: Module,
  global: Global,
  definition: FunctionDefinition,
  debugTypes: DebugTypes | undefined,
  reporter: Reporter,
): void {
  const { name, flags } = global;
  const { returns } = definition.type;
  const attributes = functionAttributes(global, definition);
  const debug = debugTypes && { name, returnType: debugTypes.convert(returns), locals: [] };
  const b = new FunctionBuilder(module, global.symbol, { ...attributes, debug });
  const frame = new Frame(b, debugTypes, reporter);
  for (const parameter of definition.parameters) {
    const slot = b.parameter(sizeOf(parameter.type));
    frame.slots.set(parameter, slot);
    if (parameter.name) b.describe(slot, frame.debugInfo(parameter));
  }
  const call = name === "main" ? undefined : finalCall(definition);
  for (const statement of call ? definition.body.slice(0, -1) : definition.body) lowerStatement(frame, statement);
  const leftOver = call && lowerValue(frame, call);

  b.at = definition.end;
  if (name === "main" && returns.kind === "integer") {
    b.return(b.integer(0n, returns.size)); // C11 5.1.2.2.3
  } else if (flags.has("noreturn")) {
    if (endIsReachable(b)) reporter.warning(definition.end, `'${name}' is declared 'noreturn', but can reach its end`);
  } else if (returns.kind !== "void" && !definition.implicitInt && endIsReachable(b)) {
    reporter.warning(definition.end, `'${name}' returns ${spell(returns)}, but can reach its end without a 'return'`);
  }
  if (leftOver) b.return(leftOver);
  b.finish();
}

/**
 * `int f(void) { g(); }` has no defined result, but with gcc it returns g's, which is still in %eax. Kernels whose
 * system calls forget their `return` work by that accident, so it is kept.
 */
function finalCall({ body, type: { returns } }: FunctionDefinition): Expression | undefined {
  const last = body.at(-1);
  if (last?.kind !== "expression" || last.value.kind !== "call") return undefined;
  return [returns, last.value.type].every((type) => isScalar(type) && sizeOf(type) === 4) ? last.value : undefined;
}

/** Whether the definition is only for inlining, and leaves the symbol to another file (C11 6.7.4p7). */
export function isInlineDefinition(global: Global, { gnuInline, externInline }: FunctionDefinition): boolean {
  return global.linkage === "external" && (gnuInline ? externInline : !global.needsDefinition);
}

function functionAttributes(global: Global, definition: FunctionDefinition): FunctionAttributes {
  const { flags } = global;
  const never = flags.has("noinline") || flags.has("noipa");
  const attributes: FunctionAttributes = {
    ...symbolAttributes(global),
    align: global.align > 1 ? global.align : undefined,
    variadic: definition.type.variadic,
    returnsAggregate: definition.type.returns.kind === "record",
    inline: never ? "never" : flags.has("always_inline") ? "always" : flags.has("inline") ? "hint" : undefined,
  };
  if (!isInlineDefinition(global, definition)) return attributes;
  // Calls may use this body whether or not they are inlined. A private copy links even if no file defines the symbol,
  // as happens to programs that count on gcc's inliner. Only a pointer to the function has to be the real one.
  return global.mentions > global.calls ? { ...attributes, inlineOnly: true } : { ...attributes, binding: "local" };
}

function endIsReachable(b: FunctionBuilder): boolean {
  const end = b.newBlock();
  b.place(end);
  if (end.predecessors.length === 0) return false;
  const reached = new Set<Block>(b.fn.blocks.filter((block, index) => index === 0 || block.addressTaken));
  for (const block of reached) for (const next of block.successors) reached.add(next);
  return reached.has(end);
}
