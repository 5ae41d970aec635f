// Gives every fragment its address. Branches start short and grow only when their target is out of reach, which
// moves other fragments, so passes are repeated until nothing changes.

import type { Section } from "../../formats/elf/index.js";
import { alignUp, R_386_PLT32 } from "../../formats/elf/index.js";
import { leb128 } from "./arithmetic.js";
import { type Base, describeBase, Evaluator, sectionOf, type Value } from "./evaluate.js";
import { type ErrorReporter, reject, report } from "./rejection.js";
import type { Fragment, Tail } from "./sections.js";

export const SHORT_BRANCH = 2;

/**
 * Real code settles in a few passes. A chain of branches that each push the next out of reach would take a pass per
 * branch, so after this many all of that section's branches are made long, which keeps the time linear.
 */
const PATIENT_PASSES = 40;
const MAX_PASSES = 60;

/** Where a branch goes, if that is in `section` and no linker can change it. */
export function nearTarget({ plus, minus }: Value, section: Section): Base | undefined {
  if (plus === undefined || minus !== undefined || sectionOf(plus) !== section) return undefined;
  const { symbol, relocation } = plus;
  if (symbol.binding === "weak") return undefined;
  const viaTable = relocation === R_386_PLT32 && symbol.exported && symbol.visibility === "default";
  return viaTable ? undefined : plus;
}

/** The bytes that an `.org` or a `.fill` asks for. Negative if it asks for the impossible. */
export function requestedSize(tail: Tail & { kind: "org" | "fill" }, fragment: Fragment, evaluator: Evaluator): number {
  if (tail.kind === "fill") return Number(evaluator.constant(tail.count, "the size")) * tail.size;
  const { constant, plus, minus } = evaluator.value(tail.offset);
  const foreign = minus ?? (sectionOf(plus) === fragment.section ? undefined : plus);
  if (foreign) reject(`.org needs an offset in this section, but it depends on ${describeBase(foreign)}`);
  return Number(constant) + (plus?.address ?? 0) - fragment.tailAddress;
}

export function layOut(sections: Map<Section, Fragment[]>, reporter: ErrorReporter): void {
  let restless = new Map<Section, Fragment>();
  for (let pass = 0; pass <= MAX_PASSES; pass++) {
    const changed = new Map<Section, Fragment>();
    for (const [section, fragments] of sections) {
      const layoutPass = new LayoutPass(pass, pass > PATIENT_PASSES && restless.has(section), reporter);
      const fragment = layoutPass.run(section, fragments);
      if (fragment !== undefined) changed.set(section, fragment);
    }
    if (pass > 0 && changed.size === 0) return;
    restless = changed;
  }
  for (const { at } of restless.values())
    reporter.error(at, "the size of this item depends on itself and never settles");
}

/** One pass over one section. Pass 0 only assigns addresses, with every item at its smallest. */
class LayoutPass {
  private readonly evaluator = new Evaluator();
  /** How far the fragment in hand has moved since the last pass. Those after it will move about as far. */
  private stretch = 0;

  constructor(
    private readonly pass: number,
    private readonly impatient: boolean,
    private readonly reporter: ErrorReporter,
  ) {}

  /** Returns a fragment whose size changed, if there is one. */
  run(section: Section, fragments: readonly Fragment[]): Fragment | undefined {
    let changed: Fragment | undefined;
    let address = 0;
    let region = 0;
    for (const fragment of fragments) {
      this.stretch = address - fragment.address;
      fragment.address = address;
      fragment.pass = this.pass;
      fragment.region = region;
      const { tail } = fragment;
      if (tail !== undefined) {
        const size = this.checkedSize(tail, fragment);
        if (size !== fragment.tailSize) changed ??= fragment;
        fragment.tailSize = size;
        if (tail.kind === "align" || tail.kind === "org") region++;
      }
      address += fragment.length + fragment.tailSize;
    }
    section.size = address;
    return changed;
  }

  private checkedSize(tail: Tail, fragment: Fragment): number {
    try {
      return this.size(tail, fragment);
    } catch (caught) {
      report(caught, this.reporter, fragment.at);
      fragment.tail = undefined;
      return 0;
    }
  }

  private size(tail: Tail, fragment: Fragment): number {
    if (tail.kind === "align") {
      const padding = alignUp(fragment.tailAddress, tail.bytes) - fragment.tailAddress;
      return padding <= tail.limit ? padding : 0;
    }
    if (tail.kind === "branch") {
      const long = (tail.condition < 0 ? 1 : 2) + tail.width;
      if (fragment.tailSize === long || this.impatient) return long;
      return this.pass === 0 || this.reaches(this.evaluator.value(tail.target), fragment) ? SHORT_BRANCH : long;
    }
    if (this.pass === 0) return tail.kind === "fill" && typeof tail.count === "number" ? tail.count * tail.size : 0;
    if (tail.kind !== "leb128") return Math.max(0, requestedSize(tail, fragment, this.evaluator));
    // A number may shrink again while the layout is young. Later it is padded instead, so that the layout settles.
    const value = this.evaluator.constant(tail.value, "a LEB128 number");
    return leb128(value, tail.signed, this.pass > PATIENT_PASSES ? fragment.tailSize : 1).length;
  }

  private reaches(value: Value, branch: Fragment): boolean {
    const target = nearTarget(value, branch.section);
    if (target?.fragment === undefined) return false;
    let address = target.address + Number(value.constant);
    if (target.fragment.pass !== this.pass) {
      // The target lies ahead and has yet to move. Padding between here and there may absorb the growth so far.
      if (this.stretch < 0 || target.fragment.region === branch.region) address += this.stretch;
      else if (address < branch.tailAddress) return true;
    }
    const distance = address - (branch.tailAddress + SHORT_BRANCH);
    return distance >= -128 && distance <= 127;
  }
}
