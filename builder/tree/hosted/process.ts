// Runs a program that was built for the host, such as mkfs, on an emulated machine with no operating system.
//
// Its C library asks for a service by filling in a request at a fixed address and writing a byte to the serial port.
// The services see only the files that they are given. userland/hosted/host.h describes the other side.

import { readElf } from "../../../formats/elf/index.js";
import { concatBytes, latin1, latin1Of, utf8 } from "../../../formats/source/index.js";
import * as posix from "../../host/posix.js";
import { type Budget, Cost } from "../budget.js";
import { format } from "../format.js";
import type { BareMachine, BareMemory } from "./bare-machine.js";

/** What the program can read. Paths are absolute. */
export interface Readable {
  file(path: string): Uint8Array | undefined;
  folder(path: string): readonly string[] | undefined;
}

export interface Ended {
  readonly status: number;
  readonly output: Uint8Array;
  readonly errors: Uint8Array;
  /** The files that it opened to read, in order. */
  readonly read: readonly string[];
  readonly written: ReadonlyMap<string, Uint8Array>;
}

const RAM_BYTES = 256 << 20;
const REQUEST = 0x100000;
const REQUEST_WORDS = 5;
const ARGUMENTS = REQUEST + 0x1000;
const MAX_ARGUMENT_BYTES = 0xf0000;
const MAX_INSTRUCTIONS = 300_000_000;
const MAX_STRING = 1 << 16;
const MAX_OPEN = 256;
const CRASHED = 139;
const OpenFlag = { writing: 3, create: 0o100, truncate: 0o1000, append: 0o2000 } as const;

class ByteBuffer {
  length: number;

  constructor(private room: Uint8Array = new Uint8Array()) {
    this.length = room.length;
  }

  get bytes(): Uint8Array {
    return this.room.subarray(0, this.length);
  }

  resize(length: number, budget: Budget): void {
    budget.store(Math.max(0, length - this.length));
    budget.allowFile(length);
    if (length > this.room.length) {
      const { bytes } = this;
      this.room = new Uint8Array(Math.max(length, 2 * this.room.length));
      this.room.set(bytes);
    } else this.room.fill(0, length, this.length);
    this.length = length;
  }
}

interface OpenFile {
  readonly path: string;
  readonly content: ByteBuffer;
  readonly writable: boolean;
  /** For a folder. */
  readonly names?: readonly string[];
  position: number;
}

/** The program has asked for memory that it does not have. */
class BadAddress extends Error {}

export class HostProcess {
  private ram: BareMemory | undefined;
  private readonly open: (OpenFile | undefined)[];
  private readonly streams = [new ByteBuffer(), new ByteBuffer()];
  private readonly read: string[] = [];
  private readonly written = new Map<string, ByteBuffer>();
  private status: number | undefined;

  /** In the order of `enum service` in host.h. */
  private readonly services: readonly ((a: number, b: number, c: number, d: number) => number)[] = [
    (status) => this.exit(status & 0xff),
    (path, flags) =>
      this.openFile(posix.resolve(this.folder, new TextDecoder().decode(latin1(this.string(path)))), flags),
    (descriptor) => this.using(descriptor, () => this.close(descriptor)),
    (descriptor, to, count) => this.using(descriptor, (file) => this.readFile(file, to, count)),
    (descriptor, from, count) => this.using(descriptor, (file) => this.writeFile(file, this.memory(from, count))),
    (descriptor, offset, whence) => this.using(descriptor, (file) => seek(file, offset, whence)),
    (descriptor, length) => this.using(descriptor, (file) => this.truncate(file, length)),
    (descriptor) => this.using(descriptor, ({ names }) => Number(names !== undefined)),
    (descriptor) => this.using(descriptor, (file) => this.enter(file)),
    (to, room, template, args) => this.format(to, room, template, args),
  ];

  constructor(
    input: Uint8Array,
    private folder: string,
    private readonly files: Readable,
    private readonly budget: Budget,
  ) {
    this.open = [new ByteBuffer(input), ...this.streams].map((content, at) => ({
      path: "",
      content,
      writable: at > 0,
      position: 0,
    }));
  }

  run(machine: BareMachine, elf: Uint8Array, args: readonly string[]): Ended {
    const { budget } = this;
    const program = readElf(elf, args[0]);
    const strings = utf8(`${args.join("\0")}\0`);
    if (strings.length > MAX_ARGUMENT_BYTES) budget.exceeded(`the arguments of ${args[0]} are too long`);
    const loaded = program.kind === "executable" ? program.segments.flatMap(({ sections }) => sections) : [];
    if (loaded.some(({ address, size }) => address + size > RAM_BYTES))
      budget.exceeded(`${args[0]} is too large to run`);
    const segments = [
      ...loaded.map(({ address, data }) => ({ address, bytes: data })),
      { address: REQUEST, bytes: wordOf(args.length) },
      { address: ARGUMENTS, bytes: strings },
    ];
    const entry = program.kind === "executable" ? program.entry : 0;
    if (!machine({ segments, entry, ramSize: RAM_BYTES, instructions: MAX_INSTRUCTIONS }, (ram) => this.serve(ram))) {
      budget.exceeded(`${args[0]} has run ${MAX_INSTRUCTIONS} instructions without ending`);
    }
    const [output, errors] = this.streams.map(({ bytes }) => bytes);
    return {
      status: this.status ?? CRASHED,
      output,
      errors: this.status === undefined ? concatBytes([errors, utf8("it crashed\n")]) : errors,
      read: this.read,
      written: new Map([...this.written].map(([path, { bytes }]) => [path, bytes])),
    };
  }

  /** Returns whether the program goes on. */
  private serve(ram: BareMemory): boolean {
    this.ram = ram;
    const [service, a, b, c, d] = new Int32Array(this.memory(REQUEST, 4 * REQUEST_WORDS).buffer);
    this.budget.spend(Cost.step);
    try {
      this.store(REQUEST, wordOf(this.services[service]?.(a, b, c, d) ?? -1));
      return this.status === undefined;
    } catch (error) {
      if (!(error instanceof BadAddress)) throw error;
      return false;
    }
  }

  private exit(status: number): number {
    this.status = status;
    return 0;
  }

  private close(descriptor: number): number {
    this.open[descriptor] = undefined;
    return 0;
  }

  private using(descriptor: number, action: (file: OpenFile) => number): number {
    const file = this.open[descriptor];
    return file === undefined ? -1 : action(file);
  }

  private openFile(path: string, flags: number): number {
    const writable = (flags & OpenFlag.writing) !== 0;
    const names = this.files.folder(path);
    let content = this.written.get(path);
    if (content === undefined) {
      // What is about to be overwritten is not read, and so cannot make the cached result stale.
      const old = names || (writable && flags & OpenFlag.truncate) ? undefined : this.files.file(path);
      if (names ? writable : !old && !(flags & (OpenFlag.create | OpenFlag.truncate))) return -1;
      if (writable) this.budget.store(old?.length ?? 0);
      content = new ByteBuffer(writable && old ? Uint8Array.from(old) : old);
      if (writable) this.written.set(path, content);
      else if (old) this.read.push(path);
    } else if (flags & OpenFlag.truncate) content.resize(0, this.budget);
    const descriptor = [...this.open, undefined].indexOf(undefined);
    if (descriptor >= MAX_OPEN) return -1;
    this.open[descriptor] = { path, content, writable, names, position: flags & OpenFlag.append ? content.length : 0 };
    return descriptor;
  }

  /** Each read of a folder gives one name. */
  private readFile(file: OpenFile, to: number, count: number): number {
    const { names, content, position } = file;
    const whole = names ? utf8(names[position] ?? "") : content.bytes.subarray(position);
    const bytes = whole.subarray(0, count >>> 0);
    file.position += names ? 1 : bytes.length;
    this.store(to, bytes);
    return bytes.length;
  }

  private writeFile(file: OpenFile, bytes: Uint8Array): number {
    if (!file.writable) return -1;
    const { content, position } = file;
    file.position += bytes.length;
    if (file.position > content.length) content.resize(file.position, this.budget);
    content.bytes.set(bytes, position);
    return bytes.length;
  }

  private truncate({ writable, content }: OpenFile, length: number): number {
    if (!writable || length < 0) return -1;
    content.resize(length, this.budget);
    return 0;
  }

  private enter({ names, path }: OpenFile): number {
    if (names) this.folder = path;
    return names ? 0 : -1;
  }

  /** As `vsnprintf`. */
  private format(to: number, room: number, template: number, args: number): number {
    let next = args;
    const take = (size: number): DataView => {
      next += size;
      return new DataView(this.memory(next - size, size).buffer);
    };
    const number = (long: boolean) => (long ? take(8).getBigInt64(0, true) : take(4).getInt32(0, true));
    const text = format(this.string(template), { number, text: () => this.string(Number(number(false))) }, this.budget);
    if (room !== 0) this.store(to, latin1(`${text.slice(0, (room >>> 0) - 1)}\0`));
    return text.length;
  }

  private string(address: number): string {
    for (let length = 64; length <= MAX_STRING; length *= 4) {
      const bytes = this.memory(address, Math.min(length, RAM_BYTES - address));
      if (bytes.includes(0)) return latin1Of(bytes.subarray(0, bytes.indexOf(0)));
    }
    throw new BadAddress();
  }

  private memory(address: number, length: number): Uint8Array {
    const bytes = length >= 0 ? this.ram?.readPhysical(address, length) : undefined;
    if (bytes === undefined) throw new BadAddress();
    this.budget.spend(length >> 6);
    return bytes;
  }

  private store(address: number, bytes: Uint8Array): void {
    if (address < REQUEST || address + bytes.length > RAM_BYTES) throw new BadAddress();
    this.budget.spend(bytes.length >> 6);
    this.ram?.writePhysical(address, bytes);
  }
}

function wordOf(value: number): Uint8Array {
  return new Uint8Array(Int32Array.of(value).buffer);
}

function seek(file: OpenFile, offset: number, whence: number): number {
  const position = offset + [0, file.position, file.content.length][whence];
  if (!(position >= 0)) return -1;
  file.position = position;
  return position;
}
