// Turns a function's calls of itself, whose result it returns as it is, into a loop. Other tail calls keep their
// frames, which backtraces show.

import type { Block, CallDetail, Instruction, IrFunction } from "../ir/index.js";

/** The function must be one that could be inlined and have no slots: a new turn reuses the frame. */
export function removeTailRecursion(fn: IrFunction, argumentBytes: number): boolean {
  const sites = fn.blocks.flatMap((block) => {
    const call = tailCall(block);
    const isOwn = call?.args[0] === fn.address(fn.name, 0) && 4 * (call.args.length - 1) >= argumentBytes;
    return isOwn && (call.detail as CallDetail).aggregateSizes.every((size) => size === 0) ? [call] : [];
  });
  if (sites.length === 0) return false;

  const [header, entry] = [fn.blocks[0], fn.newBlock()];
  const parameters = header.instructions.filter(({ op }) => op === "parameter");
  for (const parameter of parameters) {
    const initial = entry.append(fn.create("parameter", [], parameter.at).copyAttributes(parameter));
    parameter.replacement = fn.newPhi(header, [initial, ...sites.map((call) => call.args[1 + parameter.imm / 4])]);
  }
  entry.append(fn.create("jump", [], fn.attributes.at));
  entry.link(header);
  fn.blocks.unshift(entry);
  for (const call of sites) {
    const block = call.block as Block;
    block.successors.pop()?.removePredecessor(block);
    block.instructions.length = block.instructions.indexOf(call);
    block.append(fn.create("jump", [], call.at));
    block.link(header);
  }
  for (const slot of fn.slots) slot.stale = true;
  fn.sweep();
  return true;
}

function tailCall(block: Block): Instruction | undefined {
  const call = block.instructions.findLast(({ op }) => op !== "result" && op !== "jump" && op !== "return");
  const exit = block.terminator.op === "jump" ? block.successors[0] : block;
  if (call?.op !== "call" || exit.terminator.op !== "return" || (exit !== block && exit.instructions.length > 1))
    return undefined;
  const returnsResult = exit.terminator.args.every((word, index) => {
    const value =
      word.op === "phi" && word.block === exit && exit !== block ? word.args[exit.predecessors.indexOf(block)] : word;
    return value.op === "result" && value.args[0] === call && value.imm === index;
  });
  return returnsResult ? call : undefined;
}
