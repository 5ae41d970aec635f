// Walks a stack: by call frame information where there is some, and through the assembly that has none.

import { type FrameState, findMember, type VariableInfo } from "../../formats/dwarf/index.js";
import { type Image, unlessDamaged } from "./image.js";
import { hex, Memory } from "./memory.js";
import type { Frame, RegisterValues } from "./model.js";
import { preservedRegisters, registersAtEntry } from "./prologue.js";
import { member, read, type Value } from "./records.js";
import { EBP, ESP, GENERAL_REGISTERS } from "./x86.js";

/** A frame, with what it takes to read its variables. */
export interface LiveFrame {
  readonly frame: Frame;
  readonly state: FrameState;
  readonly parameters: readonly VariableInfo[];
  readonly locals: readonly VariableInfo[];
  /** Where `frame.trap` is set: the registers that the trap saved. */
  readonly trapFrame?: Value;
}

/** The code that a stack belongs to. */
export interface Context {
  readonly mode: Frame["mode"];
  readonly image: Image | undefined;
  readonly memory: Memory;
}

/** More than a page of stack can hold. */
const MOST_FRAMES = 600;
/** The kernel's entry and exit code, where %ebp is that of the interrupted code. */
const TRAP_CODE = /^(alltraps|trapret|vectors?\d*)$/;
/** Where the user library's code comes from, in any xv6. */
const LIBRARY_FILE = /(^|[\\/])(userland[\\/](lib|include)[\\/].*|ulib\.c|usys\.S|umalloc\.c|printf\.c|x86\.h)$/;

/** `isCaller` tells that `eip` is a return address. */
export function unwind(context: Context, registers: RegisterValues, isCaller = false): LiveFrame[] {
  const frames: LiveFrame[] = [];
  let state: FrameState | undefined = stateFrom(context, registers, isCaller);
  let saved: Value | undefined;
  while (state && frames.length < MOST_FRAMES) {
    const here: FrameState = state;
    const found = describe(context, here, saved);
    frames.push(...found);
    if (found.at(-1)?.frame.function === "main") break;
    saved = unlessDamaged(() => trapFrameAt(context, here), undefined);
    state = saved ? interrupted(context, saved) : unlessDamaged(() => callerOf(context, here), undefined);
    if (state && distance(here.registers[ESP] ?? 0, state.registers[ESP] ?? 0) <= 0) break;
  }
  return frames;
}

/** The function at an address and those it is inlined into. */
export function framesAt(context: Context, pc: number, isCaller: boolean): Frame[] {
  const state = { pc, isCaller, registers: [], readWord: context.memory.word };
  return describe(context, state).map(({ frame }) => frame);
}

/** The bytes from the innermost frame to the outermost. */
export function stackDepth(frames: readonly LiveFrame[]): number {
  return distance(frames[0]?.state.registers[ESP] ?? 0, frames.at(-1)?.state.registers[ESP] ?? 0);
}

/** How far `high` is above `low`. A large frame on a stack near address 0 takes %esp round to the top of memory. */
export const distance = (low: number, high: number): number => (high - low) | 0;

/** The registers in a `struct trapframe` or `struct context`. */
export function savedRegisters(memory: Memory, record: Value, esp?: number): RegisterValues | undefined {
  const [eax, ecx, edx, ebx, savedEsp, ebp, esi, edi, eip, eflags] = [...GENERAL_REGISTERS, "eip", "eflags"].map(
    (name) => read(memory, member(record, name)),
  );
  if (eip === undefined) return undefined;
  const preserved = { esp: esp ?? savedEsp ?? 0, ebp: ebp ?? 0, ebx: ebx ?? 0, esi: esi ?? 0, edi: edi ?? 0 };
  return eax === undefined ? { eip, ...preserved } : { eip, ...preserved, eax, ecx, edx, eflags };
}

/** `worker (prog.c:12)`. */
export function formatFrame({ function: name, file, line, pc }: Frame): string {
  if (file !== undefined) return `${name ?? hex(pc)} (${file}:${line})`;
  return name === undefined ? hex(pc) : `${name} (${hex(pc)})`;
}

/** The innermost frame that is in the program's own source, failing that the innermost. */
export function ownFrame(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ file }) => file !== undefined && !LIBRARY_FILE.test(file)) ?? frames[0];
}

function stateFrom({ memory }: Context, values: RegisterValues, isCaller: boolean): FrameState {
  return { pc: values.eip, isCaller, registers: GENERAL_REGISTERS.map((name) => values[name]), readWord: memory.word };
}

function describe({ mode, image, memory }: Context, state: FrameState, trapFrame?: Value): LiveFrame[] {
  const { pc, isCaller } = state;
  const trap = read(memory, member(trapFrame, "trapno"));
  const found = image?.framesAt(isCaller && symbolStartingAt(image, pc) !== "trapret" ? pc - 1 : pc) ?? [];
  if (found.length === 0)
    return [{ frame: { mode, pc, inlined: false, trap }, state, parameters: [], locals: [], trapFrame }];
  return found.map(({ name, at, inlined, parameters, locals }, index) => ({
    frame: { mode, pc, function: name, file: at?.file, line: at?.line, inlined, trap: index === 0 ? trap : undefined },
    state,
    parameters,
    locals,
    trapFrame,
  }));
}

export function symbolStartingAt(image: Image | undefined, address: number): string | undefined {
  const symbol = image?.debug.symbolAt(address);
  return symbol?.address === address ? symbol.name : undefined;
}

/** In the code that calls `trap`, the trap frame lies above that call's one argument. */
function trapFrameAt({ mode, image }: Context, { pc, isCaller, registers }: FrameState): Value | undefined {
  if (mode !== "kernel" || !isCaller || image?.debug.symbolAt(pc)?.name !== "alltraps") return undefined;
  const type = image.debug.type("struct trapframe");
  return type && { type, address: (registers[ESP] ?? 0) + 4, name: "*tf" };
}

/** The kernel code that a trap stopped. Such a trap pushes no %esp: the stack goes on where that would be. */
function interrupted(context: Context, saved: Value): FrameState | undefined {
  if (((read(context.memory, member(saved, "cs")) ?? 3) & 3) !== 0) return undefined;
  const values = savedRegisters(context.memory, saved, saved.address + (findMember(saved.type, "esp")?.offset ?? 0));
  return values && stateFrom(context, values, false);
}

function callerOf(context: Context, state: FrameState): FrameState | undefined {
  const { mode, image, memory } = context;
  const { pc, isCaller, registers } = state;
  // A kernel that pages may have the code elsewhere for now.
  const code = new Memory((address, length) => memory.bytes(address, length) ?? image?.codeAt(address, length));
  const returnsTo = (address: number | undefined): address is number =>
    address !== undefined &&
    (image?.isCode(address - 1) ?? true) &&
    (followsCall(code, address) || symbolStartingAt(image, address) === "trapret");
  const above = (slot: number, ebp: number | undefined, kept: FrameState["registers"]): FrameState | undefined => {
    const address = memory.word(slot);
    if (!returnsTo(address)) return undefined;
    return { ...state, pc: address, isCaller: true, registers: kept.with(ESP, slot + 4).with(EBP, ebp) };
  };

  if (mode === "kernel" && TRAP_CODE.test(image?.debug.symbolAt(pc)?.name ?? "")) return undefined;
  if (image?.debug.canUnwind(isCaller ? pc - 1 : pc)) {
    const caller = image.debug.callerOf(state);
    return returnsTo(caller?.pc) ? caller : undefined;
  }
  // A system call's stub makes no frame, and a call through a bad pointer has made none yet.
  const [esp = 0, ebp = 0] = [registers[ESP], registers[EBP]];
  return (
    (isCaller ? undefined : above(esp, ebp, registersAtEntry(state))) ??
    above(ebp + 4, memory.word(ebp), preservedRegisters(image, state))
  );
}

/** Whether the bytes before an address are a `call`: E8 and a displacement, or an indirect one. */
export function followsCall(memory: Memory, address: number): boolean {
  return memory.number(address - 5, 1) === 0xe8 || followsIndirectCall(memory, address);
}

/** FF /2, with an operand that ends just at the address. */
export function followsIndirectCall(memory: Memory, address: number): boolean {
  return [2, 3, 4, 6, 7].some((length) => {
    const [opcode, modrm = 0, sib = 0] = memory.bytes(address - length, length) ?? [];
    const [mod, base] = [modrm >> 6, modrm & 7];
    const hasSib = mod !== 3 && base === 4;
    const displacement = [(hasSib ? sib & 7 : base) === 5 ? 4 : 0, 1, 4, 0][mod];
    return opcode === 0xff && (modrm & 0x38) === 0x10 && length === 2 + Number(hasSib) + displacement;
  });
}
