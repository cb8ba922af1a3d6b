import { can } from "@/lib/access/operations";
import { readProtection } from "@/lib/capture/protect";
import { listedBriefly } from "@/lib/catalog/brief-list";
import type { Current } from "@/lib/core/current";
import { shellWord } from "./advice";

// Someone who looks for a mistake must not take "nothing found" for "nothing happened".

const kinds = {
  deletes: { isRecorded: "on", words: "Deletes", flag: "" },
  changes: { isRecorded: "changes", words: "Inserts and updates", flag: " --changes" },
} as const;

/** Says where such writes from outside Salvage go unrecorded: in `table`, or else in any that `protect --all` would cover. */
export async function unrecorded(current: Current, kind: keyof typeof kinds, table?: string): Promise<string[]> {
  if (!can(current, "protect.read")) return [];
  const { isRecorded, words, flag } = kinds[kind];
  const { tables } = await readProtection(current);
  const open = tables
    .filter((each) =>
      table === undefined ? !(each.excepted || each.leftOut || each.inExtension) : each.table === table,
    )
    .filter((each) => !each[isRecorded]);
  if (open.length === 0) return [];
  const names = listedBriefly(open.map((each) => each.table));
  const what = kind === "changes" && open.every(({ on }) => !on) ? "Inserts, updates and deletes" : words;
  return [
    `${what} made outside Salvage are not recorded for ${names}.`,
    `To record them from now on: salvage protect ${table === undefined ? "--all" : shellWord(table)}${flag}`,
  ];
}
