// Static libraries in the `ar` format of System V and GNU.
//
// After the magic, each member is a 60-byte text header and its bytes, padded to an even length. The member "/" is
// the index: a count, the offset of the defining member for each symbol, then the names. "//" holds long file names.

import { fail } from "../source/index.js";
import { ByteReader, ByteWriter, decodeText } from "./bytes.js";
import { isElf, readElf } from "./read.js";

export interface ArchiveMember {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface Archive {
  readonly members: readonly ArchiveMember[];
  /** The global symbols that the members define, in the order of the members. */
  readonly index: readonly { readonly symbol: string; readonly member: ArchiveMember }[];
}

const MAGIC = "!<arch>\n";
const THIN_MAGIC = "!<thin>\n";
const HEADER_SIZE = 60;
const HEADER_END = "`\n";
const MAX_SHORT_NAME = 15;

function magicOf(bytes: Uint8Array): string {
  return decodeText(bytes.subarray(0, MAGIC.length));
}

export function isArchive(bytes: Uint8Array): boolean {
  return [MAGIC, THIN_MAGIC].includes(magicOf(bytes));
}

/** An archive without an index gets one from its members. */
export function readArchive(bytes: Uint8Array, name: string): Archive {
  if (magicOf(bytes) === THIN_MAGIC) fail(name, "thin archives are not supported; create it without ar's T flag");
  if (magicOf(bytes) !== MAGIC) fail(name, "not an archive");
  const reader = new ByteReader(bytes, name, "the archive", MAGIC.length);
  const memberAt = new Map<number, ArchiveMember>();
  let index: ByteReader | undefined;
  let longNames: Uint8Array = new Uint8Array(0);
  while (!reader.atEnd) {
    const offset = reader.offset;
    const header = String.fromCharCode(...reader.bytes(HEADER_SIZE));
    const size = header.slice(48, 58);
    if (!header.endsWith(HEADER_END) || !/^\d+ *$/.test(size))
      reader.at(offset).damaged("a member has no valid header");
    const contents = reader.bytes(Number(size));
    reader.offset += contents.length % 2;
    const field = decodeText(bytes, offset, offset + 16).trimEnd();
    if (field === "/") index = new ByteReader(contents, name, "the archive's index");
    else if (field === "//") longNames = contents;
    else memberAt.set(offset, { name: memberName(field, longNames), bytes: contents });
  }
  const members = [...memberAt.values()];
  return { members, index: index ? readIndex(index, memberAt) : buildIndex(members, name) };
}

const MAX_LONG_NAME = 4096;

function memberName(field: string, longNames: Uint8Array): string {
  if (!/^\/\d+$/.test(field)) return field.replace(/\/$/, "");
  const start = Number(field.slice(1));
  const rest = longNames.subarray(start, start + MAX_LONG_NAME);
  return decodeText(rest, 0, Math.max(rest.indexOf(0x0a), 0)).replace(/\/$/, "");
}

function readIndex(reader: ByteReader, memberAt: ReadonlyMap<number, ArchiveMember>): Archive["index"] {
  const count = swapBytes(reader.u32());
  const offsets = reader.window(count * 4);
  return Array.from({ length: count }, () => ({
    member: memberAt.get(swapBytes(offsets.u32())) ?? offsets.damaged("it refers to a member that does not exist"),
    symbol: reader.cString(),
  }));
}

function buildIndex(members: readonly ArchiveMember[], archive: string): Archive["index"] {
  return members.flatMap((member) =>
    (isElf(member.bytes) ? readElf(member.bytes, `${archive}(${member.name})`).symbols : [])
      .filter(({ binding, section }) => binding !== "local" && section !== "undefined")
      .map(({ name }) => ({ symbol: name, member })),
  );
}

/** The index is big-endian on every machine. */
function swapBytes(value: number): number {
  return ((value << 24) | ((value & 0xff00) << 8) | ((value >> 8) & 0xff00) | (value >>> 24)) >>> 0;
}

/** Dates and owners are zero, so the same members give the same bytes. `name` is used in diagnostics only. */
export function writeArchive(members: readonly ArchiveMember[], name = "archive"): Uint8Array {
  const longNames = new ByteWriter();
  const body = new ByteWriter();
  const offsetInBody = new Map<ArchiveMember, number>();
  for (const member of members) {
    const short = member.name.length <= MAX_SHORT_NAME && /^[\w.+-]+$/.test(member.name);
    offsetInBody.set(member, body.length);
    writeMember(body, short ? `${member.name}/` : `/${longNames.length}`, member.bytes);
    if (!short) longNames.text(`${member.name}/\n`);
  }
  const nameTable = new ByteWriter();
  if (longNames.length > 0) writeMember(nameTable, "//", padded(longNames, 0x0a));

  const index = buildIndex(members, name);
  const symbols = new ByteWriter();
  for (const { symbol } of index) symbols.cString(symbol);
  padded(symbols, 0);
  const bodyStart = MAGIC.length + HEADER_SIZE + 4 + 4 * index.length + symbols.length + nameTable.length;
  const table = new ByteWriter().u32(swapBytes(index.length));
  for (const { member } of index) table.u32(swapBytes(bodyStart + (offsetInBody.get(member) ?? 0)));

  const out = new ByteWriter(bodyStart + body.length).text(MAGIC);
  writeMember(out, "/", table.bytes(symbols.finish()).finish());
  return out.bytes(nameTable.finish()).bytes(body.finish()).finish();
}

function padded(out: ByteWriter, padding: number): Uint8Array {
  return (out.length % 2 === 0 ? out : out.u8(padding)).finish();
}

function writeMember(out: ByteWriter, name: string, bytes: Uint8Array): void {
  out.text(name.padEnd(16)).text("0".padEnd(12)).text("0".padEnd(6)).text("0".padEnd(6)).text("644".padEnd(8));
  out.text(String(bytes.length).padEnd(10)).text(HEADER_END).bytes(bytes);
  padded(out, 0x0a);
}
