"use client";

import type { ReactNode } from "react";
import { useActorChoices } from "@/components/activity/person";
import { DayRange } from "@/components/data-table/day-range";
import { ParamSelect } from "@/components/data-table/param-select";
import { ResourceSelect } from "@/components/data-table/resource-select";
import { SearchBox } from "@/components/data-table/search-box";
import type { Address } from "@/components/data-table/use-address";
import { Button } from "@/components/ui/button";
import { Cross } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";

export function BinFilters({
  address,
  actors,
  ofResource,
}: {
  address: Address;
  actors: string[];
  ofResource?: boolean;
}): ReactNode {
  const actorChoices = useActorChoices(actors);
  const batch = address.params.get("batch");
  return (
    <>
      <SearchBox label="Search the bin" address={address} />
      {!ofResource && <ResourceSelect address={address} onlyWritable />}
      <ParamSelect address={address} param="actor" label="Discarded by" any="By anyone" choices={actorChoices} />
      <DayRange address={address} />
      <Checkbox
        className="px-1"
        checked={address.params.has("held")}
        onChange={(event) => address.change({ held: event.target.checked ? "1" : undefined })}
      >
        Held
      </Checkbox>
      {batch && (
        <Button
          size="small"
          aria-label={`Remove the filter: batch ${batch}`}
          onClick={() => address.change({ batch: undefined })}
        >
          Batch {batch} <Cross />
        </Button>
      )}
    </>
  );
}
