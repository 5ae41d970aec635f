// Turns what a terminal sends for a key into the scan codes (set 1) of that key on a US keyboard.

const ESCAPE = "\x1b";
/** An escape sequence, a line ending of two characters, or one character. */
const TERMINAL_KEY = new RegExp(`${ESCAPE}\\[\\[[A-E]|${ESCAPE}\\[[0-9;]*[@-~]|${ESCAPE}O[A-Z]|\r\n|[^]`, "g");

const [SHIFT, CTRL, ALT] = [0x2a, 0x1d, 0x38];
/** Added to a code when its key is released. */
const RELEASED = 0x80;
/** The prefix of the keys that the first PC keyboard did not have. Here it is the high byte of a code. */
const EXTENDED = 0xe000;

/** The code of a row's first key, and its characters without and with Shift. */
const ROWS: readonly (readonly [number, string, string])[] = [
  [0x02, "1234567890-=", "!@#$%^&*()_+"],
  [0x10, "qwertyuiop[]", "QWERTYUIOP{}"],
  [0x1e, "asdfghjkl;'`", 'ASDFGHJKL:"~'],
  [0x2b, "\\zxcvbnm,./", "|ZXCVBNM<>?"],
];

const [ENTER, TAB] = [0x1c, 0x0f];
const PLAIN_KEYS: Readonly<Record<string, number>> = {
  [ESCAPE]: 0x01,
  "\x7f": 0x0e,
  "\b": 0x0e,
  "\t": TAB,
  "\r": ENTER,
  "\n": ENTER,
  "\r\n": ENTER,
  " ": 0x39,
};

const extended = (code: number): number => EXTENDED | code;
const [HOME, END] = [extended(0x47), extended(0x4f)];
const functionKey = (number: number): number => (number <= 10 ? 0x3a + number : 0x4c + number);

/** By the last letter of `ESC [ A` or `ESC O A`. */
const LETTER_KEYS: Readonly<Record<string, number>> = {
  A: extended(0x48),
  B: extended(0x50),
  C: extended(0x4d),
  D: extended(0x4b),
  H: HOME,
  F: END,
  M: extended(ENTER),
  ...Object.fromEntries([..."PQRS"].map((letter, i) => [letter, functionKey(i + 1)])),
};

/** By the number in `ESC [ 3 ~`: Home, Insert, Delete, End, Page Up, Page Down, and F1 to F12. */
const NUMBERED_KEYS: Readonly<Record<string, number>> = {
  1: HOME,
  2: extended(0x52),
  3: extended(0x53),
  4: END,
  5: extended(0x49),
  6: extended(0x51),
  7: HOME,
  8: END,
  ...Object.fromEntries([11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24].map((n, i) => [n, functionKey(i + 1)])),
};

/** The keys that are held down together, in the order in which they are pressed. */
type Chord = readonly number[];

function characterChord(character: string): Chord | undefined {
  if (character in PLAIN_KEYS) return [PLAIN_KEYS[character]];
  if (character < " ") {
    const chord = characterChord(String.fromCharCode(character.charCodeAt(0) + 0x40).toLowerCase());
    return chord && [CTRL, ...chord];
  }
  for (const [first, plain, shifted] of ROWS) {
    if (plain.includes(character)) return [first + plain.indexOf(character)];
    if (shifted.includes(character)) return [SHIFT, first + shifted.indexOf(character)];
  }
  return undefined;
}

/** `sequence` is what follows the escape. Its second number is one more than the bits for Shift, Alt and Ctrl. */
function sequenceChord(sequence: string): Chord | undefined {
  const last = sequence.slice(-1);
  if (sequence === "[Z") return [SHIFT, TAB];
  // The Linux console's F1 to F5.
  if (sequence.startsWith("[[") && sequence.length > 2) return [functionKey("ABCDE".indexOf(last) + 1)];
  const [number, modifiers = "1"] = sequence.slice(1, -1).split(";");
  const code: number | undefined = last === "~" ? NUMBERED_KEYS[number] : LETTER_KEYS[last];
  const bits = Math.max(0, Number(modifiers) - 1);
  return code === undefined ? undefined : [...[SHIFT, ALT, CTRL].filter((_, bit) => bits & (1 << bit)), code];
}

const bytesOf = (code: number): number[] => (code > 0xff ? [code >> 8, code & 0xff] : [code]);

/** For each key in `text`, the codes of pressing and releasing it. What a US keyboard cannot type is left out. */
export function scanCodes(text: string): number[][] {
  return (text.match(TERMINAL_KEY) ?? []).flatMap((key) => {
    const chord = key.length > 1 && key[0] === ESCAPE ? sequenceChord(key.slice(1)) : characterChord(key);
    if (!chord) return [];
    return [[...chord, ...chord.toReversed().map((code) => code | RELEASED)].flatMap(bytesOf)];
  });
}
