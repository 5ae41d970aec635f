// Pages of guest code, known by their content and not by the frame that holds them.
//
// A CodePage stands for every frame that has the same bytes in the places that have been run or translated; the rest
// of the frame may be anything, data included. A frame that matches is bound to the page, and those bytes of it are
// watched. A write to one of them only unbinds the frame: the translations stay, for the next frame that matches,
// which is how they outlive `fork`, `exec` and the restoring of a snapshot.

import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, type PhysicalMemory, RAM } from "../memory/index.js";
import { FIRST_RECORD, MAX_RECORDS, PageRecord } from "./abi.js";

/** How many different contents are remembered for one linear page. */
const MAX_VERSIONS = 48;

export class CodePage {
  /** By offset: see PageRecord. */
  readonly heat: Uint16Array;
  readonly translated: Uint8Array;
  readonly entries: Int32Array;
  /** By an instruction's address: where that indirect jump or call has been seen to go. */
  readonly targets = new Map<number, number[]>();
  /** Addresses of the instructions at which the stack window has failed. */
  readonly windowless = new Set<number>();
  readonly frames = new Set<number>();
  /** The expected bytes, meaningful where `watched` is not 0. */
  readonly content = new Int32Array(PAGE_SIZE / 4);
  readonly watched: Int32Array;
  watchedBytes = 0;

  constructor(
    memory: PhysicalMemory,
    /** The host address of this page's PageRecord. */
    readonly record: number,
    /** The linear address, plus 1 for user code. */
    readonly key: number,
  ) {
    this.entries = new Int32Array(memory.bytes.buffer, record + PageRecord.ENTRIES, PAGE_SIZE);
    this.heat = new Uint16Array(memory.bytes.buffer, record + PageRecord.HEAT, PAGE_SIZE);
    this.translated = new Uint8Array(memory.bytes.buffer, record + PageRecord.TRANSLATED, PAGE_SIZE);
    memory.words[(record + PageRecord.KEY) >> 2] = key;
    this.watched = new Int32Array(memory.bytes.buffer, record + PageRecord.WATCHED, PAGE_SIZE / 4);
  }
}

const keyOf = (address: number, user: boolean): number => (address & ~PAGE_MASK) | (user ? 1 : 0);

export class CodePages {
  private pages: CodePage[] = [];
  /** By key, the most recently bound first. */
  private readonly versions = new Map<number, CodePage[]>();
  private readonly bound = new Map<number, CodePage>();

  constructor(private readonly memory: PhysicalMemory) {
    memory.onWatchedWrite = (frame) => this.release(frame);
  }

  get full(): boolean {
    return this.pages.length === MAX_RECORDS;
  }

  at(record: number): CodePage {
    return this.pages[(record - FIRST_RECORD) / PageRecord.SIZE];
  }

  /** Binds `frame`, mapped at `address`, to the known page that it matches in the most bytes. */
  find(frame: number, address: number, user: boolean): CodePage | undefined {
    const key = keyOf(address, user);
    const current = this.bound.get(frame);
    if (current?.key === key) return current;
    this.memory.commit(frame);
    const versions = this.versions.get(key) ?? [];
    let best: CodePage | undefined;
    for (const page of versions) {
      if (page.watchedBytes > (best?.watchedBytes ?? 0) && this.matches(page, frame)) best = page;
    }
    if (!best) return undefined;
    versions.unshift(...versions.splice(versions.indexOf(best), 1));
    this.bind(frame, best);
    return best;
  }

  /** As `find`, but makes a new page if none matches and there is room. */
  findOrAdd(frame: number, address: number, user: boolean): CodePage | undefined {
    const known = this.find(frame, address, user);
    if (known || this.full) return known;
    const page = new CodePage(this.memory, FIRST_RECORD + this.pages.length * PageRecord.SIZE, keyOf(address, user));
    this.pages.push(page);
    this.versions.set(page.key, [page, ...(this.versions.get(page.key) ?? []).slice(0, MAX_VERSIONS - 1)]);
    this.bind(frame, page);
    this.depend(page, frame, address & PAGE_MASK, 1);
    return page;
  }

  /** Makes `page` stand only for frames that have the same bytes as `frame` in a range. The frame is bound to it. */
  depend(page: CodePage, frame: number, offset: number, length: number): void {
    const { bytes } = this.memory;
    const before = page.watchedBytes;
    for (let at = offset; at < offset + length; at++) {
      if (bytes[page.record + PageRecord.WATCHED + at] !== 0) continue;
      bytes[page.record + PageRecord.WATCHED + at] = 0xff;
      page.watchedBytes++;
      const lane = 8 * (at & 3);
      page.content[at >> 2] |= bytes[RAM + (frame << PAGE_SHIFT) + at] << lane;
    }
    if (page.watchedBytes === before) return;
    for (const other of page.frames) if (other !== frame) this.unbind(other);
  }

  /** Forgets every page. */
  clear(): void {
    for (const frame of this.bound.keys()) this.unbind(frame);
    this.memory.bytes.fill(0, FIRST_RECORD, FIRST_RECORD + this.pages.length * PageRecord.SIZE);
    this.pages = [];
    this.versions.clear();
  }

  private matches({ content, watched }: CodePage, frame: number): boolean {
    const { words } = this.memory;
    const start = (RAM + (frame << PAGE_SHIFT)) >> 2;
    for (let i = 0; i < content.length; i++) if ((words[start + i] & watched[i]) !== content[i]) return false;
    return true;
  }

  private bind(frame: number, page: CodePage): void {
    this.release(frame);
    this.bound.set(frame, page);
    page.frames.add(frame);
    this.memory.watch(frame, page.record + PageRecord.WATCHED);
  }

  private unbind(frame: number): void {
    this.memory.watch(frame, 0);
    this.release(frame);
  }

  private release(frame: number): void {
    this.bound.get(frame)?.frames.delete(frame);
    this.bound.delete(frame);
  }
}
