import { SearchX, Trash2, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Address } from "@/components/data-table/use-address";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { filterParams } from "./filter-params";

export function NothingInBin({ address, problem }: { address: Address; problem?: string }): ReactNode {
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
