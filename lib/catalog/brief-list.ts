import { listed } from "./words";

/** As `listed`, but a long list ends early: "a, b and 1,198 more". */
export function listedBriefly(parts: string[], most = 10): string {
  const more = parts.length - most;
  return listed(more > 0 ? [...parts.slice(0, most), `${more.toLocaleString("en-US")} more`] : parts);
}
