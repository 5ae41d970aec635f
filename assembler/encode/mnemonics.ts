// How AT&T syntax spells the table's operations: names, size suffixes, and operands that may be left out or swapped.

import { CONDITIONS, type Form, forms, type OperandForm, type Operation } from "../../formats/i386/index.js";

/** One way to write one form. */
export interface Spelling {
  readonly form: Form;
  /** The form's operands, and any that may be written although the form has no use for them. */
  readonly slots: readonly OperandForm[];
  /** For each slot, which written operand fills it; -1 if it is left out. */
  readonly order: readonly number[];
  /** The number of written operands. */
  readonly count: number;
  /** The operand and address sizes that the mnemonic demands, or 0. */
  readonly size: number;
  readonly addressSize: number;
  /** Added to the opcode. */
  readonly condition: number;
}

interface Name {
  readonly text: string;
  readonly size?: number;
  readonly addressSize?: number;
  readonly condition?: number;
}

export const SUFFIXES: Record<number, string> = { 1: "b", 2: "w", 4: "l" };

/** Operations whose mnemonic is not their name in the table. */
export const MNEMONICS: Partial<Record<Operation, string>> = {
  movFromSegment: "mov",
  movToSegment: "mov",
  movFromControl: "mov",
  movToControl: "mov",
  movFromDebug: "mov",
  movToDebug: "mov",
  pushSegment: "push",
  popSegment: "pop",
  imulWide: "imul",
  jcc: "j",
  setcc: "set",
  cmovcc: "cmov",
};

const SYNONYMS: Partial<Record<Operation, string>> = {
  shl: "sal",
  lret: "retf",
  loope: "loopz",
  loopne: "loopnz",
  fwait: "wait",
  ud2: "ud2a",
  int1: "icebp",
};

/** Names that carry a size: for 2 bytes, then for 4. The first of each is the disassembler's. */
export const SIZED_NAMES: Partial<Record<Operation, readonly [string[], string[]]>> = {
  cbw: [
    ["cbtw", "cbw"],
    ["cwtl", "cwde"],
  ],
  cwd: [
    ["cwtd", "cwd"],
    ["cltd", "cdq"],
  ],
};

const CONDITION_SYNONYMS = [
  "",
  "",
  "c nae",
  "nb nc",
  "z",
  "nz",
  "na",
  "nbe",
  "",
  "",
  "pe",
  "po",
  "nge",
  "nl",
  "ng",
  "nle",
];

function namesOf(form: Form): Name[] {
  const { operation, operands } = form;
  const text = MNEMONICS[operation] ?? operation;
  if (form.plus === "condition") {
    return CONDITIONS.flatMap((name, condition) =>
      `${name} ${CONDITION_SYNONYMS[condition]}`
        .trim()
        .split(" ")
        .map((ending) => ({ text: text + ending, condition })),
    );
  }
  const sized = SIZED_NAMES[operation];
  if (sized) return sized.flatMap((names, i) => names.map((name) => ({ text: name, size: 2 + 2 * i })));
  if (operation === "jcxz")
    return [
      { text, addressSize: 2 },
      { text: "jecxz", addressSize: 4 },
    ];
  if (operation === "movzx" || operation === "movsx") {
    const source = operands[1].width === 1 ? "b" : "w";
    return [{ text }, { text: text + source }, { text: text.slice(0, -1) + source }];
  }
  const direct = operands[0]?.place === "immediate";
  const synonym = (operation === "ljmp" || operation === "lcall") && direct ? operation.slice(1) : SYNONYMS[operation];
  return synonym ? [{ text }, { text: synonym }] : [{ text }];
}

/** Every other instruction has its operands in the reverse of Intel's order. */
export function keepsIntelOrder(operation: Operation): boolean {
  return operation === "enter" || operation === "bound";
}

type Arrangement = Pick<Spelling, "slots" | "order">;

function arrangementsOf({ operation, operands: slots }: Form): Arrangement[] {
  const writing = (written: (slot: OperandForm) => boolean): Arrangement => {
    const shown = slots.filter(written);
    if (!keepsIntelOrder(operation)) shown.reverse();
    return { slots, order: slots.map((slot) => shown.indexOf(slot)) };
  };
  const isAccumulator = (slot: OperandForm): boolean => slot.place === "fixed" && slot.register === 0;
  const all = [writing(() => true)];
  if (slots.some(({ place }) => place === "source" || place === "destination" || place === "table")) {
    all.push(writing(() => false));
    if (slots.some(isAccumulator))
      all.push(
        writing(isAccumulator),
        writing((slot) => !isAccumulator(slot)),
      );
  }
  if (slots[1]?.place === "one" || slots[2]?.place === "fixed") all.push(writing((slot) => slot !== slots.at(-1)));
  if (operation === "aam" || operation === "aad") all.push(writing(() => false));
  if (operation === "in" || operation === "out") all.push(writing((slot) => !isAccumulator(slot)));
  if (operation === "xchg" || (operation === "test" && slots[1].place === "reg")) all.push({ slots, order: [0, 1] });
  if (operation === "imul" && slots.length === 3) all.push({ slots, order: [1, 1, 0] });
  if (operation === "div" || operation === "idiv") {
    all.push({ slots: [slots[0], { place: "fixed", width: slots[0].width, register: 0 }], order: [0, 1] });
  }
  return all;
}

function unsuffixedSpellings(): Map<string, Spelling[]> {
  const table = new Map<string, Spelling[]>();
  for (const form of forms()) {
    if (form.alias) continue;
    const arrangements = arrangementsOf(form);
    for (const { text, size = 0, addressSize = 0, condition = 0 } of namesOf(form)) {
      const list = table.get(text) ?? [];
      for (const { slots, order } of arrangements) {
        list.push({ form, slots, order, count: Math.max(-1, ...order) + 1, size, addressSize, condition });
      }
      table.set(text, list);
    }
  }
  return table;
}

function takesSuffix({ form, size: impliedSize }: Spelling, size: number): boolean {
  if (impliedSize !== 0) return false;
  if (form.sizing !== "none") return (form.sizing === "byte") === (size === 1);
  if (form.operation === "movToSegment") return size > 1;
  return form.operands.some(({ place, width }) => width === size && (place === "rm" || place === "rmRegister"));
}

let unsuffixed: Map<string, Spelling[]> | undefined;
const found = new Map<string, readonly Spelling[]>();

/** All that a mnemonic may mean, best encoding first. `movsb`, for one, is both `movs` on bytes and a `movsx`. */
export function spellingsOf(mnemonic: string): readonly Spelling[] {
  const known = found.get(mnemonic);
  if (known !== undefined) return known;
  unsuffixed ??= unsuffixedSpellings();
  const spellings = [...(unsuffixed.get(mnemonic) ?? [])];
  const size = [1, 2, 4].find((bytes) => mnemonic.endsWith(SUFFIXES[bytes]));
  if (size !== undefined) {
    for (const spelling of unsuffixed.get(mnemonic.slice(0, -1)) ?? []) {
      if (takesSuffix(spelling, size)) spellings.push({ ...spelling, size });
    }
  }
  if (spellings.length > 0) found.set(mnemonic, spellings);
  return spellings;
}
