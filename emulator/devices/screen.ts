// What the text display shows: the cells of its memory, read as coloured characters.

export const SCREEN_COLUMNS = 80;
export const SCREEN_ROWS = 25;

/** Neighbouring cells of the same colours, which are "#rrggbb". */
export interface ScreenRun {
  readonly text: string;
  readonly colour: string;
  readonly background: string;
}

export interface Screen {
  /** Without trailing blanks. */
  readonly lines: readonly string[];
  /** The same lines in colour, each of full width. */
  readonly runs: readonly (readonly ScreenRun[])[];
  readonly cursor: { readonly row: number; readonly column: number };
  readonly cursorVisible: boolean;
}

/** The glyphs of the PC's font, which has pictures for the control codes too. */
const CODE_PAGE_437 = [
  " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼",
  String.fromCharCode(...Array.from({ length: 95 }, (_, i) => 0x20 + i)),
  "⌂ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»",
  "░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀",
  "αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ",
].join("");

/**
 * `cells` is the display's memory from the top left corner: a character and an attribute for each position.
 * As in QEMU, nothing blinks, and an attribute's top bit makes its background bright.
 */
export function readCells(cells: Uint8Array, palette: readonly string[]): Pick<Screen, "lines" | "runs"> {
  const runs = Array.from({ length: SCREEN_ROWS }, (_, row) => {
    const pieces: { text: string; attribute: number }[] = [];
    for (let at = 2 * row * SCREEN_COLUMNS; at < 2 * (row + 1) * SCREEN_COLUMNS; at += 2) {
      const [text, attribute] = [CODE_PAGE_437[cells[at] ?? 0], cells[at + 1] ?? 0];
      const last = pieces.at(-1);
      if (last?.attribute === attribute) last.text += text;
      else pieces.push({ text, attribute });
    }
    return pieces.map(({ text, attribute }) => ({
      text,
      colour: palette[attribute & 0xf],
      background: palette[attribute >> 4],
    }));
  });
  const lines = runs.map((line) => line.reduce((all, { text }) => all + text, "").trimEnd());
  return { lines, runs };
}
