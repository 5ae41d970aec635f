// Turns a function's calls of itself, whose result it returns as it is, into a loop. Other tail calls keep their
// frames, which backtraces show.

import type { Block, CallDetail, Instruction, IrFunction } from "../ir/index.js";
import { accumulate, trailingSum } from "./accumulate.js";

interface Site {
  readonly call: Instruction;
  /** What is added to its result before that is returned. */
  readonly term: Instruction | undefined;
}

/**
 * The function must be one that could be inlined and have no slots: a new turn reuses the frame. With `sums`, a call
 * also counts if something is added to its result.
 */
export function removeTailRecursion(fn: IrFunction, argumentBytes: number, sums: boolean): boolean {
  const sites = fn.blocks.flatMap((block) => {
    const site = tailCall(block, sums);
    if (site === undefined) return [];
    const { args, detail } = site.call;
    const isOwn = args[0] === fn.address(fn.name, 0) && 4 * (args.length - 1) >= argumentBytes;
    return isOwn && (detail as CallDetail).aggregateSizes.every((size) => size === 0) ? [site] : [];
  });
  if (sites.length === 0) return false;

  const [header, entry] = [fn.blocks[0], fn.newBlock()];
  const parameters = header.instructions.filter(({ op }) => op === "parameter");
  for (const parameter of parameters) {
    const initial = entry.append(fn.create("parameter", [], parameter.at).copyAttributes(parameter));
    parameter.replacement = fn.newPhi(header, [initial, ...sites.map(({ call }) => call.args[1 + parameter.imm / 4])]);
  }
  entry.append(fn.create("jump", [], fn.attributes.at));
  entry.link(header);
  fn.blocks.unshift(entry);
  for (const { call } of sites) {
    const block = call.block as Block;
    block.successors.pop()?.removePredecessor(block);
    block.instructions.length = block.instructions.indexOf(call);
    block.append(fn.create("jump", [], call.at));
    block.link(header);
  }
  const terms = sites.map(({ term }) => term);
  if (terms.some((term) => term !== undefined)) accumulate(fn, header, terms);
  for (const slot of fn.slots) slot.stale = true;
  fn.sweep();
  return true;
}

function tailCall(block: Block, sums: boolean): Site | undefined {
  const { sum, term } = (sums ? trailingSum(block) : undefined) ?? {};
  const call = block.instructions.findLast(
    (it) => it !== sum && it.op !== "result" && it.op !== "jump" && it.op !== "return",
  );
  const exit = block.terminator.op === "jump" ? block.successors[0] : block;
  if (call?.op !== "call" || exit.terminator.op !== "return" || (exit !== block && exit.instructions.length > 1))
    return undefined;
  if (sum !== undefined && exit.terminator.args.length !== 1) return undefined;
  const returnsResult = exit.terminator.args.every((word, index) => {
    const value =
      word.op === "phi" && word.block === exit && exit !== block ? word.args[exit.predecessors.indexOf(block)] : word;
    if (sum !== undefined) return value === sum;
    return value.op === "result" && value.args[0] === call && value.imm === index;
  });
  return returnsResult ? { call, term } : undefined;
}
