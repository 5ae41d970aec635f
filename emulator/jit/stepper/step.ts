// The stepper: an interpreter in WebAssembly, for the code that is not worth a region.
//
// It decodes each instruction from guest memory every time, so it has nothing to warm up and nothing to invalidate.
// A table gives the instruction's handler. The loop finds its length and its r/m operand, and the handler does the rest.

import { Word } from "../../memory/index.js";
import { Access, DECODE_TABLES, Exit, Scratch, scratch, setScratch, setStateWord, stateWord } from "../abi.js";
import { codeTables } from "../runtime/fetch.js";
import { ringOffset } from "../runtime/paging.js";
import {
  add,
  and,
  block,
  branch,
  branchIf,
  branchTable,
  type Code,
  call,
  eq,
  geU,
  gtU,
  type Local,
  load,
  loop,
  ltS,
  ne,
  or,
  rarely,
  type Signature,
  select,
  set,
  shl,
  shrU,
  signExtend,
  sub,
  tee,
  when,
} from "../wasm/code.js";
import type { Definition, ModuleDescription } from "../wasm/module.js";
import { FormField, field } from "./form-word.js";
import { StepFrame } from "./frame.js";
import { PARTS, type Part } from "./parts.js";
import { Arrival, startBlock } from "./profile.js";
import { lookUp, StepTables } from "./tables.js";

/** (cpu, arrival): gives an `Exit`. */
const signatureOf = (part: Part): Signature => ({ name: `step.${part}`, parameters: 2 });

export const countStepped = (count: Code): Code => setScratch(Scratch.STEPPED, add(scratch(Scratch.STEPPED), count));

/** Only bytes of the page have decided that the instruction ends beyond it. One that starts there begins a block. */
function checkEnd(f: StepFrame): Code {
  const onward = [set(f.eip, f.linear(f.start)), branch(f.labels.block)];
  return rarely(gtU(f.end, f.pageEnd), branchIf(ne(f.start, f.pageEnd), f.labels.bail), onward);
}

/** Sets `address` from the ModRM byte and what follows it, and moves `end` on by the length of that. */
function decodeAddress(f: StepFrame, modrm: Code): Code {
  const [base, sib, after] = [1, 2, 3].map((index) => f.temporary(index));
  const register = (number: Code): Code => load(add(f.cpu, shl(number, 2)));
  const index = and(shrU(sib, 3), 7);
  const displace = (value: Code, size: number): Code => [
    set(f.address, add(f.address, value)),
    set(f.end, add(f.end, size)),
  ];
  const done = {};
  return block(done, [
    set(f.address, 0),
    set(after, f.opcode),
    when(
      eq(tee(base, and(modrm, 7)), Word.ESP),
      set(base, and(tee(sib, load(f.opcode, 2, 1)), 7)),
      set(f.address, select(eq(index, Word.ESP), 0, shl(register(index), shrU(sib, 6)))),
      set(after, add(after, 1)),
      set(f.end, add(f.end, 1)),
    ),
    when(and(modrm, 0x40), displace(add(register(base), signExtend(load(after, 2, 1), 1)), 1), branch(done)),
    when(and(modrm, 0x80), displace(add(register(base), load(after, 2)), 4), branch(done)),
    when(eq(base, Word.EBP), displace(load(after, 2), 4), branch(done)),
    displace(register(base), 0),
  ]);
}

/** Sets `form` to its final value, `end`, and `rm` if there is such an operand. */
function decodeOperands(f: StepFrame): Code {
  const modrm = f.temporary(0);
  const [done, plain] = [{}, {}];
  const setEnd = set(f.end, add(f.opcode, field(f.form, FormField.LENGTH)));
  const byteHome = or(shl(and(modrm, 3), 2), and(shrU(modrm, 2), 1));
  const inRegister = set(f.rm, add(f.cpu, select(field(f.form, FormField.BYTE), byteHome, shl(and(modrm, 7), 2))));
  const inMemory = when(
    field(f.form, FormField.ACCESS),
    f.reach(f.rm, f.address, and(f.form, Access.SIZE), and(f.form, Access.WRITE)),
  );
  const withModrm = [
    set(modrm, load(f.opcode, 1, 1)),
    set(f.form, load(sub(shl(shrU(modrm, 3), 2), f.form))),
    when(geU(modrm, 0xc0), inRegister, branch(plain)),
    [setEnd, decodeAddress(f, modrm), checkEnd(f), inMemory, branch(done)],
  ];
  return block(done, [block(plain, when(ltS(f.form, 0), withModrm)), setEnd, checkEnd(f)]);
}

function runHandler(f: StepFrame, { handlers }: StepTables, part: Part): Code {
  const other = { code: [set(f.reason, Exit.HAND_OVER), branch(f.labels.bail)] };
  const labels = handlers.map((handler) => ((handler.part ?? part) === part ? handler : other));
  const choose = branchTable(shrU(f.form, FormField.HANDLER.shift), labels);
  return [...new Set(labels)].reduce((before: Code, handler) => [block(handler, before), handler.code], choose);
}

function define(f: StepFrame, tables: StepTables, part: Part): Definition {
  const { labels, cpu, budget } = f;
  const charge = tee(budget, sub(budget, 1));
  const instructions = loop(labels.instruction, [
    set(f.form, lookUp(tee(f.opcode, f.start))),
    block(labels.done, loop(labels.decode, [decodeOperands(f), runHandler(f, tables, part)])),
    set(f.start, f.end),
    branchIf(charge, labels.instruction),
    branch(labels.bail),
  ]);
  const blocks = loop(labels.block, [
    startBlock(f),
    block(labels.jumped, instructions),
    set(budget, sub(budget, 1)),
    branch(labels.block),
  ]);
  const body = [
    set(f.ring, select(stateWord(cpu, Word.CPL), Access.USER, 0)),
    set(f.tables, add(cpu, ringOffset(f.ring))),
    set(f.codeTables, codeTables(cpu)),
    set(budget, stateWord(cpu, Word.BUDGET)),
    set(f.eip, stateWord(cpu, Word.EIP)),
    set(f.reason, Exit.INTERPRET),
    block(labels.leave, [block(labels.bail, blocks), set(f.eip, f.linear(f.start))]),
    countStepped(sub(stateWord(cpu, Word.BUDGET), budget)),
    setStateWord(cpu, Word.BUDGET, budget),
    setStateWord(cpu, Word.EIP, f.eip),
    f.reason,
  ];
  return { ...signatureOf(part), locals: f.locals.count, body };
}

/** Runs from %eip until a region can be entered, and sets `reason` to an `Exit`. Spoils `arrival`. */
export function step(cpu: Code, arrival: Local, reason: Local): Code {
  const [again, done] = [{}, {}];
  const run = (part: Part): Code => [
    branchIf(ne(tee(reason, call(signatureOf(part), cpu, arrival)), Exit.HAND_OVER), done),
    set(arrival, Arrival.HANDED_OVER),
  ];
  return block(done, loop(again, [PARTS.map(run), branch(again)]));
}

export function stepper(): Pick<ModuleDescription, "functions" | "data"> {
  const frame = new StepFrame();
  const tables = new StepTables(frame);
  return {
    functions: PARTS.map((part) => define(frame, tables, part)),
    data: { address: DECODE_TABLES, bytes: tables.bytes },
  };
}
