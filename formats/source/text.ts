// The one place where the bytes of a source file become text, however an editor saved them.

import { fail, type SourceFile } from "./diagnostics.js";

export const MAX_SOURCE_BYTES = 16 * 1024 * 1024;

/** Decodes UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends every line with `\n`. */
export function decodeSource(name: string, bytes: Uint8Array): SourceFile {
  if (bytes.length > MAX_SOURCE_BYTES) {
    fail(name, `the file is ${bytes.length} bytes, but a source file may be at most ${MAX_SOURCE_BYTES}`);
  }
  const text = decode(bytes).replace(/\r+\n?/g, (ends) => (ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length)));
  // DOS editors end a file with Ctrl-Z.
  const body = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  if (body.includes("\0")) fail(name, "this is not a text file: it holds NUL bytes");
  return { name, text: body === "" || body.endsWith("\n") ? body : `${body}\n` };
}

function decode(bytes: Uint8Array): string {
  const wide = utf16Order(bytes);
  if (wide !== undefined) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return decodeMixed(bytes);
  }
}

/** Without a mark, UTF-16 shows by its zero bytes: source code is nearly all ASCII. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const pairs = Math.min(bytes.length >> 1, 256);
  const zeros = [0, 0];
  for (let at = 0; at < pairs * 2; at++) if (bytes[at] === 0) zeros[at & 1]++;
  if (zeros[1] * 2 > pairs && zeros[0] * 8 < pairs) return "utf-16le";
  if (zeros[0] * 2 > pairs && zeros[1] * 8 < pairs) return "utf-16be";
  return undefined;
}

/** Bytes 0x80 to 0x9f. All others are as in Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Whole UTF-8 sequences, as bytes. */
const UTF_8 = /^(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})+$/;
/** Bytes are made characters this many at a time, since a call takes only so many arguments. */
const CHUNK = 8192;

/** A file that two editors have saved can have both encodings, so each run of bytes above 127 is judged alone. */
function decodeMixed(bytes: Uint8Array): string {
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  let text = "";
  for (let at = marked ? 3 : 0; at < bytes.length; at += CHUNK) {
    text += String.fromCharCode(...bytes.subarray(at, at + CHUNK));
  }
  return text.replace(/[\x80-\xff]+/g, (run) =>
    run.length < CHUNK && UTF_8.test(run)
      ? utf8.decode(Uint8Array.from(run, (byte) => byte.charCodeAt(0)))
      : run.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]),
  );
}
