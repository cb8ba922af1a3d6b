"use client";

import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { useLookup } from "@/components/ui/use-lookup";
import { matchInWords, rowInWords } from "@/lib/bin/browse/match-words";
import type { BinPage } from "@/lib/bin/browse/types";
import { resourcePath } from "@/lib/records/paths";
import { paramsOfHit } from "./filter-params";

/** Under a list's search that found nothing: what the bin has for it. It is asked for later, so the list need not wait. */
export function MatchInBin({ resource, contains }: { resource: string; contains: string }): ReactNode {
  const { value, loading } = useLookup<BinPage>(`/lookup/bin?${new URLSearchParams({ resource, contains })}`);
  const [hit] = loading ? [] : (value?.entries ?? []);
  return (
    <p role="status" className="mt-2 text-ink empty:hidden">
      {hit && (
        <>
          The bin has {value && value.total.count > 1 ? "matches, such as" : "a match"}:{" "}
          <Link href={resourcePath(resource, { tab: "discarded", q: contains, ...paramsOfHit(hit) })} className="link">
            {hit.match?.in === "related" ? matchInWords(hit) : rowInWords(hit)}
          </Link>
        </>
      )}
    </p>
  );
}
