// An executable that the guest runs, the kernel or a program, and how to tell it by its code.

import {
  DebugInfo,
  type Executable,
  InputError,
  readElf,
  type Section,
  SHF_EXECINSTR,
  type SourceFrame,
} from "../../assembler/index.js";
import type { Memory } from "./memory.js";
import type { ProgramFile } from "./model.js";

const SAMPLE_BYTES = 32;
/** A wild pointer may overwrite some of a program, since xv6 leaves code writable. */
const MOST_DAMAGE = 0.1;

/** The answer, or `fallback` if the debug information turns out to be damaged. */
export function unlessDamaged<T>(ask: () => T, fallback: T): T {
  try {
    return ask();
  } catch (error) {
    if (error instanceof InputError) return fallback;
    throw error;
  }
}

export class Image {
  readonly debug: DebugInfo;
  private readonly code: readonly Section[];
  private readonly frames = new Map<number, readonly SourceFrame[]>();

  private constructor(
    readonly name: string,
    readonly file: Executable,
  ) {
    this.debug = new DebugInfo(file, name);
    this.code = file.sections.filter(({ flags, data }) => flags & SHF_EXECINSTR && data.length > 0);
  }

  /** Undefined unless the bytes are an i386 executable. */
  static open(name: string, bytes: Uint8Array): Image | undefined {
    const file = unlessDamaged(() => readElf(bytes, name), undefined);
    return file?.kind === "executable" ? new Image(name, file) : undefined;
  }

  /** Everything counts if the file has lost its section headers. */
  isCode(address: number): boolean {
    return this.code.length === 0 || this.sectionAt(address) !== undefined;
  }

  /** Up to `length` bytes, if the address is in the file's code. */
  codeAt(address: number, length: number): Uint8Array | undefined {
    const section = this.sectionAt(address);
    return section?.data.subarray(address - section.address, address - section.address + length);
  }

  framesAt(address: number): readonly SourceFrame[] {
    if (!this.isCode(address)) return [];
    const frames = this.frames.get(address) ?? unlessDamaged(() => this.debug.framesAt(address), []);
    this.frames.set(address, frames);
    return frames;
  }

  /** Whether the middle and the end of the code are in memory: a quick way to rule most programs out. */
  resembles(memory: Memory): boolean {
    const sampled = ({ address, data }: Section, at: number): boolean =>
      memory.bytes(address + at, Math.min(SAMPLE_BYTES, data.length - at))?.every((b, i) => b === data[at + i]) ??
      false;
    return this.code.some(
      (part) => sampled(part, part.data.length >> 1) || sampled(part, Math.max(0, part.data.length - SAMPLE_BYTES)),
    );
  }

  /** The share of the code and constants that differs in memory. */
  difference(memory: Memory): number {
    let [wrong, all] = [0, 0];
    for (const { address, data } of [...this.code, ...this.file.sections.filter(({ name }) => name === ".rodata")]) {
      const actual = memory.bytes(address, data.length);
      for (let i = 0; i < data.length; i++) if (actual?.[i] !== data[i]) wrong++;
      all += data.length;
    }
    return wrong / all;
  }

  private sectionAt(address: number): Section | undefined {
    return this.code.find((section) => address >= section.address && address < section.address + section.size);
  }
}

export class Programs {
  private opened: readonly Image[] | undefined;

  constructor(private readonly files: () => readonly ProgramFile[]) {}

  private get images(): readonly Image[] {
    this.opened ??= this.files().flatMap(({ name, elf }) => Image.open(name, elf) ?? []);
    return this.opened;
  }

  named(name: string | undefined): Image | undefined {
    return this.images.find((image) => image.name === name);
  }

  /** The program whose code is in memory. One that is not intact must also have the name that the kernel gives. */
  identify(memory: Memory, kernelsName: () => string | undefined): Image | undefined {
    const scored = this.images
      .filter((image) => image.resembles(memory))
      .map((image) => ({ image, difference: image.difference(memory) }));
    const exact = scored.filter(({ difference }) => difference === 0);
    if (exact.length === 1) return exact[0].image;
    const name = kernelsName();
    const named = (exact.length > 0 ? exact : scored).find(
      ({ image, difference }) => image.name === name && difference <= MOST_DAMAGE,
    );
    return (named ?? exact[0])?.image;
  }
}
