// Natural loops and their nesting. A cycle with several entries is not seen as a loop.

import { Dominators, reversePostorder } from "./dominators.js";
import type { Block, IrFunction } from "./function.js";

export interface Loop {
  readonly header: Block;
  parent: Loop | undefined;
  /** In reverse postorder, with those of inner loops. */
  readonly blocks: Block[];
}

export class Loops {
  /** All the blocks, in reverse postorder. */
  readonly order: Block[];
  /** Inner loops come before the loops around them. */
  readonly all: Loop[] = [];
  /** By block id: the innermost loop around it. */
  readonly innermost: (Loop | undefined)[];

  private knownDominators: Dominators | undefined = undefined;

  constructor(private readonly fn: IrFunction) {
    const order = reversePostorder(fn);
    this.order = order;
    this.innermost = new Array(fn.blockCount).fill(undefined);
    const rank: number[] = new Array(fn.blockCount);
    for (let i = 0; i < order.length; i++) rank[order[i].id] = i;
    for (let i = order.length - 1; i > 0; i--) {
      const { predecessors } = order[i];
      if (predecessors.length > 1 && predecessors.some(({ id }) => rank[id] >= i)) this.discover(order[i]);
    }
    if (this.all.length === 0) return;
    for (const block of order) {
      for (let loop = this.innermost[block.id]; loop !== undefined; loop = loop.parent) loop.blocks.push(block);
    }
  }

  /** Most functions have no loop, and need none of this. */
  get dominators(): Dominators {
    this.knownDominators ??= new Dominators(this.fn, this.order);
    return this.knownDominators;
  }

  /** Constants have no block, and are outside every loop. */
  contains(loop: Loop, block: Block | undefined): boolean {
    let around = block === undefined ? undefined : this.innermost[block.id];
    while (around !== undefined && around !== loop) around = around.parent;
    return around === loop;
  }

  /** The one block outside the loop that leads to it, if there is only one. */
  entrance(loop: Loop): Block | undefined {
    const outside = loop.header.predecessors.filter((block) => !this.contains(loop, block));
    return outside.length === 1 ? outside[0] : undefined;
  }

  /** Walks backwards from the back edges to the header, adopting the loops that it meets. */
  private discover(header: Block): void {
    const work = header.predecessors.filter((block) => this.dominators.dominates(header, block));
    if (work.length === 0) return;
    const loop: Loop = { header, parent: undefined, blocks: [] };
    this.all.push(loop);
    this.innermost[header.id] = loop;
    for (let block = work.pop(); block !== undefined; block = work.pop()) {
      let inner = this.innermost[block.id];
      while (inner?.parent !== undefined) inner = inner.parent;
      if (inner === loop) continue;
      if (inner === undefined) this.innermost[block.id] = loop;
      else inner.parent = loop;
      for (const before of (inner?.header ?? block).predecessors) work.push(before);
    }
  }
}
