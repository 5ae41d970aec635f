// The program under check: what each instruction is, which functions the checker knows, and where the source lines are.

import { type DebugType, sizeOfType } from "../formats/dwarf/index.js";
import { SHF_EXECINSTR } from "../formats/elf/index.js";
import { fail } from "../formats/source/index.js";
import type { Frame, ProgramFile } from "../inspector/index.js";
import { hex, Image, SYSTEM_CALL_VECTOR } from "../inspector/index.js";
import type { Call } from "./thread.js";

/** Bits of `Program.code`. The last two are set by what the search has learnt. */
export const Code = { CALL: 1, RETURN: 2, SYSTEM_CALL: 4, USES_STACK: 8, SYNCHRONISES: 16, RACES: 32 } as const;

const ROLES = [
  "malloc",
  "free",
  "lock_init",
  "lock_acquire",
  "lock_release",
  "cv_wait",
  "thread_create",
  "thread_join",
] as const;
/** A library function whose meaning is known. One that the program defines itself is ordinary code. */
export type Role = (typeof ROLES)[number];

/** An instruction, and the calls that led to it. */
export interface Place {
  readonly pc: number;
  readonly call: Call | undefined;
}

/** A file that defines one of these, or a function with a role, is the library's, unless it is the program's source. */
const LANDMARKS = ["_start", "exit", "clone", "printf", "gets", "stat", "strlen", "memset", "memmove", "cv_signal"];
const MOST_FRAMES = 16;
const MOST_FLAG_WORDS = 256;

export class Program {
  readonly image: Image;
  /** By address, the `Code` of an instruction that starts there. */
  readonly code: Uint8Array;
  readonly roles = new Map<number, Role>();
  /** Tells one build from another. */
  readonly fingerprint: number;
  /** Where the globals end. */
  readonly end: number;
  /** The source file, unless `main` is in a header or has no debug information. */
  private readonly mainFile: string | undefined;
  private readonly libraryFiles = new Set<string>();
  /** By address, the answers of `isOwn` so far: 1 for yes, -1 for no. */
  private readonly own: Int8Array;

  constructor({ name, elf }: ProgramFile) {
    this.image = Image.open(name, elf) ?? fail(name, "this is not an i386 executable");
    const { file, debug } = this.image;
    const text = file.sections.filter(({ flags }) => flags & SHF_EXECINSTR);
    this.code = new Uint8Array(Math.max(0, ...text.map(({ address, size }) => address + size)));
    for (const { address, data } of text)
      for (let i = 0; i < data.length; i++) this.code[address + i] = classify(data, i);
    this.own = new Int8Array(this.code.length);
    this.fingerprint = digest(text.flatMap(({ data }) => [...data]));
    this.end = Math.max(...file.segments.map(({ address, memorySize }) => address + memorySize));
    this.mainFile = debug.function("main")?.declared?.file;
    for (const landmark of [...ROLES, ...LANDMARKS]) {
      const address = debug.symbol(landmark)?.address;
      const holder = address === undefined ? undefined : this.image.framesAt(address).at(-1)?.at?.file;
      if (holder !== undefined && !holder.endsWith(".h")) this.libraryFiles.add(holder);
    }
    for (const role of ROLES) {
      const address = debug.symbol(role)?.address;
      if (address !== undefined && !this.isOwn(address)) this.roles.set(address, role);
    }
  }

  /** Whether the instruction belongs to a function of the program, and not of the library. */
  isOwn(pc: number): boolean {
    if (this.own[pc] === 0) this.own[pc] = this.isOwnFile(this.image.framesAt(pc).at(-1)?.at?.file) ? 1 : -1;
    return this.own[pc] > 0;
  }

  /** The instruction in the program's own code that is, or that led to, this one. */
  originOf({ pc, call }: Place): number {
    return call?.origin === undefined || this.isOwn(pc) ? pc : call.origin;
  }

  /** Innermost first, without the start-up code, and with each recursive call once. */
  backtrace(place: Place): Frame[] {
    const frames: Frame[] = [];
    for (let at: Place | undefined = place; at && frames.length < MOST_FRAMES; at = at.call?.from) {
      const { pc } = at;
      if (at !== place && frames.slice(1).some((frame) => frame.pc === pc)) continue;
      const found = this.image.framesAt(pc);
      if (found.length === 0) frames.push({ mode: "user", pc, inlined: false });
      for (const { name, at: line, inlined } of found) {
        frames.push({ mode: "user", pc, function: name, file: line?.file, line: line?.line, inlined });
      }
      if (found.at(-1)?.name === "main") break;
    }
    return frames;
  }

  /** `file:line` for each frame in the program's own source, innermost first; without any, for the innermost. */
  lines(frames: readonly Frame[]): string[] {
    const own = frames.filter(({ file }) => this.isOwnFile(file));
    return (own.length > 0 ? own : frames.slice(0, 1)).map(spell);
  }

  /** The innermost of `lines`. If that is in another file, the line of the source file that led there follows. */
  nearestLines(frames: readonly Frame[]): string[] {
    const inSource = frames.findIndex(({ file }) => this.isSource(file));
    const lines = this.lines(inSource < 0 ? frames : frames.slice(0, inSource + 1));
    return [...new Set([lines[0], ...(inSource < 0 ? [] : lines.slice(-1))])];
  }

  /** Whether the instruction's function, or one inlined there, has such a name. */
  isIn(pc: number, pattern: RegExp): boolean {
    return this.image.framesAt(pc).some(({ name }) => pattern.test(name ?? ""));
  }

  functionName(pc: number): string {
    return this.image.framesAt(pc).at(-1)?.name ?? hex(pc);
  }

  /** Whether some calls of a function cannot be seen. */
  isInlined(role: Role): boolean {
    return this.code.some((_, pc) => this.image.framesAt(pc).some(({ name, inlined }) => inlined && name === role));
  }

  /** The addresses of all the code for an instruction's source line: the compiler may have made several copies. */
  sameLine(pc: number): number[] {
    const { debug } = this.image;
    const at = debug.lineAt(pc);
    const addresses = [pc];
    for (let address of at ? debug.addressesOf(at.file, at.line) : []) {
      while (debug.lineAt(address)?.line === at?.line) addresses.push(address++);
    }
    return addresses;
  }

  /** The words of the globals that are declared `volatile`. */
  volatileWords(): number[] {
    return this.image.debug.globals().flatMap(({ address, type }) => {
      const words = isVolatile(type) ? Math.ceil((sizeOfType(type) ?? 0) / 4) : 0;
      return Array.from({ length: Math.min(words, MOST_FLAG_WORDS) }, (_, i) => (address & ~3) + 4 * i);
    });
  }

  private isOwnFile(file: string | undefined): boolean {
    return file !== undefined && (this.isSource(file) || !(this.libraryFiles.has(file) || /\bx86\.h$/.test(file)));
  }

  private isSource(file: string | undefined): boolean {
    if (file === undefined || file.endsWith(".h")) return false;
    if (this.mainFile?.endsWith(".h") === false) return file === this.mainFile;
    return file.replace(/^.*[\\/]|\.[cS]$/g, "") === this.image.name;
  }
}

function isVolatile(type: DebugType): boolean {
  if (type.kind === "array") return isVolatile(type.element);
  return type.kind === "volatile" || (type.kind === "typedef" && isVolatile(type.target));
}

function spell({ file, line, function: name, pc }: Frame): string {
  return file === undefined ? `${name ?? "?"}:${hex(pc)}` : `${file}:${line}`;
}

function classify(bytes: Uint8Array, at: number): number {
  const [first, second] = [bytes[at], bytes[at + 1]];
  if (first === 0xe8 || (first === 0xff && (second & 0x38) === 0x10)) return Code.CALL | Code.USES_STACK;
  if (first === 0xc3 || first === 0xc2 || (first === 0xf3 && second === 0xc3)) return Code.RETURN | Code.USES_STACK;
  // push and pop of a register, push of a constant, and leave.
  if ((first & 0xf0) === 0x50 || first === 0x68 || first === 0x6a || first === 0xc9) return Code.USES_STACK;
  if (first === 0x0f && second === 0x34) return Code.SYSTEM_CALL; // sysenter
  return first === 0xcd && second === SYSTEM_CALL_VECTOR ? Code.SYSTEM_CALL : 0;
}

/** 32-bit FNV-1a. */
export function digest(bytes: Iterable<number>): number {
  let hash = 0x811c9dc5;
  for (const byte of bytes) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash >>> 0;
}

export const fingerprintOf = (file: ProgramFile): number => new Program(file).fingerprint;
