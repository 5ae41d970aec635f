// One CPU's TLB. It has a slot for every linear page, so an entry is never evicted: it stays, stale or not, until the
// guest flushes it. A list of the slots in use makes a flush cost only those.

import { Entry, PAGE_SHIFT, Table } from "./layout.js";

const LARGE_PAGE_SHIFT = 10;

export class Tlb {
  /** Word indexes of this CPU's block and of two of its tables. */
  private readonly block: number;
  private readonly entries: number;
  private readonly list: number;

  constructor(
    private readonly words: Int32Array,
    block: number,
  ) {
    this.block = block >> 2;
    this.entries = (block + Table.ENTRY) >> 2;
    this.list = ((block + Table.IN_USE) >> 2) + 1;
  }

  private get inUse(): number {
    return this.words[this.list - 1];
  }

  private set inUse(count: number) {
    this.words[this.list - 1] = count;
  }

  get(page: number): number {
    return this.words[this.entries + page];
  }

  set(page: number, entry: number): void {
    if (this.get(page) === 0) this.words[this.list + this.inUse++] = page;
    else this.dropShortcuts(page);
    this.words[this.entries + page] = entry | Entry.LISTED;
  }

  markDirty(page: number): void {
    this.words[this.entries + page] |= Entry.DIRTY;
  }

  /** Fills the page's word in one of the derived tables. The page must have an entry. */
  setShortcut(table: number, page: number, value: number): void {
    this.words[this.block + (table >> 2) + page] = value;
  }

  flush(): void {
    for (let i = 0; i < this.inUse; i++) {
      const page = this.words[this.list + i];
      this.words[this.entries + page] = 0;
      this.dropShortcuts(page);
    }
    this.inUse = 0;
  }

  drop(page: number): void {
    if (this.get(page) !== 0) this.set(page, 0);
  }

  /** `invlpg`. A 4 MB page is cached in 4 KB pieces, and all of them go. */
  invalidate(page: number): void {
    this.drop(page);
    for (let i = 0; i < this.inUse; i++) {
      const other = this.words[this.list + i];
      if (other >> LARGE_PAGE_SHIFT === page >> LARGE_PAGE_SHIFT && this.get(other) & Entry.LARGE) this.drop(other);
    }
  }

  /** Sends the next access to `frame` (to any frame, if none is given) down the slow path. The guest cannot tell. */
  forgetShortcuts(frame?: number): void {
    for (let i = 0; i < this.inUse; i++) {
      const page = this.words[this.list + i];
      if (frame === undefined || this.get(page) >>> PAGE_SHIFT === frame) this.dropShortcuts(page);
    }
  }

  /** What the guest can observe: pairs of page and entry, in the order of the pages. */
  save(): Int32Array {
    const pages = this.words.slice(this.list, this.list + this.inUse).sort();
    const present = pages.filter((page) => this.get(page) & Entry.PRESENT);
    const saved = new Int32Array(present.length * 2);
    present.forEach((page, i) => {
      saved[2 * i] = page;
      saved[2 * i + 1] = this.get(page);
    });
    return saved;
  }

  restore(saved: Int32Array): void {
    this.flush();
    for (let i = 0; i < saved.length; i += 2) this.set(saved[i], saved[i + 1]);
  }

  private dropShortcuts(page: number): void {
    const { words } = this;
    const slot = this.block + page;
    words[slot + (Table.KERNEL_READ >> 2)] = 0;
    words[slot + (Table.KERNEL_WRITE >> 2)] = 0;
    words[slot + (Table.KERNEL_CODE >> 2)] = 0;
    words[slot + (Table.USER_READ >> 2)] = 0;
    words[slot + (Table.USER_WRITE >> 2)] = 0;
    words[slot + (Table.USER_SHARED >> 2)] = 0;
    words[slot + (Table.USER_CODE >> 2)] = 0;
  }
}
