import { createRequire } from "node:module";
import { packageRoot } from "../../lib/addon.js";

export const VERSION: string = createRequire(import.meta.url)(`${packageRoot}package.json`).version;
