// Where xv6ts is installed. Nothing is ever written there.

import { fileURLToPath } from "node:url";

/** The bundles in dist/ are one folder below the root, and this file is two. */
export const PACKAGE_ROOT = fileURLToPath(new URL(import.meta.url.endsWith(".ts") ? "../.." : "..", import.meta.url));
