import { existsSync, linkSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { get } from "../../cli/fs/get.js";
import { hostName } from "../../cli/fs/names.js";
import { put } from "../../cli/fs/put.js";
import {
  ensureDirectory,
  InodeType,
  makeFileSystem,
  putFile,
  ROOT_INODE,
  requireSound,
  Volume,
  verify,
  walk,
} from "../../formats/disk/index.js";
import { mutate, seedCount, survey } from "../support/damage.js";
import { workspace } from "../support/workspace.js";

const { xv6ts, write, read, path } = workspace();

function diskWith(files: Record<string, string>): Uint8Array {
  return makeFileSystem(Object.entries(files).map(([name, text]) => ({ name, bytes: Buffer.from(text) })));
}

test("what put copies in, ls lists, check accepts and get copies out", async () => {
  const bytes = Uint8Array.from({ length: 71_680 }, (_, i) => i * 7);
  write("my disk.img", diskWith({ old: "old" }));
  write("data/é/big", bytes);
  write("prog.c", "int x;");
  expect(await xv6ts("fs", "put", "my disk.img", "data", "prog.c")).toEqual({ status: 0, stdout: "", stderr: "" });
  put(path("my disk.img"), [path("prog.c")], { to: "new/name" });
  expect((await xv6ts("fs", "ls", "my disk.img")).stdout.split("\n")).toEqual([
    "file            3  old",
    "directory      48  data",
    "directory      48  data/é",
    "file        71680  data/é/big",
    "file            6  prog.c",
    "directory      48  new",
    "file            6  new/name",
    "",
  ]);
  expect((await xv6ts("fs", "check", "my disk.img")).stdout).toMatch(/^my disk.img: no damage; 7 entries/);
  expect((await xv6ts("fs", "get", "my disk.img", "old", "-")).stdout).toBe("old");
  get(path("my disk.img"), ["/", path("copy")], {});
  get(path("my disk.img"), ["new/name", path("renamed")], {});
  expect([read("copy/data/é/big").equals(bytes), read("renamed").toString()]).toEqual([true, "int x;"]);
});

test.each([
  ["fifteen-letters", "x", "has 15 characters, but an xv6 file name has at most 14"],
  ["huge", "x".repeat(71_681), "holds at most 71,680"],
])("put changes nothing if one file does not fit: %s", (name, content, message) => {
  const before = diskWith({});
  write("all.img", before);
  write("fine", "fine");
  write(name, content);
  expect(() => put(path("all.img"), [path("fine"), path(name)], {})).toThrow(message);
  expect(read("all.img").equals(before)).toBe(true);
});

test("a damaged or foreign image is refused untouched", async () => {
  const damaged = diskWith({ a: "a" });
  const { bitmapStart } = Volume.open("disk", damaged).layout;
  damaged[bitmapStart * 512 + 100] = 1;
  write("a", "a");
  for (const [image, message] of [
    [damaged, "damaged: block 800 is marked in use by no file"],
    [Buffer.from("%PDF ".repeat(1000)), "not an xv6 file system"],
  ] as const) {
    write("bad.img", image);
    expect(() => put(path("bad.img"), [path("a")], {})).toThrow(message);
    expect(() => get(path("bad.img"), ["/", path("never")], {})).toThrow(message);
    expect(await xv6ts("fs", "check", "bad.img")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
    expect([read("bad.img").equals(image), existsSync(path("never"))]).toEqual([true, false]);
  }
});

describe("get stays inside its target", () => {
  test("whatever the names on the disk are", async () => {
    write("evil.img", diskWith({ "../escape": "1", "/root": "2", "..\\back": "3", "\x1b[2J": "4" }));
    const { status, stderr } = await xv6ts("fs", "get", "evil.img", "/", "jail/cell");
    expect([status, stderr.includes("\x1b"), readdirSync(path("jail"))]).toEqual([0, false, ["cell"]]);
    expect(readdirSync(path("jail/cell")).sort()).toEqual(["%1B[2J", "%2Froot", "..%2Fescape", "..%5Cback"]);
  });

  test.each([
    ["C:x", "C%3Ax"],
    ["nul.txt", "%6Eul.txt"],
    [".. ", "..%20"],
    ["", "%00"],
    ["nullable é.c", "nullable é.c"],
  ])("%j is saved as %j", (name, expected) => expect(hostName(name)).toBe(expected));

  test.skipIf(process.platform === "win32")("whatever links the target holds", () => {
    const volume = Volume.open("disk", diskWith({ soft: "new", hard: "new" }));
    putFile(volume, { name: "x", bytes: Buffer.from("new") }, ensureDirectory(volume, "sub", ROOT_INODE));
    write("links.img", volume.bytes);
    write("outside/precious", "old");
    mkdirSync(path("inside"));
    symlinkSync("../outside", path("inside/sub"));
    symlinkSync("../outside/precious", path("inside/soft"));
    linkSync(path("outside/precious"), path("inside/hard"));
    const forced = (name: string) => () => get(path("links.img"), [name, path("inside")], { force: true });
    expect(forced("sub")).toThrow("symbolic link");
    expect(forced("soft")).toThrow("symbolic link");
    forced("hard")();
    expect(readdirSync(path("outside"))).toEqual(["precious"]);
    expect([read("outside/precious"), read("inside/hard")].map(String)).toEqual(["old", "new"]);
  });
});

test("get replaces a host file only with --force, and never the disk", () => {
  write("work/d.img", diskWith({ notes: "guest", "d.img": "x" }));
  write("work/notes", "host");
  const fetch = (name: string, force: boolean) => () => get(path("work/d.img"), [name, path("work")], { force });
  expect(fetch("notes", false)).toThrow("--force replaces it");
  expect(read("work/notes").toString()).toBe("host");
  fetch("notes", true)();
  expect(read("work/notes").toString()).toBe("guest");
  expect(fetch("d.img", true)).toThrow("the disk image itself");
});

test("a mutated image is read and written to, or refused", () => {
  const files = { a: "a".repeat(9000), b: "" };
  const layout = { blocks: 48, dataBlocks: 40, inodes: 16, logBlocks: 3, logStart: 2, inodeStart: 5, bitmapStart: 7 };
  const format = Volume.open("disk", diskWith({})).layout;
  const named = Object.entries(files).map(([name, text]) => ({ name, bytes: Buffer.from(text) }));
  const sample = Volume.open("disk", makeFileSystem(named, { ...format, ...layout }));
  ensureDirectory(sample, "inner", ensureDirectory(sample, "outer", ROOT_INODE));
  const seeds = seedCount(2000);
  const { accepted, refused } = survey(seeds, (seed) => {
    const block = 1 + (seed % 33);
    const volume = Volume.open("disk", mutate(sample.bytes, seed, block * 512, block * 512 + (seed % 2 ? 32 : 512)));
    // The library lists the disk of a running guest without verifying it first.
    const entries = walk(volume, ROOT_INODE);
    requireSound(volume);
    for (const { inode } of entries) if (inode.type === InodeType.file) volume.read(inode.number);
    putFile(volume, { name: "a", bytes: new Uint8Array(700) });
    expect(verify(volume).problems).toEqual([]);
  });
  expect(Math.min(accepted, refused)).toBeGreaterThan(seeds / 20);
});
