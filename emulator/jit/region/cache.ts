// Guest registers and flags in locals. Each has a home in memory, where the dispatcher and the next region look for it.
//
// A value is loaded when it is first read. A written one is dirty until it is stored. Where paths meet, dirty values
// are stored and loads forgotten, except for the values that the surrounding scope keeps in locals. Little is therefore
// live at once outside tight loops, and V8, which spends most of its time allocating registers, compiles quickly.

import { scratch, setScratch, setStateWord, stateWord } from "../abi.js";
import { FlagSlot, type FlagStore, flagHome } from "../flags.js";
import { type Code, set } from "../wasm/code.js";
import type { Frame } from "./frame.js";

/** The general registers, then the `FlagSlot`s. Sets of slots are masks. */
export const SLOT_COUNT = FlagSlot.B + 1;
export const REGISTER_SLOTS = 0xff;
export const ALL_SLOTS = (1 << SLOT_COUNT) - 1;

/** The last write of a slot. */
interface Write {
  /** Whether it is stored at once, unless the scope keeps the slot. */
  early: boolean;
}

/** What a slot held where paths last met. */
const INHERITED: Write = { early: false };

function forSlots(mask: number, code: (slot: number) => Code): Code[] {
  const all: Code[] = [];
  for (let slot = 0; slot < SLOT_COUNT; slot++) if (mask & (1 << slot)) all.push(code(slot));
  return all;
}

function loadSlot({ cpu, slots }: Frame, slot: number): Code {
  return set(slots[slot], slot < FlagSlot.RECIPE ? stateWord(cpu, slot) : scratch(flagHome(slot)));
}

function storeSlot({ cpu, slots }: Frame, slot: number): Code {
  return slot < FlagSlot.RECIPE ? setStateWord(cpu, slot, slots[slot]) : setScratch(flagHome(slot), slots[slot]);
}

/**
 * A region, or a loop in one. It keeps in locals the slots that are read after paths meet without being written first.
 * That is known only when all its code is translated, so what depends on it is left until the module is encoded.
 */
export class CacheScope {
  private exposed = 0;
  private written = 0;

  constructor(
    /** The slots that it may keep. */
    private readonly eligible: number,
    private readonly outer?: CacheScope,
  ) {}

  get kept(): number {
    return (this.exposed & this.eligible) | (this.outer?.kept ?? 0);
  }

  /** The slots that are dirty wherever paths meet. */
  get dirty(): number {
    return (this.kept & this.written) | (this.outer?.dirty ?? 0);
  }

  note(exposed: number, written: number): void {
    this.exposed |= exposed;
    this.written |= written;
    this.outer?.note(exposed, written);
  }

  /** The loads on the way in. */
  enter(frame: Frame): Code {
    return () => forSlots(this.kept & ~(this.outer?.kept ?? 0), (slot) => loadSlot(frame, slot));
  }
}

export class Cache implements FlagStore {
  /** Where loads are put: ahead of the current instruction's code, so that none is conditional. */
  loads: Code[] = [];
  /** The slots whose first value is never wanted: they are written before any read, and before any way out. */
  dead = 0;
  private hasWayOut = false;
  private loaded: number;
  private written = 0;
  private readonly writes: (Write | undefined)[];

  /** Continues from the end of the only block that leads here, if one is given. */
  constructor(
    private readonly frame: Frame,
    private readonly scope: CacheScope,
    before?: Cache,
  ) {
    this.loaded = before?.loaded ?? 0;
    this.writes = before ? [...before.writes] : new Array(SLOT_COUNT).fill(INHERITED);
  }

  read(slot: number): Code {
    this.load(1 << slot);
    return this.frame.slots[slot];
  }

  write(slot: number, value: Code): Code {
    const last = { early: false };
    this.assign(slot, last);
    const stored = (): Code => (last.early && !(this.scope.kept & (1 << slot)) ? storeSlot(this.frame, slot) : []);
    return [set(this.frame.slots[slot], value), stored];
  }

  discard(slot: number): Code {
    this.assign(slot, undefined);
    return set(this.frame.slots[slot], 0);
  }

  /** For `translate`, whose code may be skipped. Gives the code that must follow it in either case. */
  conditionally(translate: () => void): Code {
    const { loaded } = this;
    this.written = 0;
    translate();
    this.loaded &= loaded | ~this.written;
    this.dead &= this.loaded;
    this.load(this.written);
    return forSlots(this.written, (slot) => this.write(slot, this.frame.slots[slot]));
  }

  /** The stores of what is dirty now, but for the `spared` slots. It is for one way out, so the slots stay dirty. */
  writeBack(spared?: () => number): Code {
    this.hasWayOut = true;
    const writes = [...this.writes];
    return () => {
      const { kept, dirty } = this.scope;
      let due = 0;
      for (let slot = 0; slot < SLOT_COUNT; slot++) {
        const last = writes[slot];
        if (last) due |= (1 << slot) & (last === INHERITED ? dirty : last.early ? kept : ALL_SLOTS);
      }
      return forSlots(due & ~(spared?.() ?? 0), (slot) => storeSlot(this.frame, slot));
    };
  }

  /** Has slots stored where they were last written, and not on each way out since. */
  writeBackEarly(slots: number): void {
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      const last = this.writes[slot];
      if (last && last !== INHERITED && slots & (1 << slot)) last.early = true;
    }
  }

  private load(slots: number): void {
    const missing = slots & ~this.loaded;
    if (missing === 0) return;
    this.loaded |= missing;
    this.scope.note(missing, 0);
    this.loads.push(() => forSlots(missing & ~this.scope.kept, (slot) => loadSlot(this.frame, slot)));
  }

  private assign(slot: number, last: Write | undefined): void {
    if (!this.hasWayOut) this.dead |= (1 << slot) & ~this.loaded;
    this.writes[slot] = last;
    this.loaded |= 1 << slot;
    this.written |= 1 << slot;
    this.scope.note(0, 1 << slot);
  }
}
