import { bothParents } from "@/lib/bin/browse/both-parents";
import { sideBySide } from "@/lib/bin/browse/side-by-side";
import type { Current } from "@/lib/core/current";
import type { Failure } from "@/lib/engine/outcome";
import { shellWord } from "./advice";
import { columns } from "./print";

const mostOffered = 5;

/** The ways on from refused restores that only a person can choose: a new value, or another parent. */
export async function choicesFor(current: Current, failed: Failure[]): Promise<string[]> {
  const newValues = failed
    .flatMap(({ taken }) => taken ?? [])
    .slice(0, mostOffered)
    .map(({ row, label, columns: names }) => {
      const flags = names.map(({ name }) => `--set ${shellWord(`${row}:${name}=VALUE`)}`);
      return `To give ${label} another value, add: ${flags.join(" or ")}`;
    });
  const displaced = failed.find((failure) => failure.displaced);
  return [...newValues, ...(displaced ? await reparentLines(current, displaced) : [])];
}

async function reparentLines(current: Current, { displaced, obstacle }: Failure): Promise<string[]> {
  // The restore is committed by now, and its report must be printed even for someone who may not look into the bin.
  const both = obstacle && (await bothParents(current, displaced?.row ?? null, obstacle).catch(() => undefined));
  const cell = (text: string | null | undefined): string => text?.slice(0, 40) ?? "";
  const compared = both ? sideBySide(both) : [];
  const rows = compared.map(({ name, inBin, holder, differs }) => [
    differs ? "*" : "",
    name,
    cell(inBin),
    cell(holder),
  ]);
  return [
    ...(both ? columns([["", "COLUMN", both.inBin ? "IN THE BIN" : "PURGED", "HAS THE KEY NOW"], ...rows]) : []),
    "To give the children to the record that has the key now, add: --reparent",
  ];
}
