import type { ReactNode } from "react";
import type { Address } from "@/components/data-table/use-address";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { SearchX, Trash2, TriangleAlert } from "@/components/ui/icons";
import type { BinPage } from "@/lib/bin/browse/types";
import { filterParams } from "./filter-params";

interface Props {
  address: Address;
  problem?: string;
  /** A search stopped early. */
  soFar?: boolean;
  /** Some of the table's rows went with other entries. */
  butOthers?: boolean;
}

export function NothingInBin({ address, problem, soFar, butOthers }: Props): ReactNode {
  const clear = (
    <Button onClick={() => address.change(Object.fromEntries(filterParams.map((name) => [name, undefined])))}>
      Show everything
    </Button>
  );
  if (problem) {
    return (
      <EmptyState icon={TriangleAlert} title="The bin could not be shown" action={clear}>
        <p role="alert">{problem}</p>
      </EmptyState>
    );
  }
  if (soFar) return <EmptyState icon={SearchX} title="No match so far" />;
  if (butOthers) return <EmptyState icon={Trash2} title="None has an entry of its own" />;
  if ([...filterParams, "after", "before"].some((name) => address.params.get(name))) {
    return (
      <EmptyState icon={SearchX} title="Nothing in the bin matches" action={clear}>
        Try other words, or fewer filters.
      </EmptyState>
    );
  }
  return (
    <EmptyState icon={Trash2} title="Nothing has been discarded">
      Discard a record from its list or its page, and it waits here until it is restored or purged.
    </EmptyState>
  );
}

/** Offers to go on with a search that ran out of time. */
export function SearchOn({ page, address }: { page: BinPage; address: Address }): ReactNode {
  const backwards = address.params.has("before");
  const cursor = backwards ? { before: page.previous ?? undefined } : { after: page.next ?? undefined };
  return (
    <div role="status" className="flex shrink-0 flex-wrap items-center gap-3 border-b bg-accent-soft px-4 py-2 md:px-6">
      The bin is large, and its {backwards ? "newer" : "older"} entries have not been searched yet.
      <Button size="small" pending={address.pending} onClick={() => address.change(cursor)}>
        Search on
      </Button>
    </div>
  );
}
