// The pieces that the firmware's tables are written from.

export const u16 = (value: number): number[] => [value & 0xff, (value >> 8) & 0xff];
export const u32 = (value: number): number[] => [...u16(value), ...u16(value >> 16)];
export const ascii = (text: string): number[] => Array.from(text, (letter) => letter.charCodeAt(0));

/** Sets the byte at `at`, which is zero, so that all the bytes add up to zero. */
export function withChecksum(bytes: number[], at: number): number[] {
  return bytes.with(at, -bytes.reduce((sum, byte) => sum + byte) & 0xff);
}
