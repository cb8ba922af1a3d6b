"use client";

import { useEffect, useEffectEvent, type ReactNode } from "react";
import { IconButton } from "@/components/ui/button";
import { ChevronLeft, ChevronRight, ChevronsLeft, ChevronsRight } from "@/components/ui/icons";
import { Select } from "@/components/ui/input";
import { forgetPrefetched } from "@/components/ui/prefetch";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import type { Address } from "./use-address";

const pageSizes = [25, 50, 100, 200];
const settleMs = 150;

interface Props {
  address: Address;
  /** Such as "275 artists". */
  summary: string;
  /** The cursors for the parameters `after` and `before`, where there is such a page. */
  next?: string | null;
  previous?: string | null;
  /** The `before` cursor that stands for the end, for a list that can jump there. */
  last?: string;
  size?: number;
  /** When the page was loaded, if that took so little that the next one may be fetched unasked. */
  quickAt?: number;
}

export function Pager({ address, summary, next, previous, last, size, quickAt }: Props): ReactNode {
  const forward = next ? (): void => address.change({ after: next }) : undefined;
  const back = previous ? (): void => address.change({ before: previous }) : undefined;
  const atStart = !previous && !address.params.has("after");
  useShortcuts({ "]": forward, "[": back });
  const prefetchNext = (): void => void (next && quickAt && !address.pending && address.prefetch({ after: next }));
  const whenSettled = useEffectEvent(prefetchNext);
  // Also after a refresh, which gives a new page and makes the router forget what it had fetched.
  useEffect(() => {
    forgetPrefetched();
    const timer = setTimeout(whenSettled, settleMs);
    return () => clearTimeout(timer);
  }, [quickAt]);
  return (
    <nav aria-label="Pages" className="flex h-11 shrink-0 items-center gap-1 border-t px-4 md:px-6">
      <p role="status" className="mr-auto truncate text-muted first-letter:uppercase">
        {summary}
      </p>
      {size && (
        <Select
          aria-label="Rows per page"
          className="mr-2 h-7! shrink-0"
          value={size}
          onChange={(event) => address.change({ size: event.target.value })}
        >
          {[...new Set([...pageSizes, size])].map((choice) => (
            <option key={choice} value={choice}>
              {choice} rows
            </option>
          ))}
        </Select>
      )}
      <IconButton label="First page" disabled={atStart} onClick={() => address.change({})}>
        <ChevronsLeft />
      </IconButton>
      <IconButton label="Previous page" disabled={!back} onClick={back}>
        <ChevronLeft />
      </IconButton>
      <IconButton label="Next page" disabled={!forward} onClick={forward} onPointerEnter={prefetchNext}>
        <ChevronRight />
      </IconButton>
      {last && (
        <IconButton label="Last page" disabled={!forward} onClick={() => address.change({ before: last })}>
          <ChevronsRight />
        </IconButton>
      )}
    </nav>
  );
}
