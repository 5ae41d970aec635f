// Where xv6ts is installed. Nothing is ever written there.

import { fileURLToPath } from "node:url";

/** Both this file and the bundles in dist/ are one folder below the root. */
export const PACKAGE_ROOT = fileURLToPath(new URL("..", import.meta.url));
