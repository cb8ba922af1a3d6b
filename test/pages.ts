// Apart from manual.ts, which needs Vitest, so that the browser tests can read the manual too.
import { readFileSync } from "node:fs";

export function page(file: string) {
  return readFileSync(new URL(`../${file}`, import.meta.url), "utf8");
}

/** The code blocks of one language on a page of the manual. */
export function examples(file: string, language: string) {
  return [...page(file).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"))].map(([, code]) => code);
}
