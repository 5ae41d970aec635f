// The order of the passes, and the choice of what to inline. Callees are optimised before their callers.

import { type Instruction, IrFunction, isConstant, Loops, type Module } from "../ir/index.js";
import { cleanControlFlow, pruneControlFlow } from "./control-flow.js";
import { replaceCopyLoops } from "./copy-loops.js";
import { removeDeadCode } from "./dead-code.js";
import { removeDeadStores } from "./dead-stores.js";
import { expandDivisions } from "./divide.js";
import { hoistInvariants, prepareLoops } from "./hoist.js";
import { convertBranches } from "./if-conversion.js";
import { reduceStrength } from "./induction.js";
import { type Candidate, copyBody, inlineCalls, inlineCandidate } from "./inline.js";
import { promoteSlots } from "./promote.js";
import { mergeRangeTests } from "./range-tests.js";
import { dropSignWords, Ranges } from "./ranges.js";
import { dropUnreferenced, reachable } from "./references.js";
import { rotateLoops } from "./rotate.js";
import { removeTailRecursion } from "./tail-recursion.js";
import { threadJumps } from "./thread-jumps.js";
import { unrollLoops } from "./unroll.js";
import { numberValues } from "./value-numbering.js";

export interface OptimiseOptions {
  readonly optimise: boolean;
  /** With `optimise`, prefer short code to fast code, as `-Os` does. */
  readonly small?: boolean;
}

/** Limits on inlining, in IR instructions. */
const INLINE = { tiny: 6, plain: 14, leaf: 30, inLoop: 40, hinted: 60, recursive: 50, onlyCall: 400, growth: 2000 };
/** Stacks have one page, so a callee's arrays are not to stay in its caller's frame. */
const INLINE_FRAME_BYTES = 64;

/** Rewrites the functions in place, and gives the module without the local definitions that nothing needs. */
export function optimise(module: Module, options: OptimiseOptions): Module {
  for (const fn of module.functions) pruneControlFlow(fn);
  const { order, mentions } = reachable(module);
  const functions = order.filter((definition) => definition instanceof IrFunction);
  const aliased = new Set(module.aliases.map(({ name }) => name));
  const candidates = new Map<string, Candidate | undefined>();
  const optimised: IrFunction[] = [];

  for (const fn of functions) {
    const plain = (!options.optimise && fn.attributes.inline !== "always") || fn.isReentered;
    let growth = 0;
    let loops: Loops | undefined;
    const isInLoop = ({ block }: Instruction): boolean =>
      block !== undefined && loops?.innermost[block.id] !== undefined;
    const choose = (call: Instruction): Candidate | undefined => {
      const callee =
        call.args[0].op === "symbol" && call.args[0].imm === 0 ? candidates.get(call.args[0].name) : undefined;
      if (callee === undefined || callee.fn.attributes.inline === "always") return callee;
      const site = { call, onlyCall: mentions.get(callee.fn.name) === 1, inLoop: isInLoop(call) };
      if (plain || growth > INLINE.growth || !isWorthInlining(callee, site, options)) return undefined;
      growth += callee.size;
      return callee;
    };
    if (plain) {
      promoteSlots(fn, true);
      if (inlineCalls(fn, choose)) {
        pruneControlFlow(fn);
        if (fn.blocks.some((block) => block.instructions.some(({ op }) => op === "asm"))) numberValues(fn, aliased);
      }
      removeDeadCode(fn);
      continue;
    }
    cleanControlFlow(fn);
    if (!options.small) rotateLoops(fn);
    promoteSlots(fn, false);
    tidy(fn, aliased);
    // Inlining can show the target of an indirect call, and free a slot whose address was an argument.
    for (let round = 0; round < 2; round++) {
      loops = fn.blocks.length > 1 ? new Loops(fn) : undefined;
      if (!inlineCalls(fn, choose)) break;
      cleanControlFlow(fn);
      promoteSlots(fn, false);
      tidy(fn, aliased);
    }
    if (!options.small) unfoldRecursion(fn, aliased);
    candidates.set(fn.name, inlineCandidate(fn));
    optimised.push(fn);
  }

  const result = dropUnreferenced(module);
  const kept = new Set(result.functions);
  for (const fn of optimised) if (kept.has(fn)) finish(fn, aliased, options);
  return result;
}

function tidy(fn: IrFunction, aliased: ReadonlySet<string>): void {
  for (let round = 0; round < 3; round++) {
    const blocks = fn.blocks.length;
    numberValues(fn, aliased);
    removeDeadCode(fn);
    if (blocks === 1) return;
    threadJumps(fn);
    cleanControlFlow(fn);
    if (fn.blocks.length === blocks) return;
  }
}

/** The passes that would hide from a caller what it could make of the function once inlined. */
function finish(fn: IrFunction, aliased: ReadonlySet<string>, { small }: OptimiseOptions): void {
  let changed = mergeRangeTests(fn);
  if (changed) removeDeadCode(fn);
  changed = convertBranches(fn) || changed;
  if (changed) cleanControlFlow(fn);
  if (!small) {
    let loops = prepareLoops(fn);
    for (let round = 0; round < 2 && (unrollLoops(fn, loops) || replaceCopyLoops(fn, loops)); round++) {
      cleanControlFlow(fn);
      tidy(fn, aliased);
      loops = prepareLoops(fn);
    }
    if (loops.all.length > 0) {
      hoistInvariants(loops);
      reduceStrength(fn, loops);
      fn.sweep();
      changed = true;
    }
    const ranges = new Ranges(fn, loops);
    changed = dropSignWords(fn, ranges) || changed;
    changed = expandDivisions(fn, ranges) || changed;
  }
  if (changed) numberValues(fn, aliased);
  if (!removeDeadStores(fn, aliased) && !changed) return;
  removeDeadCode(fn);
  cleanControlFlow(fn);
}

function isWorthInlining(
  { fn, size, frameBytes, makesCalls }: Candidate,
  { call, onlyCall, inLoop }: { call: Instruction; onlyCall: boolean; inLoop: boolean },
  { small }: OptimiseOptions,
): boolean {
  const { binding, inline, section } = fn.attributes;
  if (frameBytes > INLINE_FRAME_BYTES || section !== undefined) return false;
  if (onlyCall && binding === "local") return size <= INLINE.onlyCall;
  if (small) return size <= call.args.length + 1;
  // A path that ends in a panic or an exit is not worth making longer.
  if (call.block?.terminator.op === "unreachable") return size <= INLINE.tiny;
  const ofStatic = inLoop ? INLINE.inLoop : makesCalls ? INLINE.plain : INLINE.leaf;
  const limit = inline === "hint" ? INLINE.hinted : binding === "local" ? ofStatic : INLINE.plain;
  return size <= limit + 2 * call.args.filter(isConstant).length;
}

/** Makes tail recursion a loop, and inlines a small recursive function into itself, which saves most calls. */
function unfoldRecursion(fn: IrFunction, aliased: ReadonlySet<string>): void {
  const isOwnCall = ({ op, args }: Instruction): boolean =>
    op === "call" && args[0].op === "symbol" && args[0].name === fn.name;
  const countOwnCalls = (): number =>
    fn.blocks.reduce((sum, block) => sum + block.instructions.filter(isOwnCall).length, 0);
  const calls = countOwnCalls();
  if (calls === 0) return;
  const self = inlineCandidate(fn);
  if (self === undefined || self.frameBytes > 0) return;
  // `1 + depth(n - 1)` alone keeps its frames: a student who writes it may mean to fill the stack.
  if (removeTailRecursion(fn, self.argumentBytes, calls > 1)) cleanControlFlow(fn);
  if (self.size <= INLINE.recursive) {
    const original = new IrFunction(fn.name, fn.attributes);
    original.blocks = copyBody(original, fn);
    // With one call left in a loop, each further copy adds little code and divides the calls again.
    const depth = countOwnCalls() === 1 && calls > 1 && self.size <= INLINE.leaf ? 3 : 1;
    for (let level = 0; level < depth; level++)
      inlineCalls(fn, (call) => (isOwnCall(call) ? { ...self, fn: original } : undefined));
    cleanControlFlow(fn);
  }
  tidy(fn, aliased);
}
