"use client";

import { useState, type ReactNode } from "react";
import { ChevronRight } from "@/components/ui/icons";
import { useLookup } from "@/components/ui/use-lookup";
import type { Related } from "@/lib/records/related";
import { RelatedLine } from "./related-line";

interface Props {
  of: Record<"resource" | "key", string>;
  count: number;
  /** The relations that the page shows already. */
  shown: string[];
  mayAdd: boolean;
}

/** The relations without any rows, where there are many. They are fetched when the user asks for them. */
export function EmptyRelations({ of, count, shown, mayAdd }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  // With the count in it, the address changes when a relation has gained its first row or lost its last.
  const { value, problem } = useLookup<Related[]>(open && `/lookup/related?${new URLSearchParams(of)}#${count}`);
  const lines = value
    ?.filter(({ relation }) => !shown.includes(relation))
    .sort((a, b) => a.label.localeCompare(b.label, "en"));
  return (
    <>
      <li>
        <button
          type="button"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
          className="flex h-10 w-full items-center gap-2 px-4 text-muted -outline-offset-2 hover:bg-subtle hover:text-ink"
        >
          <ChevronRight className={open ? "size-3.5 rotate-90" : "size-3.5"} />
          {count} relations with no records
        </button>
      </li>
      {open && !lines && (
        <li className="px-4 py-2.5 text-muted">
          <p role="status">{problem ?? "Loading…"}</p>
        </li>
      )}
      {lines?.map((related) => (
        <RelatedLine key={related.relation} {...{ related, mayAdd }} />
      ))}
    </>
  );
}
