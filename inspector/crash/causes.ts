// What an instruction did to fault, in words. Each phrase follows the name of whoever executed it, and says only what
// the machine shows. Guesses at the mistake behind it are kept apart.

import { disassembleAt } from "../../assembler/index.js";
import type { Fault } from "../../emulator/index.js";
import { MAX_INSTRUCTION_LENGTH } from "../../formats/i386/index.js";
import { exceptionName } from "../outcome.js";
import { hex, type Memory, PAGE_BYTES, type PageRights } from "../system/memory.js";
import { BREAKPOINT, DIVIDE_ERROR, GENERAL_PROTECTION, INVALID_OPCODE, PAGE_FAULT, WAS_WRITE } from "../system/x86.js";

export interface Cause {
  readonly seen: string;
  /** Further facts. */
  readonly notes?: readonly string[];
  /** The usual mistakes behind what was seen. */
  readonly likely?: readonly string[];
}

type Seen = Omit<Fault, "cs">;

/** Instructions that raise a general protection fault in ring 3 whatever their operands. */
const PRIVILEGED =
  /^(rep\w* )?(cli|sti|hlt|(in|out)s?[bwl]?|int3?|l[gil]dt\w?|ltr|lmsw|clts|invlpg|(wb)?invd|[rw][dr]msr|rdpmc)\b|%(cr|d[br])\d/;

export function detailLines({ notes = [], likely = [] }: Cause): string[] {
  if (likely.length === 0) return [...notes];
  return [...notes, `likely cause${likely.length > 1 ? "s" : ""}: ${likely.join("; or ")}`];
}

export const accessOf = ({ errorCode, address }: Seen): string =>
  `${errorCode & WAS_WRITE ? "wrote to" : "read"} ${hex(address)}`;

/** Whether a page fault was about the instruction's own bytes, which may reach into the next page. */
export function isFetch(fault: Seen, memory: Memory): boolean {
  const { eip, address, errorCode } = fault;
  if (errorCode & WAS_WRITE) return false;
  if (address <= eip || address % PAGE_BYTES !== 0 || address - eip >= MAX_INSTRUCTION_LENGTH) return address === eip;
  return instructionAt(memory, eip)?.startsWith(".byte") ?? true;
}

/** For any exception but a page fault. */
export function exceptionCause({ vector, eip, unsupported }: Seen, memory: Memory, inUserMode: boolean): Cause {
  const text = instructionAt(memory, eip);
  if (unsupported !== undefined) return { seen: `used ${unsupported}, which is not emulated` };
  if (vector === DIVIDE_ERROR) return { seen: "divided by zero, or got a quotient too large to hold" };
  if (vector === BREAKPOINT) return { seen: "executed a breakpoint instruction" };
  if (vector === INVALID_OPCODE && text === "ud2") {
    return {
      seen: "reached a trap instruction (ud2)",
      likely: [
        "a call of __builtin_trap",
        "a path that the compiler knew to be wrong, such as one through a null pointer",
      ],
    };
  }
  if (vector === INVALID_OPCODE) {
    const isInstruction = text !== undefined && !/bad|^\.byte/.test(text);
    return {
      seen: isInstruction ? `executed '${text}', which this CPU refuses` : "executed bytes that are no instruction",
    };
  }
  if (vector === GENERAL_PROTECTION && inUserMode && text && PRIVILEGED.test(text)) {
    return { seen: `executed '${text}', which user code may not` };
  }
  return {
    seen: `caused ${/^[aeiou]/.test(exceptionName(vector)) ? "an" : "a"} ${exceptionName(vector)}${text ? ` at '${text}'` : ""}`,
  };
}

/** `rights` are those of the page that a page fault was about. */
export function kernelCause(fault: Seen, memory: Memory, rights: PageRights | undefined): Cause {
  if (fault.vector !== PAGE_FAULT) return exceptionCause(fault, memory, false);
  if (isFetch(fault, memory)) return { seen: `went to ${hex(fault.address)}, which is not mapped` };
  const access = accessOf(fault);
  if (rights)
    return {
      seen:
        rights.writable || !(fault.errorCode & WAS_WRITE)
          ? `${access}, and got a page fault`
          : `${access}, which is read-only`,
    };
  return { seen: `${access}, which is not mapped`, likely: fault.address < PAGE_BYTES ? ["a null pointer"] : [] };
}

function instructionAt(memory: Memory, eip: number): string | undefined {
  const code = memory.bytes(eip, MAX_INSTRUCTION_LENGTH) ?? memory.bytes(eip, PAGE_BYTES - (eip % PAGE_BYTES));
  return code && disassembleAt(code, 0, { address: eip, codeSize: 4 }).text.replace(/\s+/g, " ").trim();
}
