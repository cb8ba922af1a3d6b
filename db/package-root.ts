import { fileURLToPath } from "node:url";

/** The checkout or the installed package. It lies one folder above this file, and above its bundled copy in dist/. */
export const packageRoot = fileURLToPath(new URL("..", import.meta.url));
