// Works out what one user instruction would do, without touching the guest, by running it on a second machine.
//
// That machine maps every 4 MB of its address space to the same memory. Each word is put there just before the
// instruction reads it, so nothing has to be copied ahead and any address works.

import { disassembleAt } from "../../assembler/index.js";
import { Machine, type MachineSnapshot } from "../../emulator/index.js";
import { bytesOfWord, wordOf } from "./memory.js";
import type { GENERAL_REGISTERS } from "./x86.js";

export type CpuState = Readonly<Record<(typeof GENERAL_REGISTERS)[number] | "eip" | "eflags", number>>;

export interface Effect {
  readonly after: CpuState;
  /** By the address of an aligned word. */
  readonly writes: ReadonlyMap<number, number>;
}

const WINDOW = 4 << 20;
const DIRECTORY = 0x1000;
const SET_UP = 0x2000;
const LARGE_WRITABLE_PAGE = 0x83;
/** CF, PF, AF, ZF, SF, DF and OF. */
const PROGRAM_FLAGS = 0xcd5;
/** Instructions whose effect depends only on general registers, flags and memory, in any ring. */
const PLAIN =
  /^(lock )?(mov|cmov|xchg|xadd|cmp|test|set|j|call|ret|leave|lea|push(?!f)|pop(?!f)|ad[dc]|s[ub]b|and|x?or|not|neg|inc|dec|i?mul|i?div|s[ah][lr]|ro[lr]|bt|cltd|cwtl|nop|pause)/;
const SPECIAL_REGISTER = /%([c-gs]s|cr\d|d[br]\d)\b/;

export class Sandbox {
  private readonly machine: Machine;
  private readonly fresh: MachineSnapshot;
  private readonly verdicts = new Map<string, boolean>();
  private onAccess: (word: number, isWrite: boolean, isWhole: boolean) => void = () => {};

  constructor() {
    const directory = new Uint8Array(4096);
    for (let at = 0; at < directory.length; at += 4) directory.set(bytesOfWord(WINDOW | LARGE_WRITABLE_PAGE), at);
    const load = (control: number, value: number): number[] => [
      0xb8,
      ...bytesOfWord(value),
      0x0f,
      0x22,
      0xc0 | (control << 3),
    ];
    // Large pages, the directory, and paging on.
    const code = Uint8Array.from([...load(4, 0x10), ...load(3, DIRECTORY), ...load(0, 0x80000011)]);
    const segments = [
      { address: DIRECTORY, bytes: directory },
      { address: SET_UP, bytes: code },
    ];
    this.machine = new Machine({ engine: "interp", ramSize: 3 * WINDOW, program: { segments, entry: SET_UP } });
    while (this.machine.registers(0).eip !== SET_UP + code.length) this.machine.step();
    this.fresh = this.machine.snapshot();
    this.machine.observe({
      access: (_cpu, kind, linear, _physical, size) => {
        for (let word = linear - (linear % 4); word < linear + size; word += 4) {
          this.onAccess(word, kind === "write", word >= linear && word + 4 <= linear + size);
        }
      },
    });
  }

  /** Undefined if the instruction is not a plain one, faults, or reads a word that `read` does not give. */
  execute(before: CpuState, code: Uint8Array, read: (word: number) => number | undefined): Effect | undefined {
    if (!this.isPlain(code) || (before.eip % WINDOW) + code.length > WINDOW) return undefined;
    const { machine } = this;
    const place = (address: number): number => WINDOW + (address % WINDOW);
    const [present, written] = [new Set<number>(), new Set<number>()];
    let readable = true;
    this.onAccess = (word, isWrite, isWhole) => {
      if (isWrite) written.add(word);
      if (present.has(word) || (isWrite && isWhole)) return;
      present.add(word);
      const value = read(word);
      if (value === undefined) readable = false;
      else machine.writePhysical(place(word), bytesOfWord(value));
    };
    machine.writePhysical(place(before.eip), code);
    machine.setRegisters(0, { ...before, eflags: (before.eflags & PROGRAM_FLAGS) | 2 });
    if (machine.step().kind !== "limit") {
      machine.restore(this.fresh);
      return undefined;
    }
    const { eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags } = machine.registers(0);
    const after = { eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags: eflags & PROGRAM_FLAGS };
    const valueAt = (word: number): number => wordOf(machine.readPhysical(place(word), 4) ?? new Uint8Array());
    return readable ? { after, writes: new Map([...written].map((word) => [word, valueAt(word)])) } : undefined;
  }

  private isPlain(code: Uint8Array): boolean {
    const key = String.fromCharCode(...code);
    let verdict = this.verdicts.get(key);
    if (verdict === undefined) {
      const { text } = disassembleAt(code, 0, { address: 0, codeSize: 4 });
      verdict = PLAIN.test(text) && !SPECIAL_REGISTER.test(text);
      this.verdicts.set(key, verdict);
    }
    return verdict;
  }
}
