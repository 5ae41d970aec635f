import { describe, expect, test } from "vitest";
import { includes, including } from "../../checker/clock.js";
import { Heap } from "../../checker/heap.js";
import { decodeReplay, encodeReplay } from "../../checker/replay.js";

describe("replay codes", () => {
  const CODE = "v1.FH_SWZ3GwLEJ9Q20QSOc00011202zVu";

  test("a code of format 1 keeps its meaning", () => {
    expect(decodeReplay(CODE).schedule).toEqual({
      seed: 84,
      overlap: false,
      watchLimit: 412_372,
      syncInfo: { synchronisingCode: [], synchronisingWords: [], racingCode: [] },
      turns: [{ thread: 1, point: 2, choice: 0, next: 2 }],
    });
  });

  test("the largest values survive", () => {
    const syncInfo = { synchronisingCode: [0, 31, 32], synchronisingWords: [2 ** 31], racingCode: [1023, 1024] };
    const schedule = { seed: 2 ** 52 + 1, overlap: true, watchLimit: 25e6, syncInfo, turns: [] };
    const replay = { fingerprint: 2 ** 32 - 1, key: 0, schedule };
    expect(decodeReplay(encodeReplay(replay))).toEqual(replay);
  });

  test("a code that was cut short anywhere is refused", () => {
    for (let end = 0; end < CODE.length; end++) expect(() => decodeReplay(CODE.slice(0, end))).toThrow("not a whole");
  });

  test("a later format is named", () => {
    expect(() => decodeReplay(CODE.replace("v1", "v2"))).toThrow("has format 2");
  });
});

test("happens-before is transitive, and stops at the moment of the release", () => {
  const write = { index: 0, time: 5, clock: [] };
  const relay = { index: 2, time: 9, clock: including([], write) };
  const reader = including([0, 3], relay);
  expect(includes(reader, write)).toBe(true);
  expect(includes(reader, { ...write, time: 6 })).toBe(false);
});

test("a new heap block replaces the freed ones that it overlaps, and no neighbour", () => {
  const heap = new Heap();
  const block = (address, size) => ({ address, size, allocated: undefined });
  for (const address of [100, 116, 132, 148]) heap.put(block(address, 16));
  expect(heap.put(block(120, 28)).map(({ address }) => address)).toEqual([116, 132]);
  expect([115, 116, 147, 148, 164].map((at) => heap.blockAt(at)?.address)).toEqual([
    100,
    undefined,
    120,
    148,
    undefined,
  ]);
});
