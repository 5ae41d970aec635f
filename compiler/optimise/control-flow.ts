// Cleans up the control-flow graph: settled branches, unreachable blocks, empty blocks and straight chains.

import { type Block, type Case, type IrFunction, resolve, reversePostorder } from "../ir/index.js";

export function cleanControlFlow(fn: IrFunction): void {
  pruneControlFlow(fn);
  if (fn.blocks.length === 1) return;
  let bypassed = false;
  for (const block of fn.blocks) bypassed = bypassIfEmpty(block) || bypassed;
  if (bypassed) pruneControlFlow(fn);
  for (const block of fn.blocks) absorbSuccessors(block);
  const remaining = fn.blocks.filter((block) => block.instructions.length > 0);
  if (remaining.length === fn.blocks.length) return;
  fn.blocks = remaining;
  fn.sweep();
}

/** The part that -O0 does too. It keeps the order of the blocks. */
export function pruneControlFlow(fn: IrFunction): void {
  if (fn.blocks.length === 1) return;
  for (const block of fn.blocks) settleBranch(block);
  const reachable = reversePostorder(fn);
  if (reachable.length === fn.blocks.length) return;
  const live = new Set(reachable);
  for (const block of fn.blocks) {
    if (live.has(block)) continue;
    for (const successor of block.successors) if (live.has(successor)) successor.removePredecessor(block);
  }
  fn.blocks = fn.blocks.filter((block) => live.has(block));
}

function settleBranch(block: Block): void {
  const { terminator, successors } = block;
  if (terminator.op !== "branch" && terminator.op !== "switch") return;
  const value = resolve(terminator.args[0]);
  let taken = 0;
  if (value.op !== "const") {
    if (successors.some((successor) => successor !== successors[0])) return;
  } else if (terminator.op === "branch") taken = value.imm !== 0 ? 0 : 1;
  else
    taken =
      (terminator.detail as Case[]).find(({ low, high }) => low <= value.imm && value.imm <= high)?.successor ?? 0;
  for (let i = 0; i < successors.length; i++) if (i !== taken) successors[i].removePredecessor(block);
  block.successors = [successors[taken]];
  terminator.op = "jump";
  terminator.args = [];
}

/** Two edges between the same blocks must give the phis the same values, so such a predecessor is left as it is. */
function bypassIfEmpty(block: Block): boolean {
  if (block.instructions.length > 1 || block.terminator.op !== "jump" || block.phis.length > 0 || block.addressTaken)
    return false;
  const target = block.successors[0];
  if (target === block) return false;
  const staying: Block[] = [];
  for (const from of block.predecessors) {
    if (target.phis.length > 0 && from.successors.includes(target)) staying.push(from);
    else redirect(from, block, target);
  }
  const changed = staying.length < block.predecessors.length;
  block.predecessors = staying;
  return changed;
}

/** Turns an edge to `via` into one to its successor `target`. The caller updates the predecessors of `via`. */
export function redirect(from: Block, via: Block, target: Block): void {
  from.linkLike(target, via);
  from.successors.pop();
  from.successors[from.successors.indexOf(via)] = target;
}

function absorbSuccessors(block: Block): void {
  while (block.instructions.length > 0 && block.terminator.op === "jump") {
    const next = block.successors[0];
    if (next.predecessors.length > 1 || next.addressTaken) return;
    for (const phi of next.phis) phi.replacement = phi.args[0];
    block.instructions.pop();
    for (const instruction of next.instructions) block.append(instruction);
    next.instructions = [];
    next.passSuccessorsTo(block);
  }
}
