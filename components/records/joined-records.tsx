"use client";

import type { ReactNode } from "react";
import { useBin } from "@/components/bin/bin-context";
import { Value } from "@/components/fields/value";
import { ChangeButton } from "@/components/shell/change-button";
import { Cross } from "@/components/ui/icons";
import type { Related } from "@/lib/records/related";
import type { Row } from "@/lib/records/types";

const alphabet = new Intl.Collator("en", { numeric: true });

/** The far side of a join table. To remove one discards the row that joins them, and neither record. */
export function JoinedRecords({ related }: { related: Related }): ReactNode {
  const bin = useBin();
  const { label, resource, first, total, join } = related;
  const field = first?.fields[0];
  if (!field) return null;
  const nameOf = (row: Row): string => row.cells[0]?.link?.label ?? row.label;
  const isWhole = total?.count === first.rows.length;
  const rows = first.rows.toSorted((a, b) => alphabet.compare(nameOf(a), nameOf(b)));
  return (
    <ul aria-label={label} className="flex flex-wrap items-center gap-1.5">
      {rows.map((row, place) => (
        <li key={row.key ?? place} className="flex h-7 max-w-full items-center rounded-md border">
          <span className="truncate px-2">
            <Value field={field} cell={row.cells[0]} />
          </span>
          {join?.mayRemove && row.writable && (
            <ChangeButton
              variant="ghost"
              size="icon"
              className="-ml-1.5 size-6.5!"
              aria-label={`Remove ${nameOf(row)}`}
              title="Remove"
              onClick={() =>
                bin.discard({ resource, selection: { keys: [row.key ?? ""] }, label: `the link to ${nameOf(row)}` })
              }
            >
              <Cross />
            </ChangeButton>
          )}
        </li>
      ))}
      {!isWhole && <li className="px-1 text-muted">and more</li>}
    </ul>
  );
}
