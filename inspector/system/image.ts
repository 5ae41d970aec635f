// An executable that the guest runs, the kernel or a program, and how to tell it by its code.

import { DebugInfo, type SourceFrame } from "../../formats/dwarf/index.js";
import { type Executable, readElf, type Section, SHF_EXECINSTR } from "../../formats/elf/index.js";
import { InputError } from "../../formats/source/index.js";
import { type Memory, PAGE_BYTES } from "./memory.js";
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

  /** The first address past the file's code and data. */
  get end(): number {
    return Math.max(0, ...this.file.segments.map(({ address, memorySize }) => address + memorySize));
  }

  /**
   * Whether the middle or the end of the code is in memory: a quick way to rule most programs out. A kernel that pages
   * may have neither mapped, and then nothing is ruled out.
   */
  resembles(memory: Memory): boolean {
    const samples = this.code.flatMap(({ address, data }) =>
      [data.length >> 1, Math.max(0, data.length - SAMPLE_BYTES)].map((at) =>
        memory.bytes(address + at, Math.min(SAMPLE_BYTES, data.length - at))?.every((b, i) => b === data[at + i]),
      ),
    );
    return samples.includes(true) || !samples.includes(false);
  }

  /** The share of the code and constants that differs in memory, and where that starts. Only mapped pages count. */
  difference(memory: Memory): { share: number; first?: number } {
    let [wrong, all] = [0, 0];
    let first: number | undefined;
    for (const { address, data } of [...this.code, ...this.file.sections.filter(({ name }) => name === ".rodata")]) {
      for (let at = 0, size = 0; at < data.length; at += size) {
        size = Math.min(data.length - at, PAGE_BYTES - ((address + at) % PAGE_BYTES));
        const actual = memory.bytes(address + at, size);
        if (!actual) continue;
        all += size;
        for (let i = 0; i < size; i++) {
          if (actual[i] === data[at + i]) continue;
          wrong++;
          first ??= address + at + i;
        }
      }
    }
    // With nothing to compare, the program may be this one, but is not known to be.
    return { share: all === 0 ? MOST_DAMAGE : wrong / all, first };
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
      .map((image) => ({ image, difference: image.difference(memory).share }));
    const exact = scored.filter(({ difference }) => difference === 0);
    if (exact.length === 1) return exact[0].image;
    const name = kernelsName();
    const named = (exact.length > 0 ? exact : scored).find(
      ({ image, difference }) => image.name === name && difference <= MOST_DAMAGE,
    );
    return (named ?? exact[0])?.image;
  }
}
