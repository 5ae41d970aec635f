// Replaces calls by copies of their callees, which have been optimised already.

import {
  type Block,
  type CallDetail,
  type InlineSite,
  type Instruction,
  type IrFunction,
  isConstant,
  newScope,
  type Position,
  type Slot,
} from "../ir/index.js";

/** What the choice to inline needs to know about a callee. */
export interface Candidate {
  readonly fn: IrFunction;
  readonly size: number;
  /** Bytes of arguments that it reads. */
  readonly argumentBytes: number;
  /** Bytes of its slots, by which the caller's frame would grow. */
  readonly frameBytes: number;
  readonly makesCalls: boolean;
}

/** Nothing if the function must keep a frame of its own, or may be replaced at link time. */
export function inlineCandidate(fn: IrFunction): Candidate | undefined {
  const { inline, binding } = fn.attributes;
  if (inline === "never" || binding === "weak" || fn.blocks.some((block) => block.addressTaken)) return undefined;
  const slots = new Set<Slot>();
  let [size, argumentBytes, makesCalls, needsFrame] = [0, 0, false, false];
  fn.forEachInstruction((instruction) => {
    const { op, args } = instruction;
    if (op === "parameter") argumentBytes = Math.max(argumentBytes, instruction.imm + 4);
    else if (op !== "phi" && op !== "result" && op !== "jump") size += op === "call" ? args.length + 1 : 1;
    makesCalls ||= op === "call";
    needsFrame ||=
      op === "alloca" || op === "frameaddress" || (inline === undefined && op === "asm" && dependsOnPlace(instruction));
    for (const { slot } of args) if (slot !== undefined) slots.add(slot);
  });
  let frameBytes = 0;
  for (const slot of slots) {
    needsFrame ||= slot.incoming >= 0;
    frameBytes += slot.size;
  }
  return needsFrame ? undefined : { fn, size, argumentBytes, frameBytes, makesCalls };
}

/** Assembly that defines a named label cannot be copied, and assembly that names %ebp or %esp expects its own frame. */
function dependsOnPlace({ detail }: Instruction): boolean {
  if (detail === undefined || !("template" in detail)) return false;
  return detail.template.some(
    (part) => typeof part === "string" && /%e[bs]p|\bret|(^|[\s;])[A-Za-z_.][\w.]*:/.test(part),
  );
}

/** `choose` gives the callee for each call that is to go. Tells whether there was any. */
export function inlineCalls(fn: IrFunction, choose: (call: Instruction) => Candidate | undefined): boolean {
  let changed = false;
  fn.inlinedScopes.push(newScope(undefined));
  for (const block of fn.blocks.slice()) {
    // Backwards, so that what follows a call moves to a new block only once.
    for (let index = block.instructions.length - 1; index >= 0; index--) {
      const call = block.instructions[index];
      if (call.op !== "call" || (call.detail as CallDetail).aggregateSizes.some((size) => size > 0)) continue;
      const callee = choose(call);
      if (callee === undefined || callee.argumentBytes > 4 * (call.args.length - 1)) continue;
      expand(fn, block, index, callee.fn);
      changed = true;
    }
  }
  if (changed) fn.sweep();
  return changed;
}

function expand(fn: IrFunction, block: Block, index: number, callee: IrFunction): void {
  const call = block.instructions[index];
  const copies = copyBody(fn, callee, call);
  const rest = fn.newBlock();
  rest.scope = block.scope;
  for (const instruction of block.instructions.splice(index).slice(1)) rest.append(instruction);
  block.passSuccessorsTo(rest);
  block.append(fn.create("jump", [], call.at));
  block.link(copies[0]);

  const returned: Instruction[][] = [];
  for (const copy of copies) {
    const { terminator } = copy;
    copy.scope = block.scope;
    fn.blocks.push(copy);
    if (terminator.op !== "return") continue;
    returned.push(terminator.args);
    terminator.op = "jump";
    terminator.args = [];
    copy.link(rest);
  }
  fn.blocks.push(rest);
  for (const result of rest.instructions) {
    if (result.op !== "result") break;
    result.replacement = fn.newPhi(
      rest,
      returned.map((words) => words[result.imm] ?? fn.constant(0)),
    );
  }
}

/** Copies the blocks of `callee` for use in `fn`, with the arguments of `call`, if given, for its parameters. */
export function copyBody(fn: IrFunction, callee: IrFunction, call?: Instruction): Block[] {
  const blocks: Block[] = new Array(callee.blockCount);
  const values: Instruction[] = new Array(callee.instructionCount);
  const slots: Slot[] = [];
  const scope = newScope(fn.inlinedScopes.at(-1));
  const position =
    call?.at === undefined ? (at?: Position) => at : relocator({ callee: callee.attributes, call: call.at });
  const copies = callee.blocks.map((block) => {
    const copy = fn.newBlock();
    blocks[block.id] = copy;
    for (const phi of block.phis) values[phi.id] = fn.newPhi(copy, phi.args);
    for (const original of block.instructions) {
      if (original.op === "parameter" && call !== undefined) values[original.id] = call.args[1 + original.imm / 4];
      else
        values[original.id] = copy.append(
          fn.create(original.op, original.args, position(original.at)).copyAttributes(original),
        );
    }
    return copy;
  });
  const translate = (value: Instruction): Instruction => {
    if (!isConstant(value)) return values[value.id];
    const { slot, imm } = value;
    if (slot === undefined) return value.op === "const" ? fn.constant(imm) : fn.address(value.name, imm);
    slots[slot.id] ??= fn.newSlot(slot.size, slot.align, scope);
    return fn.address(slots[slot.id], imm);
  };
  for (const block of callee.blocks) {
    const copy = blocks[block.id];
    copy.successors = block.successors.map(({ id }) => blocks[id]);
    copy.predecessors = block.predecessors.map(({ id }) => blocks[id]);
    for (const phi of copy.phis) phi.args = phi.args.map(translate);
    for (const instruction of copy.instructions) instruction.args = instruction.args.map(translate);
  }
  return copies;
}

/** Gives a function that marks positions of the callee as lying within the call `site`. */
function relocator(site: InlineSite): (at?: Position) => Position | undefined {
  const sites = new Map<InlineSite | undefined, InlineSite>([[undefined, site]]);
  const relocate = (at: Position): Position => {
    let inlined = sites.get(at.inlined);
    if (inlined === undefined) {
      const inner = at.inlined as InlineSite;
      inlined = { callee: inner.callee, call: relocate(inner.call) };
      sites.set(inner, inlined);
    }
    return { file: at.file, line: at.line, column: at.column, source: at.source, offset: at.offset, inlined };
  };
  return (at) => at && relocate(at);
}
