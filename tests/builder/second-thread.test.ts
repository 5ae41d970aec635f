// The bundled command shares a cold build between two threads. The unbundled builder uses one.

import { expect, test } from "vitest";
import { nodeHost } from "../../api/node/index.js";
import { build } from "../../builder/index.js";
import { workspace } from "../support/workspace.js";

const { xv6ts, path, read } = workspace();

test("two threads compile each file once, and make the images that one thread makes", async () => {
  const alone = await build(nodeHost, { out: path("alone") });
  const { stdout } = await xv6ts("build", "--out", "shared");
  expect(stdout).toContain(`Compiled ${alone.compiled.length} files;`);
  expect(read("shared/xv6.img").equals(alone.bootDisk)).toBe(true);
  expect(read("shared/fs.img").equals(alone.fileSystem)).toBe(true);
});
