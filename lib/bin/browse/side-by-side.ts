import type { BothParents } from "./both-parents";
import type { ShownRecord } from "./types";

/** A value is undefined on a side that lacks the column. */
export interface ComparedColumn {
  name: string;
  inBin: string | null | undefined;
  holder: string | null | undefined;
  differs: boolean;
}

export function sideBySide({ inBin, holder }: BothParents): ComparedColumn[] {
  const names = new Set([...holder.values, ...(inBin?.values ?? [])].map(({ name }) => name));
  return [...names].map((name) => {
    const textIn = (record: ShownRecord | null): string | null | undefined => {
      const found = record?.values.find((each) => each.name === name);
      return found?.masked ? "••••••••" : found?.value;
    };
    const sides = { inBin: textIn(inBin), holder: textIn(holder) };
    return { name, ...sides, differs: inBin !== null && sides.inBin !== sides.holder };
  });
}
