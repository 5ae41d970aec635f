// Why an instruction faulted, in words. Each phrase follows the name of whoever executed it.

import { disassembleAt, MAX_INSTRUCTION_LENGTH } from "../../assembler/index.js";
import type { Fault } from "../../emulator/index.js";
import { exceptionName } from "../outcome.js";
import { hex, type Memory, PAGE_BYTES, type PageRights } from "../system/memory.js";
import { BREAKPOINT, DIVIDE_ERROR, GENERAL_PROTECTION, INVALID_OPCODE, PAGE_FAULT, WAS_WRITE } from "../system/x86.js";

export interface Circumstances {
  readonly memory: Memory;
  /** Those of the page that a page fault was about. */
  readonly rights: PageRights | undefined;
  readonly esp: number;
  /** For user code: where its memory ends and where the kernel's begins, if known. */
  readonly user?: { readonly size?: number; readonly kernelBase?: number };
}

/** `pushal` reaches this far below %esp. */
const PUSH_REACH = 32;

export function causeOf(fault: Omit<Fault, "cs">, circumstances: Circumstances): string {
  const { vector, eip, unsupported } = fault;
  const code = circumstances.memory.bytes(eip, MAX_INSTRUCTION_LENGTH) ?? circumstances.memory.bytes(eip, 1);
  const text = code && disassembleAt(code, 0, { address: eip, codeSize: 4 }).text.replace(/\s+/g, " ").trim();
  if (vector === PAGE_FAULT) return pageFaultCause(fault, circumstances);
  if (unsupported !== undefined) return `used ${unsupported}, which is not emulated`;
  if (vector === DIVIDE_ERROR) return "divided by zero, or got a quotient too large to hold";
  if (vector === BREAKPOINT) return "executed a breakpoint instruction";
  if (vector === INVALID_OPCODE) {
    return text === "ud2"
      ? "reached a trap instruction (ud2), which compilers put where the program must not get to"
      : "executed bytes that are no instruction";
  }
  if (vector === GENERAL_PROTECTION && circumstances.user && text) return `executed '${text}', which user code may not`;
  return `caused a ${exceptionName(vector)}${text ? ` at '${text}'` : ""}`;
}

function pageFaultCause({ address, eip, errorCode }: Omit<Fault, "cs">, { rights, esp, user }: Circumstances): string {
  if (address === eip) {
    return `jumped to ${hex(eip)}, where it has no code: a bad function pointer, or an overwritten return address`;
  }
  const access = `${errorCode & WAS_WRITE ? "wrote to" : "read"} ${hex(address)}`;
  if (rights && !rights.writable && (rights.user || !user)) return `${access}, which is read-only`;
  if (address < PAGE_BYTES) return `${access} through a null pointer`;
  if (!user) return `${access}, which is not mapped`;
  if (user.kernelBase && address >= user.kernelBase) return `${access}, which is in the kernel's half of memory`;
  if (user.size !== undefined && address >= user.size && address - esp >= PUSH_REACH) {
    return `${access}, beyond the end of its memory at ${hex(user.size)}`;
  }
  if (address >= esp - PUSH_REACH && address < esp + PAGE_BYTES)
    return `overflowed its stack: it ${access}, just below it`;
  return `${access}, which is ${rights ? "closed to user code" : "not mapped"}`;
}
