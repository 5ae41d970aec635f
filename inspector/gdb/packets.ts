// The framing of GDB's remote protocol: `$payload#checksum`, an acknowledgement for each, and a bare byte to interrupt.

export type Received =
  | { readonly kind: "packet"; readonly payload: string }
  | { readonly kind: "damaged" }
  /** GDB asks for the last packet again. */
  | { readonly kind: "repeat" }
  | { readonly kind: "interrupt" };

export const LONGEST_PACKET = 0x4000;
const INTERRUPT = "\x03";

export const hexOfNumber = (value: number, digits = 1): string => value.toString(16).padStart(digits, "0");

export const hexOfBytes = (bytes: Uint8Array): string => Array.from(bytes, (byte) => hexOfNumber(byte, 2)).join("");

export function bytesOfHex(text: string): Uint8Array {
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

function checksum(payload: string): number {
  let sum = 0;
  for (let i = 0; i < payload.length; i++) sum += payload.charCodeAt(i);
  return sum & 0xff;
}

export const frame = (payload: string): string => `$${payload}#${hexOfNumber(checksum(payload), 2)}`;

/** Takes the stream in pieces of any size, with one character for each byte. */
export class PacketReader {
  /** What has come since a `$`. */
  private partial: string | undefined;

  *read(text: string): Generator<Received> {
    for (const character of text) {
      if (character === "$") this.partial = "";
      else if (this.partial === undefined) {
        if (character === INTERRUPT) yield { kind: "interrupt" };
        else if (character === "-") yield { kind: "repeat" };
      } else {
        const all = this.partial + character;
        const ended = all.at(-3) === "#";
        this.partial = ended || all.length > LONGEST_PACKET + 3 ? undefined : all;
        if (this.partial !== undefined) continue;
        const payload = all.slice(0, -3);
        const isSound = ended && all.slice(-2).toLowerCase() === hexOfNumber(checksum(payload), 2);
        yield isSound ? { kind: "packet", payload } : { kind: "damaged" };
      }
    }
  }
}
