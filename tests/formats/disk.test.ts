import { expect, test } from "vitest";
import {
  listDirectory,
  lookUp,
  makeFileSystem,
  putFile,
  ROOT_INODE,
  Volume,
  verify,
} from "../../formats/disk/index.js";

const pattern = (length) => Uint8Array.from({ length }, (_, at) => (at * 7 + (at >> 9)) & 0xff);
const sample = () =>
  makeFileSystem([
    { name: "small", bytes: pattern(3) },
    { name: "fourteen-bytes", bytes: pattern(71_680) },
  ]);
const words = (image, at, count) => [...new Uint32Array(image.buffer, at, count)];
const content = (volume, path) => volume.read(lookUp(volume, path).number);

test("the superblock, root inode and root directory are where xv6 looks for them", () => {
  const image = sample();
  // 2 blocks, 30 of log, 33 of inodes and 1 of bitmap come before the data.
  expect(words(image, 512, 7)).toEqual([4000, 3934, 256, 30, 2, 32, 65]);
  const [type, links, size, first] = words(image, 32 * 512 + 64, 4);
  expect([type & 0xffff, links >> 16, size, first]).toEqual([1, 1, 512, 66]);
  expect(Buffer.from(image.subarray(66 * 512, 66 * 512 + 19)).toString()).toBe(`\x01\0.${"\0".repeat(13)}\x01\0.`);
});

test("the largest file and the longest name read back whole", () => {
  const volume = Volume.open("d", sample());
  expect(content(volume, "/fourteen-bytes")).toEqual(pattern(71_680));
  expect(verify(volume)).toEqual({ problems: [], orphans: [] });
});

test("replacing a file many times leaks no block and keeps the others", () => {
  const volume = Volume.open("d", sample());
  for (let round = 0; round < 40; round++) putFile(volume, { name: "small", bytes: pattern(70_000 + round) });
  expect(listDirectory(volume, ROOT_INODE).map(({ name }) => name)).toEqual([".", "..", "small", "fourteen-bytes"]);
  expect(content(volume, "small")).toEqual(pattern(70_039));
  expect(content(volume, "fourteen-bytes")).toEqual(pattern(71_680));
  expect(verify(volume).problems).toEqual([]);
});

test("the disk grows to hold many files", () => {
  const files = Array.from({ length: 500 }, (_, n) => ({ name: `f${n}`, bytes: pattern(8000 + n) }));
  const volume = Volume.open("d", makeFileSystem(files));
  expect(content(volume, "f499")).toEqual(pattern(8499));
  expect(verify(volume).problems).toEqual([]);
});

test("a committed transaction in the log is part of what is read", () => {
  const image = sample();
  const before = Volume.open("d", image);
  const [home] = before.blocksOf(lookUp(before, "small").number).data;
  new Uint32Array(image.buffer, 2 * 512, 2).set([1, home]);
  image.set([9, 8, 7], 3 * 512);
  expect(content(Volume.open("d", image), "small")).toEqual(Uint8Array.of(9, 8, 7));
});

test.each([
  [
    "a cleared bitmap bit",
    (image) => image.fill(0xfb, 65 * 512 + 8, 65 * 512 + 9),
    "block 66 is in use but marked free",
  ],
  ["a leaked block", (image) => image.fill(1, 65 * 512 + 100, 65 * 512 + 101), "block 800 is marked in use by no file"],
  ["a wrong link count", (image) => image.fill(5, 32 * 512 + 134, 32 * 512 + 135), "inode 2 counts 5 links, but has 1"],
  ["a wild block number", (image) => image.fill(1, 32 * 512 + 143, 32 * 512 + 144), "which is not a data block"],
])("%s is found", (_, damage, problem) => {
  expect(verify(Volume.open("d", damage(sample()))).problems.join()).toContain(problem);
});

test("a foreign or shortened image is refused", () => {
  expect(() => Volume.open("d.img", pattern(100_000))).toThrow("d.img: error: this is not an xv6 file system");
  expect(() => Volume.open("d.img", sample().subarray(0, 50_000))).toThrow("it has 50000 of its 2048000 bytes");
});
