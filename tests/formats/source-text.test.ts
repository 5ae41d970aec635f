import { expect, test } from "vitest";
import { decodeSource } from "../../formats/source/index.js";

const clean = "// café\nint x;\n";
const utf16 = Buffer.from(clean, "utf16le");

test.each([
  ["CRLF", Buffer.from(clean.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(clean.replaceAll("\n", "\r"))],
  ["a byte-order mark", Buffer.from(`\ufeff${clean}`)],
  ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
  ["UTF-16 without a mark", utf16],
  ["big-endian UTF-16", Buffer.from(utf16).swap16()],
  ["Latin-1", Buffer.from(clean, "latin1")],
  ["no last newline", Buffer.from(clean.trimEnd())],
])("a file with %s reads as the clean one", (_, bytes) => {
  expect(decodeSource("a.c", bytes).text).toBe(clean);
});

test("a Windows-1252 curly quote is seen for what it is", () => {
  expect(decodeSource("a.c", Uint8Array.of(0x93, 0x41, 0x94)).text).toBe("\u201cA\u201d\n");
});

test("a binary file is refused", () => {
  expect(() => decodeSource("a.c", Uint8Array.of(0x7f, 69, 76, 70, 1, 1, 0, 0))).toThrow(
    "a.c: error: this is not a text",
  );
});
