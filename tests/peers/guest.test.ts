// The thread suite on a machine that is not ours, where CPUs really run at the same time.

import { readdirSync } from "node:fs";
import { basename, resolve } from "node:path";
import { expect, test } from "vitest";
import { nodeHost } from "../../api/node/index.js";
import { suiteFolders } from "../../api/test/options.js";
import { runInQemu } from "../support/qemu.js";
import { workspace } from "../support/workspace.js";

const { xv6ts, path } = workspace();

test("the thread suite passes in QEMU on 2 CPUs", async () => {
  const files = suiteFolders(nodeHost, "threads").flatMap((folder) =>
    readdirSync(folder).map((name) => resolve(folder, name)),
  );
  const names = files.map((file) => basename(file, ".c"));
  expect((await xv6ts("build", ...files)).status).toBe(0);
  const outputs = await runInQemu(path("build/xv6.img"), path("build/fs.img"), 2, names);
  const verdicts = outputs.map((output, i) => `${names[i]}: ${output.match(/TEST .*/g)}`);
  expect(verdicts).toEqual(names.map((name) => `${name}: TEST PASSED`));
});
