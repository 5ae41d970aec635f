// Guest code as the translator sees it: decoded instructions, and where each may go next. Reading has no effect that
// the guest can observe.

import { decode, type Instruction, MAX_INSTRUCTION_LENGTH } from "../../../formats/i386/index.js";
import { Entry, type Mmu, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from "../../memory/index.js";
import type { CodePage, CodePages } from "../code-pages.js";
import { canTranslate } from "../translate/index.js";

/** How control leaves an instruction. After `outside`, generated code is entered afresh at the next one. */
export type Flow = "next" | "jump" | "branch" | "call" | "return" | "outside";

/** Addresses here and in the rest of the translator are signed 32-bit values. */
export interface Site {
  readonly address: number;
  readonly next: number;
  readonly instruction: Instruction;
  readonly translatable: boolean;
  /** Whether it is left to the interpreter while Scratch.AVOIDS is set. */
  readonly avoided: boolean;
  readonly flow: Flow;
  /** Of a jump, branch or call. For an indirect one, those seen so far. */
  readonly targets: readonly number[];
  /** The pages of the first and of the last byte. */
  readonly page: CodePage;
  readonly lastPage: CodePage;
}

/** Whether no region can be entered at a site. */
export const isFree = ({ page, address }: Site): boolean => page.entries[address & PAGE_MASK] === 0;

function flowOf({ operation, repeat, a }: Instruction): Flow {
  if (repeat !== "none" && (operation === "movs" || operation === "stos")) return "branch";
  if (operation === "jmp") return a.kind === "relative" ? "jump" : "branch";
  if (operation === "call") return "call";
  if (a.kind === "relative") return "branch";
  if (operation === "ret") return "return";
  return operation === "int" || operation === "iret" || operation === "movToControl" ? "outside" : "next";
}

export class CodeReader {
  private readonly sites = new Map<number, Site | undefined>();
  private readonly buffer = new Uint8Array(MAX_INSTRUCTION_LENGTH);

  constructor(
    private readonly mmu: Mmu,
    private readonly pages: CodePages,
    readonly user: boolean,
    private readonly avoided: ReadonlySet<number>,
  ) {}

  /** Undefined if the bytes are not in mapped RAM. */
  site(address: number): Site | undefined {
    if (!this.sites.has(address)) this.sites.set(address, this.read(address));
    return this.sites.get(address);
  }

  /** Whether a block is known to have started at `address`. */
  hasRun(address: number): boolean {
    const frame = this.frame(address);
    const page = frame < 0 ? undefined : this.pages.find(frame, address, this.user);
    return page !== undefined && page.heat[address & PAGE_MASK] !== 0;
  }

  /** Ties a site's pages to its bytes, before a translation of it is used. */
  commit({ address, next, instruction, page, lastPage }: Site): void {
    const offset = address & PAGE_MASK;
    const here = Math.min(instruction.length, PAGE_SIZE - offset);
    this.pages.depend(page, this.frame(address), offset, here);
    if (lastPage !== page) this.pages.depend(lastPage, this.frame(next), 0, instruction.length - here);
  }

  /** The frame of RAM from which the CPU would fetch, or -1. */
  private frame(address: number): number {
    const entry = this.mmu.tlb.get(address >>> PAGE_SHIFT);
    const physical = entry & Entry.PRESENT ? entry >>> 0 : this.mmu.peek(address);
    return physical >= 0 && physical < this.mmu.memory.ramSize ? physical >>> PAGE_SHIFT : -1;
  }

  private page(address: number): CodePage | undefined {
    const frame = this.frame(address);
    return frame < 0 ? undefined : this.pages.findOrAdd(frame, address, this.user);
  }

  private decode(address: number): Instruction {
    const { memory } = this.mmu;
    let length = 0;
    for (let frame = this.frame(address); frame >= 0 && length < MAX_INSTRUCTION_LENGTH; ) {
      const offset = (address + length) & PAGE_MASK;
      this.buffer[length++] = memory.read(frame * PAGE_SIZE + offset, 1);
      if (offset === PAGE_MASK) frame = this.frame(address + length);
    }
    return decode(this.buffer, 0, length, 4);
  }

  private read(address: number): Site | undefined {
    const page = this.page(address);
    if (!page) return undefined;
    const instruction = this.decode(address);
    const next = (address + instruction.length) | 0;
    const lastPage = (address & PAGE_MASK) + instruction.length > PAGE_SIZE ? this.page(next) : page;
    if (!lastPage) return undefined;
    const translatable = canTranslate(instruction, this.user);
    const flow = translatable ? flowOf(instruction) : "outside";
    let targets: readonly number[] = [];
    if (flow === "jump" || flow === "branch" || flow === "call") {
      if (instruction.a.kind === "relative") targets = [(next + instruction.a.value) | 0];
      else if (flow === "call" || instruction.operation === "jmp") targets = page.targets.get(address) ?? [];
      else targets = [address];
      if (flow === "branch" && instruction.operation !== "jmp") targets = [...targets, next];
    }
    return {
      address,
      next,
      instruction,
      translatable,
      avoided: this.avoided.has(address),
      flow,
      targets,
      page,
      lastPage,
    };
  }
}
