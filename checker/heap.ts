// The blocks that malloc has returned. A freed one is remembered until its memory is handed out again.

import type { ThreadEvent } from "./thread.js";

export interface Block {
  readonly address: number;
  readonly size: number;
  readonly allocated: ThreadEvent;
  readonly freed?: ThreadEvent;
}

export class Heap {
  /** In address order. */
  constructor(private readonly blocks: Block[] = []) {}

  /** The block, live or freed, that holds an address or starts at it. */
  blockAt(address: number): Block | undefined {
    const block = this.blocks[this.countUpTo(address) - 1] as Block | undefined;
    return block && address < endOf(block) ? block : undefined;
  }

  /** Adds a block, or its new state, and gives those that it replaces. */
  put(block: Block): Block[] {
    return this.replace(block.address, endOf(block), block);
  }

  /** Takes out the blocks that overlap a range, and gives them. */
  replace(start: number, end: number, ...added: Block[]): Block[] {
    const first = this.countUpTo(start) - (this.blockAt(start) ? 1 : 0);
    return this.blocks.splice(first, this.countUpTo(end - 1) - first, ...added);
  }

  copy(): Heap {
    return new Heap([...this.blocks]);
  }

  /** How many blocks start at or below an address. */
  private countUpTo(address: number): number {
    const { blocks } = this;
    if (blocks.length === 0 || address < blocks[0].address) return 0;
    let [low, high] = [0, blocks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (blocks[middle].address <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const endOf = ({ address, size }: Block): number => address + Math.max(size, 1);
