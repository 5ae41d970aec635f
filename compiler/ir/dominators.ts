// Orders of the control-flow graph, and its dominator tree (the iterative method of Cooper, Harvey and Kennedy).

import type { Block, IrFunction } from "./function.js";

/** The reachable blocks, each before its successors except along back edges. A branch's first target comes first. */
export function reversePostorder(fn: IrFunction): Block[] {
  const order: Block[] = [];
  const remaining: number[] = new Array(fn.blockCount).fill(-1);
  const stack = [fn.blocks[0]];
  remaining[stack[0].id] = stack[0].successors.length;
  while (stack.length > 0) {
    const block = stack[stack.length - 1];
    if (remaining[block.id] === 0) {
      order.push(block);
      stack.pop();
      continue;
    }
    const next = block.successors[--remaining[block.id]];
    if (remaining[next.id] >= 0) continue;
    remaining[next.id] = next.successors.length;
    stack.push(next);
  }
  return order.reverse();
}

/** All blocks of the function must be reachable. */
export class Dominators {
  /** Reverse postorder. */
  readonly order: Block[];
  /** By block id: the immediate dominator. The entry is its own. */
  readonly parent: Block[];
  /** By block id: its number in a preorder walk of the tree, and the size of its subtree. */
  readonly preorder: number[];
  private readonly subtree: number[];

  constructor(fn: IrFunction, order = reversePostorder(fn)) {
    const rank: number[] = new Array(fn.blockCount).fill(0);
    for (let i = 0; i < order.length; i++) rank[order[i].id] = i;
    const parent: Block[] = new Array(fn.blockCount);
    parent[order[0].id] = order[0];
    for (let changed = true; changed; ) {
      changed = false;
      for (let i = 1; i < order.length; i++) {
        let common: Block | undefined;
        for (let other of order[i].predecessors) {
          if (parent[other.id] === undefined) continue;
          common ??= other;
          while (other !== common) {
            if (rank[other.id] > rank[common.id]) other = parent[other.id];
            else common = parent[common.id] as Block;
          }
        }
        changed ||= parent[order[i].id] !== common;
        parent[order[i].id] = common as Block;
      }
    }

    const subtree: number[] = new Array(fn.blockCount).fill(1);
    for (let i = order.length - 1; i > 0; i--) subtree[parent[order[i].id].id] += subtree[order[i].id];
    const preorder: number[] = new Array(fn.blockCount).fill(0);
    const taken: number[] = new Array(fn.blockCount).fill(1);
    for (let i = 1; i < order.length; i++) {
      const above = parent[order[i].id].id;
      preorder[order[i].id] = preorder[above] + taken[above];
      taken[above] += subtree[order[i].id];
    }
    this.order = order;
    this.parent = parent;
    this.preorder = preorder;
    this.subtree = subtree;
  }

  dominates(a: Block, b: Block): boolean {
    const distance = this.preorder[b.id] - this.preorder[a.id];
    return distance >= 0 && distance < this.subtree[a.id];
  }
}
